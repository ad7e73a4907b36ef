//! Firtha's referencing. Each scheme is a rule for `ρ`: how far along its ray a loudspeaker's
//! contribution has the right level.

use glam::DVec2;

use super::ease;
use super::emitter::NEAREST;
use crate::scene::{Kind, Reference};

/// `ρ` stays above this, so that a curve that touches the array silences no loudspeaker.
const SHORTEST: f64 = 0.1;

/// `ρ` for a ray that never meets its curve, in multiples of the distance to the listener.
const LONGEST: f64 = 12.0;

/// What missing a polyline by a metre adds to `ρ`. Rays that cross at more than
/// `atan(1 / MISS_PENALTY)`, 7°, are unaffected.
const MISS_PENALTY: f64 = 8.0;

/// A ray where it leaves a loudspeaker.
#[derive(Clone, Copy)]
pub struct Departure {
    pub from: DVec2,
    pub direction: DVec2,
    /// The distance to the source.
    pub source: f64,
    /// The distance to the listener.
    pub listener: f64,
}

pub struct Referencing<'a> {
    pub scheme: Reference,
    pub curve: &'a [DVec2],
    pub listener: DVec2,
    pub kind: Kind,
    pub focused: bool,
    /// From the listener to the source.
    pub range: f64,
}

impl Referencing<'_> {
    /// The 2.5D factor: `sqrt(ρ / (ρ ± r))` for a point source, and its like for the others.
    #[inline(always)]
    pub fn gain(&self, ray: &Departure) -> f64 {
        self.gain_at(ray, self.reach(ray).0)
    }

    /// The factor that makes the level right at the listener, whatever the scheme.
    #[inline(always)]
    pub fn gain_for_listener(&self, ray: &Departure) -> f64 {
        self.gain_at(ray, self.reach_for_listener(ray))
    }

    /// Where this ray meets the curve of correct synthesis, if it does.
    pub fn correct_at(&self, ray: &Departure) -> Option<DVec2> {
        let (reach, met) = self.reach(ray);
        (met && self.bounded(ray, reach) == reach).then(|| ray.from + ray.direction * reach)
    }

    #[inline(always)]
    fn gain_at(&self, ray: &Departure, reach: f64) -> f64 {
        let reach = self.bounded(ray, reach);
        match self.kind {
            Kind::Point if self.focused => reach / (reach - ray.source),
            Kind::Point => reach / (reach + ray.source),
            Kind::Line => reach,
            Kind::Plane => reach * ray.source,
        }
        .sqrt()
    }

    #[inline(always)]
    fn bounded(&self, ray: &Departure, reach: f64) -> f64 {
        let shortest = match self.focused {
            true => ray.source + NEAREST,
            false => SHORTEST,
        };
        reach.min(LONGEST * ray.listener.max(1.0)).max(shortest)
    }

    #[inline(always)]
    fn reach_for_listener(&self, ray: &Departure) -> f64 {
        match self.focused {
            true => ray.source + self.range,
            false => ray.listener,
        }
    }

    /// `ρ`, and whether it ends on the curve. It is continuous also where it does not.
    #[inline(always)]
    fn reach(&self, ray: &Departure) -> (f64, bool) {
        let ahead = |reach: f64| (reach.abs(), reach > 0.0);
        let signed_source = if self.focused {
            -ray.source
        } else {
            ray.source
        };
        match self.scheme {
            Reference::Point => (self.reach_for_listener(ray), true),
            Reference::Line([a, b]) => {
                let reach = (a - ray.from).perp_dot(b - a) / ray.direction.perp_dot(b - a);
                ahead(if reach.is_nan() { f64::INFINITY } else { reach })
            }
            Reference::Circle { radius } => {
                let to_centre = self.listener - ray.from;
                let passing = ray.direction.perp_dot(to_centre);
                let chord = radius * radius - passing * passing;
                let closest = to_centre.dot(ray.direction);
                let half_chord = chord.max(0.0).sqrt();
                // A focus inside the circle is right where its rays leave it, not where they enter.
                let leaving = match self.focused {
                    true => 1.0 - ease(closest - half_chord - ray.source, 0.0, NEAREST),
                    false => 0.0,
                };
                let (reach, met) = ahead(closest + (2.0 * leaving - 1.0) * half_chord);
                (reach, met && chord >= 0.0 && leaving.fract() == 0.0)
            }
            // A plane wave has no centre, so its circle is a line that far from the array.
            Reference::SourceCircle { radius } if self.kind == Kind::Plane => (radius, true),
            Reference::SourceCircle { radius } => ahead(radius - signed_source),
            // Firtha eq. 46.
            Reference::Fixed { distance } if self.kind == Kind::Point => {
                match distance * ray.source / (ray.source - distance) * signed_source.signum() {
                    reach if reach > 0.0 => (reach, true),
                    _ => (f64::INFINITY, false),
                }
            }
            Reference::Fixed { distance } => (distance, true),
            Reference::Curve if self.curve.is_empty() => (self.reach_for_listener(ray), false),
            Reference::Curve => to_polyline(self.curve, ray),
        }
    }
}

/// The least of `|distance along the ray| + MISS_PENALTY · distance beside it` over the polyline.
/// That is the first crossing where there is one, and does not jump at ends or folds.
fn to_polyline(curve: &[DVec2], ray: &Departure) -> (f64, bool) {
    let local = |point: &DVec2| {
        let offset = *point - ray.from;
        DVec2::new(offset.dot(ray.direction), ray.direction.perp_dot(offset))
    };
    let (mut best, mut met, mut farthest) = (f64::INFINITY, false, 0.0_f64);
    let mut before = local(&curve[0]);
    for point in curve.iter().map(local) {
        let cost = point.x.abs() + MISS_PENALTY * point.y.abs();
        if cost < best {
            (best, met) = (cost, point.x > 0.0 && point.y.abs() < 1e-9);
        }
        if before.y * point.y < 0.0 {
            let crossing = before.x + (point.x - before.x) * before.y / (before.y - point.y);
            if crossing.abs() < best {
                (best, met) = (crossing.abs(), crossing > 0.0);
            }
        }
        farthest = farthest.max(point.length_squared());
        before = point;
    }
    (best.min(farthest.sqrt()), met)
}
