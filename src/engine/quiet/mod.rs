//! Quiet zones: filters from each source to every loudspeaker, designed on a worker thread.
//!
//! A filter is asked for at one keyframe and faded in two keyframes later, so a worker that keeps up
//! has no effect on the output. One that falls behind leaves the old filter playing.

mod convolver;
mod design;
mod resample;
mod worker;
mod zone;

use super::Config;
use super::feeds::{Feeds, Outlets};
use crate::layout::Layout;
use convolver::Convolver;
use design::Designer;
pub use worker::Job;
use worker::Worker;
pub use zone::{Forecast, HORIZON, Zone};

/// Samples in a tick at the low rate that the filters run at: 12 kHz for 48.
const BLOCK: usize = 32;

/// Blocks in a filter: 32 ms.
const PARTITIONS: usize = 12;

/// What all sources' zones share.
pub struct Quiet {
    /// Whether to wait for the worker, as a bounce must.
    pub offline: bool,
    worker: Worker,
    convolver: Convolver,
}

impl Quiet {
    /// `latency` is what the main path's filters take, and `max_delay` what its feeds can.
    pub fn new(
        layout: &Layout,
        config: Config,
        outlets: &Outlets,
        tick: usize,
        latency: usize,
        max_delay: usize,
    ) -> Self {
        let last_start = (latency + max_delay) / tick;
        let (layout, own_outlets) = (layout.clone(), outlets.clone());
        let designer =
            move || Designer::new(&layout, config, &own_outlets, tick, latency, last_start);
        Self {
            offline: false,
            worker: Worker::spawn(config.sources, designer),
            convolver: Convolver::new(outlets.rings.len(), tick, last_start),
        }
    }

    /// Adds the present tick of all zones to the feeds.
    pub fn play(&mut self, outlets: &Outlets, feeds: &mut Feeds) {
        self.convolver.drain(outlets, feeds);
    }

    pub fn clear(&mut self) {
        self.convolver.clear();
    }
}
