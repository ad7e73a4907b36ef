//! The virtual room: where its loudspeakers stand, and how long their sound takes.
//!
//! Calibration undoes faults of the real room that this one does not have. So the preview takes the
//! feeds ahead of their gain and polarity, and takes their calibration delay back out.

use glam::DVec3;

use super::air::Air;
use crate::engine::Config;
use crate::hrtf::{self, Cell, Hrtf};
use crate::layout::Layout;

/// Metres. A loudspeaker that is nearer gets no louder, and moves to the middle of the head.
const NEAREST: f64 = 0.2;

/// Metres of travel that are kept in even the smallest room.
const LEAST_REACH: f64 = 8.0;

pub struct Loudspeaker {
    /// Counted from 0.
    pub channel: usize,
    /// With the height counted from the listener's.
    pub position: DVec3,
    /// Samples of delay that calibration and the head's filters add.
    late: f64,
}

/// How a loudspeaker's sound gets to the left and the right ear.
#[derive(Clone, Copy, Default)]
pub struct Travel {
    /// In samples.
    pub delays: [f64; 2],
    pub gain: f32,
}

pub struct Room {
    /// Those that are not muted.
    pub loudspeakers: Vec<Loudspeaker>,
    sample_rate: f64,
    samples_per_metre: f64,
    /// The least and the most delay to the middle of the head, in samples.
    delays: [f64; 2],
}

impl Room {
    /// `latency` is what the head's filters take, in samples.
    pub fn new(layout: &Layout, config: Config, latency: f64) -> Self {
        let sample_rate = config.sample_rate;
        let audible = (layout.loudspeakers().iter()).filter(|l| !l.calibration.muted);
        let loudspeakers: Vec<_> = audible
            .map(|loudspeaker| Loudspeaker {
                channel: loudspeaker.channel - 1,
                position: loudspeaker.position - DVec3::Z * layout.geometry().height,
                late: loudspeaker.calibration.delay_ms / 1e3 * sample_rate + latency,
            })
            .collect();
        // No two distances differ by more than the size of the room, wherever the listener is.
        let positions = loudspeakers.iter().map(|loudspeaker| loudspeaker.position);
        let low = positions.clone().fold(DVec3::ZERO, DVec3::min);
        let size = low.distance(positions.fold(DVec3::ZERO, DVec3::max));
        let latest = loudspeakers.iter().map(|l| l.late).fold(0.0, f64::max);
        let samples_per_metre = sample_rate / config.speed_of_sound;
        let least = Air::MIN_DELAY as f64 + hrtf::MAX_DELAY * sample_rate;
        Self {
            loudspeakers,
            sample_rate,
            samples_per_metre,
            delays: [
                least,
                least + latest + size.max(LEAST_REACH) * samples_per_metre,
            ],
        }
    }

    /// The longest delay of any [`Travel`].
    pub fn max_delay(&self) -> usize {
        (self.delays[1] + hrtf::MAX_DELAY * self.sample_rate).ceil() as usize + 1
    }

    /// Where the true delays cannot be played, all are shifted alike, which keeps the wavefront.
    pub fn travels(&self, listener: DVec3, hrtf: &Hrtf, travels: &mut [Travel]) {
        let delay =
            |l: &Loudspeaker| l.position.distance(listener) * self.samples_per_metre - l.late;
        let (first, last) = (self.loudspeakers.iter().map(delay))
            .fold((f64::MAX, f64::MIN), |(a, b), x| (a.min(x), b.max(x)));
        let shift = (self.delays[1] - last).min(0.0).max(self.delays[0] - first);
        for (loudspeaker, travel) in self.loudspeakers.iter().zip(travels) {
            let offset = loudspeaker.position - listener;
            let (cell, distance) = (Cell::towards(offset), offset.length());
            let outside = (distance / NEAREST).min(1.0) * self.sample_rate;
            let middle = delay(loudspeaker) + shift;
            *travel = Travel {
                delays: [0, 1].map(|ear| middle + outside * hrtf.delay(ear, &cell)),
                gain: distance.max(NEAREST).recip() as f32,
            };
        }
    }
}
