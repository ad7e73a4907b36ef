//! What the view shows of the physics, worked out by `rendering` from the selected source.

mod colours;
mod curve;
mod field;
mod panned;
mod worker;

use std::sync::Arc;

use glam::DVec2;

use crate::engine::{Config, Dimensions};
use crate::layout::Layout;
use crate::rendering::{Anchored, Array, Synthesis};
use crate::scene::{QuietZone, Settings, Source};
pub use colours::Scale;
pub use curve::Curve;
pub use field::{DEFAULT_FREQUENCY, FREQUENCIES, FieldRequest, Mode};
use panned::HatchKey;
pub use panned::{HatchRequest, Hatching};
pub use worker::{Job, Worker};

/// An engine's timing is in metres, and the same at any sample rate.
const ANY_RATE: f64 = 48_000.0;

/// One source in a room.
#[derive(Clone, PartialEq)]
pub struct Subject {
    pub settings: Settings,
    pub source: Source,
}

impl Subject {
    /// The picture leaves out the faders, so that a muted source still has one. It also leaves out
    /// the roll-off and the air, which the ideal source lacks, and which change no wavefront.
    pub fn new(settings: &Settings, source: Source) -> Self {
        Self {
            settings: Settings {
                output_gain: 1.0,
                ..settings.clone()
            },
            source: Source {
                gain: 1.0,
                roll_off: Source::NATURAL_ROLL_OFF,
                air_absorption: false,
                ..source
            },
        }
    }
}

/// What the engine plays of a source: its left and right side, or itself if it has no width.
pub fn voices(source: &Source) -> Vec<Source> {
    match source.width > 0.0 {
        true => source.sides().into(),
        false => vec![*source],
    }
}

/// What is worked out once for a layout.
pub struct Model {
    pub layout: Arc<Layout>,
    pub anchored: Option<Anchored>,
    speed_of_sound: f64,
    /// With the engine's timing, and what that was last set from.
    synthesis: Synthesis,
    timed_for: (bool, DVec2),
    /// With time for everything.
    unhurried: Synthesis,
    hatching: Option<(HatchKey, Hatching)>,
}

impl Model {
    /// Timed as the plugin is outside live mode.
    pub fn new(layout: Arc<Layout>, speed_of_sound: f64) -> Self {
        let unhurried = Synthesis::new(&layout, speed_of_sound);
        let timed_for = (false, DVec2::ZERO);
        Self {
            anchored: Anchored::find(&layout).ok(),
            synthesis: timed(&layout, &unhurried.array, timed_for),
            timed_for,
            unhurried,
            hatching: None,
            speed_of_sound,
            layout,
        }
    }

    /// `listener` is the place that the pre-delay is sized for. In the plugin that is the origin.
    pub fn set_timing(&mut self, live: bool, listener: DVec2) {
        if self.timed_for != (live, listener) {
            self.timed_for = (live, listener);
            self.synthesis = timed(&self.layout, &self.unhurried.array, self.timed_for);
        }
    }

    pub fn aliasing_frequency(&self) -> f64 {
        self.synthesis.array.aliasing_frequency()
    }

    /// The array whose anchor plays this source, if one does.
    fn anchor_of(&self, source: &Source) -> Option<&Anchored> {
        let local = matches!(source.quiet_zone, QuietZone::Local { .. });
        self.anchored.as_ref().filter(|_| local)
    }
}

fn timed(layout: &Layout, array: &Arc<Array>, (live, listener): (bool, DVec2)) -> Synthesis {
    let config = Config {
        speed_of_sound: array.speed_of_sound,
        listener,
        live,
        ..Config::new(ANY_RATE, 1, 0.0)
    };
    let timing = Dimensions::new(layout, array, &config).timing;
    Synthesis::with_timing(Arc::clone(array), timing)
}
