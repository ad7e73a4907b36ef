//! What goes to the zone worker and back.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::convolver::ZoneFilters;
use crate::engine::installation::Installation;
use crate::rendering::Options;
use crate::scene::{Settings, Source};

/// Jobs that one track may have with the worker. With no more, no backlog can build.
pub const IN_FLIGHT: usize = 12;

/// The scene as it will be when the filters play.
#[derive(Clone, Copy, PartialEq)]
pub struct Request {
    pub source: Source,
    pub listener: DVec2,
    pub options: Options,
    /// How often the source and the listener will have jumped, and the settings have been switched.
    pub jumps: u32,
    pub revision: u32,
}

pub struct Job {
    pub track: usize,
    pub request: Request,
    pub installation: Arc<Installation>,
    /// If the reference curve has changed, how many points of the new one have been sent ahead.
    pub new_curve: Option<usize>,
    /// One for each secondary source that is rendered, or none if there is no zone.
    pub filters: ZoneFilters,
    /// When a spot's filters expect the wave to pass its centre, in seconds.
    pub passing: f64,
}

impl Job {
    pub fn new(track: usize, installation: &Arc<Installation>) -> Box<Self> {
        Box::new(Self {
            track,
            request: Request {
                source: Source::at(DVec3::ZERO),
                listener: DVec2::ZERO,
                options: Options::from(&Settings::default()),
                jumps: 0,
                revision: 0,
            },
            installation: Arc::clone(installation),
            new_curve: None,
            filters: ZoneFilters::default(),
            passing: 0.0,
        })
    }
}
