//! When the listener hears a source, given how early the engine lets loudspeakers play.
//!
//! Times are given as the metres that sound travels in them.

use super::array::Array;
use super::line_of_sight::LineOfSight;
use super::listener::{APERTURE_MARGIN, Listener};
use super::virtual_source::{CLEAR_OF_LISTENER, Location};
use crate::acoustics::ease;
use crate::acoustics::window::Transition;

/// In live mode, the most by which a focused source waits for the loudspeakers beside the line of
/// sight. At first it waits this many times its depth, which keeps them out to 75° on each side.
const LIVE_APERTURE: f64 = 3.0;
const LIVE_WAIT_PER_DEPTH: f64 = 3.0;

/// Metres inside the array over which that wait sets in, so that the pitch has no step.
const LIVE_ONSET: Transition = Transition(0.0, 0.15);

/// In live mode, a source within this distance of the listener waits for the farthest loudspeaker.
/// Its line of sight swings too fast for a delay to follow.
const LIVE_SWING: f64 = 1.5;

/// A loudspeaker that has less time than this to spare always fades out.
const LEAST_FADE: f64 = 0.03;

/// What the engine allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// How early a loudspeaker may play.
    pub pre_delay: f64,
    /// The longest travel that Doppler, or a reflection, keeps.
    pub max_travel: f64,
    /// In live mode a source is timed from its earliest loudspeaker. This is then the further wait
    /// that a quiet zone's filters need.
    pub live: Option<f64>,
}

/// The earliest that a source can be heard.
pub struct Earliest {
    pub arrival: f64,
    /// A loudspeaker with less time than this to spare fades out.
    pub fade: f64,
}

impl Timing {
    /// The part of the way to the listener that delays the sound.
    #[inline(always)]
    pub(super) fn kept_travel(&self, doppler: bool, location: &Location) -> f64 {
        match doppler {
            true => location.travel.min(self.max_travel),
            false => 0.0,
        }
    }

    /// How much later than the reported latency a listener hears every source. It is the same in all
    /// directions, so that a source which moves keeps its pitch. A listener who is only a little too
    /// far gives up some margin first, and gets it back as the wait grows.
    pub fn shortfall(&self, listener: &Listener) -> f64 {
        // Twice the lack, so that half of each further metre wins the margin back.
        let least = 2.0 * (listener.least_pre_delay - self.pre_delay);
        least
            .min(listener.pre_delay_needed - self.pre_delay)
            .max(0.0)
    }

    /// Usually every source is heard at the same time. In live mode one waits for its own nearest
    /// loudspeaker, and longer if it is focused, on the array or near the listener.
    ///
    /// `depth` is from the source to the array, and `near` is 1 on it.
    pub(super) fn earliest(
        &self,
        (array, listener): (&Array, &Listener),
        (location, sight): (&Location, &LineOfSight),
        (depth, near): (f64, f64),
        has_zone: bool,
    ) -> Earliest {
        let for_all = |wait: f64| Earliest {
            arrival: self.shortfall(listener) + wait,
            fade: APERTURE_MARGIN / 2.0,
        };
        match self.live {
            None => return for_all(0.0),
            Some(wait) if has_zone => return for_all(wait),
            Some(_) => {}
        }
        let to_nearest = match array.is_wall() {
            true => (array.geometry.secondary_sources.iter())
                .map(|secondary_source| secondary_source.position.distance(location.origin))
                .fold(f64::MAX, f64::min),
            false => depth,
        };
        let aperture = match location.range < sight.distance {
            true => {
                let growth = 1.0 - (-LIVE_WAIT_PER_DEPTH * depth / LIVE_APERTURE).exp();
                // This is 1 but in a gap, where a source can be inside and far from any loudspeaker.
                let inside = ease(
                    sight.distance - location.range,
                    0.0,
                    depth.max(f64::EPSILON),
                );
                LIVE_APERTURE * growth * LIVE_ONSET.rising(depth) * inside
            }
            false => 0.0,
        };
        // On the array, the two nearest loudspeakers play before the point between them would.
        let between = near * array.geometry.spacing / 2.0;
        let behind = sight.distance.max(location.range - to_nearest);
        // A subwoofer that came late would cancel the array at the crossover.
        let own = behind.max(listener.to_subwoofers) + aperture + between;
        let steady = ease(
            location.range,
            CLEAR_OF_LISTENER.0,
            LIVE_SWING.min(listener.nearest).max(CLEAR_OF_LISTENER.1),
        );
        Earliest {
            arrival: listener.pre_delay_needed + steady * (own - listener.pre_delay_needed),
            fade: (aperture / 2.0).max(LEAST_FADE),
        }
    }
}
