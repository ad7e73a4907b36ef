//! What the view shows of the physics, worked out by `rendering` from the selected source.

mod colours;
mod curve;
mod field;
mod worker;

use std::sync::Arc;

use crate::layout::Layout;
use crate::rendering::{Anchored, Synthesis};
use crate::scene::{QuietZone, Settings, Source};
pub use colours::Scale;
pub use curve::Curve;
pub use field::{DEFAULT_FREQUENCY, FREQUENCIES, FieldRequest, Mode};
pub use worker::{Job, Worker};

/// One source in a room.
#[derive(Clone, PartialEq)]
pub struct Subject {
    pub settings: Settings,
    pub source: Source,
}

impl Subject {
    /// The picture keeps the travel time, so that its phase can be compared with the ideal
    /// source's, and leaves out the faders, so that a muted source still has one.
    pub fn new(settings: &Settings, source: Source) -> Self {
        Self {
            settings: Settings {
                doppler: true,
                output_gain: 1.0,
                ..settings.clone()
            },
            source: Source {
                gain: 1.0,
                ..source
            },
        }
    }
}

/// What is worked out once for a layout.
pub struct Model {
    pub layout: Arc<Layout>,
    pub anchored: Option<Anchored>,
    speed_of_sound: f64,
    synthesis: Synthesis,
}

impl Model {
    pub fn new(layout: Arc<Layout>, speed_of_sound: f64) -> Self {
        Self {
            anchored: Anchored::find(&layout).ok(),
            synthesis: Synthesis::new(&layout, speed_of_sound),
            speed_of_sound,
            layout,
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
