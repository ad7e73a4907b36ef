//! Where the preview's loudspeakers stand, and how long their sound takes to each ear.
//!
//! Calibration undoes faults of the real room that the preview does not have. So the preview takes the
//! feeds ahead of their gain and polarity, and takes their calibration delay back out.

use glam::{DVec2, DVec3};

use super::history::History;
use crate::engine::config::Dimensions;
use crate::engine::controls::HeadPose;
use crate::hrtf::{self, Cell, Hrtf};
use crate::layout::Layout;

/// Metres. A loudspeaker that is nearer gets no louder, and moves to the middle of the head.
const NEAREST: f64 = 0.2;

/// Metres of travel that are kept in even the smallest room.
const LEAST_REACH: f64 = 8.0;

pub struct VirtualLoudspeaker {
    /// Counted from the first that is rendered.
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

pub struct HeadGeometry {
    pub loudspeakers: Vec<VirtualLoudspeaker>,
    sample_rate: f64,
    samples_per_metre: f64,
    /// The least and the most delay to the middle of the head, in samples.
    delays: [f64; 2],
}

impl HeadGeometry {
    /// `latency` is what the head's filters take, in samples.
    pub fn new(
        layout: &Layout,
        dimensions: &Dimensions,
        speed_of_sound: f64,
        latency: f64,
    ) -> Self {
        let (sample_rate, range) = (dimensions.time.sample_rate, &dimensions.channels);
        let rendered = (layout.loudspeakers().iter()).filter(|l| range.contains(&(l.channel - 1)));
        let loudspeakers: Vec<_> = rendered
            .map(|loudspeaker| VirtualLoudspeaker {
                channel: loudspeaker.channel - 1 - range.start,
                position: loudspeaker.position - DVec3::Z * layout.geometry().height,
                late: loudspeaker.calibration.delay_ms / 1e3 * sample_rate + latency,
            })
            .collect();
        // No two distances differ by more than the size of the room, wherever the listener is.
        let positions = loudspeakers.iter().map(|loudspeaker| loudspeaker.position);
        let low = positions.clone().fold(DVec3::ZERO, DVec3::min);
        let size = low.distance(positions.fold(DVec3::ZERO, DVec3::max));
        let latest = loudspeakers.iter().map(|l| l.late).fold(0.0, f64::max);
        let samples_per_metre = sample_rate / speed_of_sound;
        let least = History::MIN_DELAY as f64 + hrtf::MAX_DELAY * sample_rate;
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
    pub fn travels(&self, head: HeadPose, hrtf: &Hrtf, travels: &mut [Travel]) {
        let (listener, seen) = (head.position.extend(0.0), seen_from(head));
        let delay = |l: &VirtualLoudspeaker| {
            l.position.distance(listener) * self.samples_per_metre - l.late
        };
        let (first, last) = (self.loudspeakers.iter().map(delay))
            .fold((f64::MAX, f64::MIN), |(a, b), x| (a.min(x), b.max(x)));
        let shift = (self.delays[1] - last).min(0.0).max(self.delays[0] - first);
        for (loudspeaker, travel) in self.loudspeakers.iter().zip(travels) {
            let offset = seen(loudspeaker.position);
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

/// Gives a point's place relative to a head that faces +y.
pub fn seen_from(head: HeadPose) -> impl Fn(DVec3) -> DVec3 {
    let turn = DVec2::from_angle(-head.yaw.to_radians());
    move |point| {
        turn.rotate(point.truncate() - head.position)
            .extend(point.z)
    }
}
