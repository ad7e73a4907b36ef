//! The listener's place relative to the array.

use glam::{DVec2, DVec3};

use super::array::Array;
use crate::layout::Shape;
use crate::simd::{self, LANES, each};

/// Metres. A listener on or behind the array is treated as standing this far in front of it.
const CLEARANCE: f64 = 0.3;

/// Metres. No loudspeaker counts as nearer, so that none outweighs all the rest.
const NEAREST_LOUDSPEAKER: f64 = 0.03;

/// A focused source needs the loudspeakers beside the line of sight too. They may be this many
/// metres further from its focus than the one on that line.
pub const APERTURE_MARGIN: f64 = 1.2;

/// With this much margin, a source outside the array is still right in every direction.
const LEAST_MARGIN: f64 = 0.3;

pub struct Listener {
    asked: DVec2,
    pub position: DVec3,
    /// To each secondary source, in the array's batches.
    pub(super) distances: Vec<[f64; LANES]>,
    /// What a secondary source's height on a rake adds to that distance.
    pub(super) detours: Vec<[f64; LANES]>,
    /// The least of the distances.
    pub(super) nearest: f64,
    /// To the farthest subwoofer, or 0.
    pub(super) to_subwoofers: f64,
    /// Metres of sound by which loudspeakers must be able to play before the listener hears them.
    pub pre_delay_needed: f64,
    /// The same with the least margin.
    pub(super) least_pre_delay: f64,
}

impl Listener {
    /// With room for any array of so many secondary sources.
    pub fn new(capacity: usize) -> Self {
        Self {
            asked: DVec2::NAN,
            position: DVec3::ZERO,
            distances: Vec::with_capacity(capacity.div_ceil(LANES)),
            detours: Vec::with_capacity(capacity.div_ceil(LANES)),
            nearest: 0.0,
            to_subwoofers: 0.0,
            pre_delay_needed: 0.0,
            least_pre_delay: 0.0,
        }
    }

    pub fn at(array: &Array, position: DVec2) -> Self {
        let mut listener = Self::new(array.geometry.secondary_sources.len());
        listener.place(array, position);
        listener
    }

    /// Call this before placing the listener in another array.
    pub fn forget(&mut self) {
        self.asked = DVec2::NAN;
    }

    /// Costs nothing if the listener is there already.
    pub fn place(&mut self, array: &Array, asked: DVec2) {
        if asked == self.asked {
            return;
        }
        self.asked = asked;
        let once = cleared(array, asked.extend(0.0));
        // In a corner, clearing one side leaves the other.
        let position = if once.truncate() == asked {
            once
        } else {
            cleared(array, once)
        };
        self.position = position;

        let flat = f64::from(!array.is_wall());
        self.distances.clear();
        self.detours.clear();
        for batch in &array.batches {
            simd::one_batch_at_a_time();
            let offset = |lane: usize| batch.position(lane) - position;
            let distances = each(|lane| offset(lane).length().max(NEAREST_LOUDSPEAKER));
            let from_above = each(|lane| offset(lane).truncate().length().max(NEAREST_LOUDSPEAKER));
            self.distances.push(distances);
            self.detours
                .push(each(|lane| flat * (distances[lane] - from_above[lane])));
        }
        let distances = self.distances.as_flattened();
        self.nearest = distances.iter().copied().fold(f64::MAX, f64::min);
        let to_subwoofers = array
            .subwoofers
            .iter()
            .map(|s| s.position.distance(position));
        self.to_subwoofers = to_subwoofers.fold(0.0, f64::max);
        [self.pre_delay_needed, self.least_pre_delay] =
            [APERTURE_MARGIN, LEAST_MARGIN].map(|margin| {
                let needs = distances.iter().zip(&array.openness);
                needs
                    .map(|(distance, open)| distance + margin * open)
                    .fold(self.to_subwoofers, f64::max)
            });
    }
}

fn cleared(array: &Array, point: DVec3) -> DVec3 {
    let secondary_sources = &array.geometry.secondary_sources;
    let (foot, normal) = match (
        &array.geometry.shape,
        array.outline.nearest(point.truncate()),
    ) {
        (Shape::Wall(wall), _) => (wall.centre, wall.normal),
        (_, None) => (secondary_sources[0].position, secondary_sources[0].normal),
        (_, Some((link, _))) => {
            let fraction = (link.locate(point.truncate()).0 / link.length).clamp(0.0, 1.0);
            let [from, to] = link.ends.map(|n| secondary_sources[n]);
            let normal = from
                .normal
                .lerp(to.normal, fraction)
                .normalize_or(from.normal);
            (from.position.lerp(to.position, fraction), normal)
        }
    };
    point + normal * (CLEARANCE - (point - foot).dot(normal)).max(0.0)
}
