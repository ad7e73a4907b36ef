//! The parameters of one source.

use std::sync::Arc;

use glam::DVec3;
use nice_plug::prelude::{BoolParam, FloatParam, Params};

use super::units::{Unit, decibels_to_gain, number, switch};
use super::{Change, Choice, Control, Live, MAX_XY, MAX_Z, ZoneMode, point};
use crate::scene::{Directivity, Kind, QuietZone, Source};

#[derive(Params)]
pub struct SourceParameters {
    #[id = "x"]
    pub x: FloatParam,
    #[id = "y"]
    pub y: FloatParam,
    #[id = "z"]
    pub z: FloatParam,
    #[id = "gain"]
    pub gain: FloatParam,
    #[id = "mute"]
    pub mute: BoolParam,
    #[id = "kind"]
    pub kind: Choice<Kind>,
    /// From 0° to 360°, so that facing the listener from the front is mid-range, not a seam.
    #[id = "facing"]
    pub facing: FloatParam,
    #[id = "tilt"]
    pub tilt: FloatParam,
    #[id = "order"]
    pub order: FloatParam,
    #[id = "pattern"]
    pub pattern: FloatParam,
    #[id = "quiet_mode"]
    pub quiet_mode: Choice<ZoneMode>,
    #[id = "quiet_distance"]
    pub quiet_distance: FloatParam,
    #[id = "quiet_x"]
    pub quiet_x: FloatParam,
    #[id = "quiet_y"]
    pub quiet_y: FloatParam,
    #[id = "quiet_radius"]
    pub quiet_radius: FloatParam,
    index: usize,
    live: Arc<Live>,
}

impl SourceParameters {
    pub(super) fn new(index: usize, live: &Arc<Live>) -> Self {
        let change = Change::source(index);
        let name = |label: &str| format!("Source {} {label}", index + 1);
        let shared = |label, unit, default, control| {
            number(&name(label), unit, default).with_callback(live.reclaim(index, control))
        };
        let own = |label, unit, default| {
            number(&name(label), unit, default).with_callback(live.watch(change))
        };
        let (x, y) = home(index);
        Self {
            x: shared("X", Unit::ACROSS, x, Control::X),
            y: shared("Y", Unit::ACROSS, y, Control::Y),
            z: shared("Z", Unit::Metres(-MAX_Z, MAX_Z), 0.0, Control::Z),
            gain: shared("gain", Unit::Decibels, 0.0, Control::Gain),
            mute: switch(&name("mute"), false, live.reclaim(index, Control::Mute)),
            kind: Choice::new(&name("kind"), Kind::Point, live.watch(change)),
            facing: own("facing", Unit::Turn(0.0), 180.0),
            tilt: own("tilt", Unit::Tilt, 0.0),
            order: own("order", Unit::Order, 0.0),
            pattern: own("pattern", Unit::Percent, 50.0),
            quiet_mode: Choice::new(&name("quiet zone"), ZoneMode::Off, live.watch(change)),
            quiet_distance: own("quiet distance", Unit::Metres(0.1, MAX_XY), 2.0),
            quiet_x: own("quiet X", Unit::ACROSS, 1.2),
            quiet_y: own("quiet Y", Unit::ACROSS, 0.0),
            quiet_radius: own("quiet radius", Unit::Metres(0.05, 3.0), 0.3),
            index,
            live: Arc::clone(live),
        }
    }

    /// The value in effect, in the parameter's unit: OSC's if that came last, else the host's.
    pub fn control(&self, control: Control) -> f32 {
        let held = self.live.held(self.index, control);
        held.unwrap_or_else(|| match control {
            Control::X => self.x.value(),
            Control::Y => self.y.value(),
            Control::Z => self.z.value(),
            Control::Gain => self.gain.value(),
            Control::Mute => self.mute.value().into(),
        })
    }

    pub fn position(&self) -> DVec3 {
        DVec3::from([Control::X, Control::Y, Control::Z].map(|axis| self.control(axis).into()))
    }

    pub fn is_muted(&self) -> bool {
        self.control(Control::Mute) != 0.0
    }

    /// The source as it is heard, with modulation, OSC and solo. Real-time safe.
    pub fn source(&self) -> Source {
        let silent = self.is_muted() || self.live.is_silenced(self.index);
        let pattern = f64::from(self.pattern.value()) / 100.0;
        Source {
            position: self.position(),
            kind: self.kind.get(),
            gain: if silent {
                0.0
            } else {
                decibels_to_gain(self.control(Control::Gain))
            },
            azimuth: self.facing.value().into(),
            tilt: self.tilt.value().into(),
            directivity: Directivity::morph(self.order.value().into(), pattern),
            quiet_zone: match self.quiet_mode.get() {
                ZoneMode::Off => QuietZone::Off,
                ZoneMode::Local => QuietZone::Local {
                    distance: self.quiet_distance.value().into(),
                },
                ZoneMode::Spot => QuietZone::Spot {
                    centre: point(&self.quiet_x, &self.quiet_y),
                    radius: self.quiet_radius.value().into(),
                },
            },
            ..Source::at(DVec3::ZERO)
        }
    }
}

/// Where a source starts: the first straight ahead, the others in two rows on either side.
fn home(index: usize) -> (f32, f32) {
    const ACROSS: [f32; 8] = [0.0, -0.75, 0.75, -1.5, 1.5, -2.25, 2.25, -3.0];
    (ACROSS[index % 8], 3.75 + 0.75 * (index / 8) as f32)
}
