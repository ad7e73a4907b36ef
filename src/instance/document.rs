//! What a project saves besides the parameters.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::params::{MAX_XY, PathSetup, SOURCES};
use super::ports::{MAX_INPUTS, Ports};
use crate::layout::{Layout, LayoutError, MAX_CHANNELS, Preset};
use crate::scene::{COLOURS, MAX_CURVE_POINTS, Source};

/// In characters.
pub const MAX_NAME: usize = 256;

/// A new field needs `#[serde(default)]` and, once released, a new [`super::state::VERSION`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Document {
    pub room: Room,
    /// The layout's channel that output 1 plays, counted from 1.
    pub first_channel: usize,
    pub sources: [SourceSetup; SOURCES],
    /// The polyline of the `Curve` scheme.
    pub curve: Vec<DVec2>,
    /// The editor's width and height in logical pixels, once the user has chosen them.
    pub window: Option<[u32; 2]>,
    pub osc: OscSetup,
    /// The path of the SOFA file for the headphone preview. Without one it uses the embedded set.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sofa: Option<String>,
    /// The low-latency mode. It is no parameter, because it changes the latency.
    #[serde(default)]
    pub live: bool,
    /// Whether the instance renders and limits only the channels that it plays.
    #[serde(default)]
    pub own_range: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Room {
    pub name: String,
    /// What the layout was made from, for as long as it is unedited. The loudspeakers are saved
    /// as well, so that a project sounds the same if a later release changes the preset.
    pub preset: Option<Preset>,
    #[serde(serialize_with = "save_layout", deserialize_with = "load_layout")]
    pub layout: Arc<Layout>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceSetup {
    pub name: String,
    /// sRGB.
    pub colour: [u8; 3],
    pub input: Input,
    pub solo: bool,
    #[serde(default)]
    pub path: PathSetup,
}

/// What a source plays. Channels count from 1, across all input buses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Input {
    #[default]
    None,
    Channel(usize),
    /// This channel and the next, each at half gain, so that a centred sound keeps its level.
    Pair(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OscSetup {
    pub enabled: bool,
    /// Whether other computers are heard too.
    pub network: bool,
    pub port: u16,
    pub reply_port: u16,
    /// Metres at a coordinate of 1, until a sender gives `dmax`.
    pub scale: f32,
}

impl Document {
    /// Every input plays through one source, and no input through two.
    pub fn new(ports: Ports, room: Room) -> Self {
        let source = |index: usize| SourceSetup {
            name: Self::source_name(index),
            colour: COLOURS[index % COLOURS.len()],
            input: match index {
                0 => Input::Pair(1),
                _ if ports.paired && 2 * index < ports.inputs => Input::Pair(2 * index + 1),
                2.. if !ports.paired && index < ports.inputs => Input::Channel(index + 1),
                _ => Input::None,
            },
            solo: false,
            // Each wanders its own way.
            path: PathSetup {
                seed: index as u32 + 1,
                ..PathSetup::default()
            },
        };
        Self {
            room,
            first_channel: 1,
            sources: std::array::from_fn(source),
            curve: vec![
                DVec2::new(-2.0, 0.5),
                DVec2::new(0.0, 0.0),
                DVec2::new(2.0, 0.5),
            ],
            window: None,
            osc: OscSetup::default(),
            sofa: None,
            live: false,
            own_range: false,
        }
    }

    /// What a source is called until someone names it.
    pub fn source_name(index: usize) -> String {
        format!("Source {}", index + 1)
    }

    /// Says what is wrong, if anything. Only a document that passes is ever played or saved.
    pub fn check(&self) -> Result<(), String> {
        let require = |holds: bool, cause: String| if holds { Ok(()) } else { Err(cause) };
        require(
            (1..=MAX_CHANNELS).contains(&self.first_channel),
            format!("the first channel must be from 1 to {MAX_CHANNELS}"),
        )?;
        for (source, number) in self.sources.iter().zip(1..) {
            require(
                source.name.chars().count() <= MAX_NAME,
                format!("the name of source {number} must have at most {MAX_NAME} characters"),
            )?;
            require(
                source.input.fits(MAX_INPUTS),
                format!("the input of source {number} must be from 1 to {MAX_INPUTS}"),
            )?;
            require(
                source.path.is_in_range(),
                format!(
                    "the spline of source {number} must stay within {} times its path's size",
                    PathSetup::MAX_COORDINATE
                ),
            )?;
        }
        require(
            (2..=MAX_CURVE_POINTS).contains(&self.curve.len()),
            format!("the reference curve must have from 2 to {MAX_CURVE_POINTS} points"),
        )?;
        let near = |point: &DVec2| point.abs().cmple(DVec2::splat(1000.0)).all();
        require(
            self.curve.iter().all(near),
            "the reference curve must stay within 1000 m of the origin".into(),
        )?;
        let mut sides = self.window.iter().flatten();
        require(
            sides.all(|side| (1..=16_384).contains(side)),
            "the window must measure from 1 to 16384 pixels".into(),
        )?;
        require(
            self.osc.port != 0 && self.osc.reply_port != 0,
            "an OSC port must be from 1 to 65535".into(),
        )?;
        let scales = OscSetup::SCALES;
        require(
            scales.contains(&self.osc.scale),
            format!(
                "the OSC scale must be from {} to {} m",
                scales.start(),
                scales.end()
            ),
        )
    }
}

impl Room {
    pub fn from_preset(preset: Preset) -> Result<Self, LayoutError> {
        Ok(Self {
            name: format!("{} of {}", preset.shape.name(), preset.count),
            preset: Some(preset),
            layout: Arc::new(preset.layout()?),
        })
    }

    pub fn from_layout(name: impl Into<String>, layout: Layout) -> Self {
        Self {
            name: name.into(),
            preset: None,
            layout: Arc::new(layout),
        }
    }
}

impl Default for Room {
    fn default() -> Self {
        Self::from_preset(Preset::default()).expect("the default preset is valid")
    }
}

impl Input {
    /// Of each side of a pair.
    pub const PAIR_GAIN: f32 = 0.5;

    /// The source as it plays from this input. Only a pair has two sides to set apart.
    pub fn restrict_width(self, source: Source) -> Source {
        match self {
            Self::Pair(_) => source,
            Self::None | Self::Channel(_) => Source {
                width: 0.0,
                ..source
            },
        }
    }

    /// Whether a plugin with this many input channels has it.
    pub fn fits(self, inputs: usize) -> bool {
        match self {
            Self::None => true,
            Self::Channel(channel) => (1..=inputs).contains(&channel),
            Self::Pair(first) => (1..inputs).contains(&first),
        }
    }
}

impl OscSetup {
    pub const SCALES: RangeInclusive<f32> = 0.1..=2.0 * MAX_XY;
}

impl Default for OscSetup {
    fn default() -> Self {
        Self {
            enabled: false,
            network: false,
            port: 4001,
            reply_port: 4002,
            scale: 10.0,
        }
    }
}

fn save_layout<S: Serializer>(layout: &Layout, serializer: S) -> Result<S::Ok, S::Error> {
    layout.serialize(serializer)
}

fn load_layout<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Layout>, D::Error> {
    Layout::deserialize(deserializer).map(Arc::new)
}
