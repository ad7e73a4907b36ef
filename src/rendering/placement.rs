//! How a source stands to the array and the listener, and so how much of it can be a wavefront.

use super::context::Context;
use super::driving_function::Tolerance;
use super::line_of_sight::LineOfSight;
use super::reference::{Departure, Referencing};
use super::spectrum::Bands;
use super::virtual_source::VirtualSource;
use crate::acoustics::window::Transition;
use crate::layout::Shape;
use crate::scene::{Method, QuietZone, Source};
use crate::simd;

/// Spacings from the array over which a wavefront takes over from panning. On the array the driving
/// function is singular, and panning is its limit there. A triangular cell comes close to that limit.
const OFF_TRIANGLES: Transition = Transition(0.0, 0.3);
const OFF_CONTOUR: Transition = Transition(0.02, 0.2);
const OFF_WALL: Transition = Transition(0.2, 0.8);

/// Spacings from the array within which the same few loudspeakers play a source, panned or not.
const NEAR: Transition = Transition(0.5, 2.0);

/// Metres across the array over which a scheme's level passes from that outside to that inside.
const THROUGH_ARRAY: Transition = Transition(-0.1, 0.1);

/// Weights may be interpolated over this fraction of the distance to the array or the listener.
const STRETCH: f64 = 0.12;

/// Within this many of its own widths, a loudspeaker's delay is a mean over its cell.
const CELL_DELAY_WIDTHS: f64 = 2.0;

/// Panning weights may be interpolated over this fraction of the way to the next loudspeaker.
const PANNING_STRETCH: f64 = 0.3;

/// Why a source is mostly panned, and has no wavefront of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Panned {
    #[error("it is within half a metre of the listener, where a focus would be a hot spot")]
    OnListener,
    #[error("from the listener, it is in line with a gap or an end of the array, or close to one")]
    OutOfSight,
    #[error("it is on the array itself")]
    OnArray,
}

pub struct Placement {
    pub source: VirtualSource,
    pub sight: LineOfSight,
    /// The distance from the source to the array.
    pub depth: f64,
    /// Whether the source is inside the array, so that rays converge on it.
    pub focused: bool,
    /// The fraction of the sound that is a wavefront. The rest is panned.
    pub synthesised: f64,
    /// 1 for a source on the array, and 0 from two spacings away.
    pub near: f64,
    /// When the listener is to hear the source, in metres of travel.
    pub arrival: f64,
    /// The least that it may be.
    pub earliest_arrival: f64,
    /// A loudspeaker with less than this many metres of time to spare fades out.
    pub time_fade: f64,
    /// How far the loudspeakers round the line of sight add in energy.
    pub diffuse: Bands,
}

impl Placement {
    pub fn new(context: &Context, asked: &Source) -> Self {
        let (array, listener, timing) = (context.array, context.listener, &context.timing);
        let source = VirtualSource::new(array, listener, asked);
        let location = &source.location;
        let sight = LineOfSight::new(array, listener, location.bearing);
        let (depth, off_array) = match (&array.geometry.shape, context.options.method) {
            (Shape::Wall(wall), _) => (
                (location.origin - wall.centre).dot(wall.normal).abs(),
                OFF_WALL,
            ),
            (Shape::Contour(_), method) => {
                let nearest = array.outline.nearest(location.origin.truncate());
                let off = if method == Method::Hankel {
                    OFF_TRIANGLES
                } else {
                    OFF_CONTOUR
                };
                (nearest.map_or(f64::MAX, |(_, depth)| depth), off)
            }
        };
        let spacings = depth / array.geometry.spacing;
        let near = NEAR.falling(spacings);
        let has_zone = asked.quiet_zone != QuietZone::Off;
        let earliest = timing.earliest(
            (array, listener),
            (location, &sight),
            (depth, near),
            has_zone,
        );
        Self {
            depth,
            focused: location.range < sight.distance,
            synthesised: sight.openness * source.clearance() * off_array.rising(spacings),
            near,
            arrival: timing
                .kept_travel(context.options.doppler, location)
                .max(earliest.arrival),
            earliest_arrival: earliest.arrival,
            time_fade: earliest.fade,
            diffuse: array
                .equaliser
                .diffuseness(sight.separation, sight.distance),
            source,
            sight,
        }
    }

    /// 1 where rays leave the source, and −1 where they converge on it.
    pub fn side(&self) -> f64 {
        if self.focused { -1.0 } else { 1.0 }
    }

    pub fn panned(&self) -> Option<Panned> {
        let (clearance, openness) = (self.source.clearance(), self.sight.openness);
        (self.synthesised < 0.5).then_some(match clearance.min(openness) {
            least if least > self.synthesised.sqrt() => Panned::OnArray,
            _ if clearance < openness || clearance < 0.5 => Panned::OnListener,
            _ => Panned::OutOfSight,
        })
    }

    /// The pressure that the wavefront would give the listener under the scheme in use.
    pub fn level_at_listener(&self, context: &Context) -> f64 {
        let (source, distance) = (&self.source, self.sight.distance);
        let (bearing, range) = (source.location.bearing, source.location.range);
        let ray = Departure {
            from: (context.listener.position + bearing * distance).truncate(),
            direction: -bearing.truncate(),
            source: (range - distance).abs().max(f64::EPSILON),
            listener: distance,
        };
        let ratio = |focused| {
            let referencing = Referencing {
                context,
                source,
                focused,
            };
            let mut factor = 0.0;
            // A long reference curve is searched several times faster so.
            simd::widely(
                #[inline(always)]
                || factor = referencing.factor(&ray),
            );
            factor / referencing.factor_for_listener(&ray)
        };
        let scheme = match THROUGH_ARRAY.rising(distance - range) {
            _ if context.array.is_wall() => 1.0,
            0.0 => ratio(false),
            inside => inside * ratio(true) + (1.0 - inside) * ratio(false),
        };
        source.level * source.gain_at_listener() * (1.0 + source.located * (scheme - 1.0))
    }

    /// How far things may move while only the delays are computed again.
    pub fn tolerance(&self, context: &Context) -> Tolerance {
        let location = &self.source.location;
        if self.near > 0.0 || self.depth <= CELL_DELAY_WIDTHS * context.array.widest {
            return Tolerance::NONE;
        }
        let mut apart = STRETCH * location.travel.min(location.range);
        if self.synthesised < 1.0 || context.options.antialiasing > 0.0 {
            let lever = location.travel.min(location.range) / self.sight.distance;
            let separation = self.sight.separation.max(context.array.geometry.spacing);
            apart = apart.min(PANNING_STRETCH * separation * lever);
        }
        Tolerance {
            source: apart.min(STRETCH * self.depth),
            listener: apart.min(STRETCH * context.listener.nearest),
            degrees: STRETCH.to_degrees() / self.source.directivity.order() as f64,
        }
    }
}
