//! The parameters of one source.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use nice_plug::prelude::{BoolParam, FloatParam, Params};

use super::choice::{Choice, ZoneMode};
use super::held::{Control, Controls};
use super::live::{Change, Live};
use super::mix::MixParameters;
use super::path::{PathParameters, PathSetup};
use super::units::{MAX_XY, MAX_Z, Unit, decibels_to_gain, number, source_name, switch};
use crate::scene::{Directivity, Kind, Path, QuietZone, Source};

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
    /// These two come later in the host's list, so [`Parameters`](super::Parameters) lists them.
    pub mix: Arc<MixParameters>,
    pub path: Arc<PathParameters>,
    index: usize,
    live: Arc<Live>,
}

impl SourceParameters {
    pub(super) fn new(index: usize, live: &Arc<Live>) -> Self {
        let change = Change::source(index);
        let name = |label: &str| source_name(index, label);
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
            mix: Arc::new(MixParameters::new(index, live)),
            path: Arc::new(PathParameters::new(index, live)),
            index,
            live: Arc::clone(live),
        }
    }

    /// The values in effect at one instant: OSC's where those came last, else the host's.
    pub fn controls(&self) -> Controls {
        let own = [
            (Control::X, self.x.value()),
            (Control::Y, self.y.value()),
            (Control::Z, self.z.value()),
            (Control::Gain, self.gain.value()),
            (Control::Mute, self.mute.value().into()),
            (Control::Width, self.mix.width.value()),
        ];
        self.live.in_effect(self.index, &own)
    }

    pub fn position(&self) -> DVec3 {
        self.controls().position()
    }

    pub fn is_muted(&self) -> bool {
        self.controls()[Control::Mute] != 0.0
    }

    /// The source before its [path](Self::path), with modulation, OSC and solo. Its width still has
    /// to pass [`Input::restrict_width`](crate::instance::Input::restrict_width). Real-time safe.
    pub fn source(&self) -> Source {
        let controls = self.controls();
        let silent = controls[Control::Mute] != 0.0 || self.live.is_silenced(self.index);
        let pattern = f64::from(self.pattern.value()) / 100.0;
        Source {
            position: controls.position(),
            kind: self.kind.get(),
            gain: if silent {
                0.0
            } else {
                decibels_to_gain(controls[Control::Gain])
            },
            azimuth: self.facing_in_use().value().into(),
            tilt: self.tilt.value().into(),
            directivity: Directivity::morph(self.order.value().into(), pattern),
            quiet_zone: match self.quiet_mode.get() {
                ZoneMode::Off => QuietZone::Off,
                ZoneMode::Local => QuietZone::Local {
                    distance: self.quiet_distance.value().into(),
                },
                ZoneMode::Spot => QuietZone::Spot {
                    centre: DVec2::new(self.quiet_x.value().into(), self.quiet_y.value().into()),
                    radius: self.quiet_radius.value().into(),
                },
            },
            width: controls[Control::Width].into(),
            direct: decibels_to_gain(self.mix.direct.value()),
            send: decibels_to_gain(self.mix.send.value()),
            roll_off: self.mix.roll_off.value().into(),
            air_absorption: self.mix.air_absorption.value(),
        }
    }

    /// Real-time safe.
    pub fn path(&self, setup: &PathSetup) -> Path {
        self.path.with(setup)
    }

    /// The parameter that turns the source now.
    pub fn facing_in_use(&self) -> &FloatParam {
        match self.path.turns_source() {
            true => &self.path.facing,
            false => &self.facing,
        }
    }
}

/// Where a source starts: the first straight ahead, the others in two rows on either side.
fn home(index: usize) -> (f32, f32) {
    const ACROSS: [f32; 8] = [0.0, -0.75, 0.75, -1.5, 1.5, -2.25, 2.25, -3.0];
    (ACROSS[index % 8], 3.75 + 0.75 * (index / 8) as f32)
}
