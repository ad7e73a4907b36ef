//! What all tracks' zones share: the worker, the time that it is given, and the convolver.

use glam::DVec2;
use rtrb::{Producer, RingBuffer};

use super::convolver::{Convolver, KEYFRAME};
use super::design::Designer;
use super::job::{IN_FLIGHT, Job};
use super::resample::{BLOCK, SLACK, SPAN};
use super::worker::Worker;
use crate::engine::config::{Dimensions, Timebase};
use crate::engine::controls::SharedControls;
use crate::engine::delay::DelayLines;
use crate::scene::MAX_CURVE_POINTS;

/// Keyframes that the worker is given at first.
const LEAST_ALLOWED: u64 = 2;

/// After this many seconds with no late filter, it is given one keyframe less.
const PATIENCE: f64 = 2.0;

/// New reference curves that can be on their way to the worker.
const CURVES_IN_FLIGHT: usize = 4;

pub struct Zones {
    /// Whether to wait for the worker, as a bounce must.
    pub offline: bool,
    pub(super) worker: Worker,
    pub(super) convolver: Convolver,
    pub(super) time: Timebase,
    /// Keyframes from asking for a filter until it starts to fade in, and when that last changed.
    allowed: u64,
    changed_at: u64,
    points: Producer<DVec2>,
    curve_revision: u32,
}

impl Zones {
    pub fn new(dimensions: &Dimensions, tracks: usize) -> Self {
        let time = dimensions.time;
        let last_start = (time.filter_latency() + dimensions.max_delay) / time.block;
        let (points, received) = RingBuffer::new(CURVES_IN_FLIGHT * MAX_CURVE_POINTS);
        let own = dimensions.clone();
        // It is only built once there is work for it.
        let mut designer =
            std::cell::LazyCell::new(move || Designer::new(&own, tracks, last_start, received));
        Self {
            offline: false,
            worker: Worker::spawn(tracks, move |job| designer.design(job)),
            convolver: Convolver::new(dimensions.channels.len(), time.block, last_start),
            time,
            allowed: LEAST_ALLOWED,
            changed_at: 0,
            points,
            curve_revision: 0,
        }
    }

    /// Samples from the first value that is set until a zone is fully in effect, in a bounce.
    pub fn settling(time: &Timebase) -> usize {
        2 * (LEAST_ALLOWED as usize + 1) * KEYFRAME * time.block
    }

    /// Whether a block ends at `now`.
    pub fn is_due(&self, now: u64) -> bool {
        now.is_multiple_of(self.time.block as u64)
    }

    /// Samples by which the sound that enters the filters is newer than that on the main path.
    pub fn look_ahead(&self) -> usize {
        self.time
            .filter_latency()
            .saturating_sub((SPAN / 2 + SLACK) * self.time.block / BLOCK)
    }

    /// Samples from asking for a filter until it starts to fade in.
    pub(super) fn allowance(&self) -> u64 {
        self.keyframe()
            * if self.offline {
                LEAST_ALLOWED
            } else {
                self.allowed
            }
    }

    pub(super) fn keyframe(&self) -> u64 {
        (KEYFRAME * self.time.block) as u64
    }

    pub(super) fn note_late(&mut self, now: u64) {
        if now >= self.changed_at + self.keyframe() {
            (self.allowed, self.changed_at) = ((self.allowed + 1).min(IN_FLIGHT as u64), now);
        }
    }

    /// Gives the job back if it cannot be sent yet.
    pub(super) fn send(
        &mut self,
        mut job: Box<Job>,
        shared: &SharedControls,
    ) -> Result<(), Box<Job>> {
        job.new_curve =
            (self.curve_revision != shared.curve_revision).then_some(shared.curve().len());
        if let Some(count) = job.new_curve {
            let Ok(chunk) = self.points.write_chunk_uninit(count) else {
                return Err(job);
            };
            chunk.fill_from_iter(shared.curve().iter().copied());
            self.curve_revision = shared.curve_revision;
        }
        self.worker.send(job);
        Ok(())
    }

    /// Once all tracks have played the tick that ends at `now`, adds their zones to the delay lines.
    pub fn play(&mut self, now: u64, lines: &mut DelayLines) {
        if self.allowed > LEAST_ALLOWED
            && now > self.changed_at + self.time.samples(PATIENCE) as u64
        {
            (self.allowed, self.changed_at) = (self.allowed - 1, now);
        }
        if self.is_due(now) {
            self.convolver.drain(lines);
        }
    }

    #[cfg(test)]
    pub fn finish(&self) {
        self.worker.finish();
    }

    pub fn clear(&mut self) {
        self.convolver.clear();
        self.changed_at = 0;
    }
}
