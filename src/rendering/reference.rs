//! [Firtha's referencing](crate::acoustics::referencing), kept bounded and continuous for rays that
//! miss their curve.

use glam::DVec2;

use super::context::Context;
use super::virtual_source::{NEAREST, VirtualSource};
use crate::acoustics::{ease, referencing};
use crate::scene::{Kind, Reference};
use crate::simd::{LANES, each};

/// Metres. `ρ` stays above this, so that a curve that touches the array silences no loudspeaker.
const SHORTEST: f64 = 0.1;

/// `ρ` for a ray that never meets its curve, in multiples of the distance to the listener.
const LONGEST: f64 = 12.0;

/// A ray where it leaves a loudspeaker, seen from above.
#[derive(Clone, Copy)]
pub struct Departure {
    pub from: DVec2,
    pub direction: DVec2,
    /// The distance to the source.
    pub source: f64,
    /// The distance to the listener.
    pub listener: f64,
}

/// The scheme in use, for one source.
pub struct Referencing<'a> {
    pub context: &'a Context<'a>,
    pub source: &'a VirtualSource,
    pub focused: bool,
}

impl Referencing<'_> {
    /// The scheme's factor in the driving function.
    #[inline(always)]
    pub fn factor(&self, ray: &Departure) -> f64 {
        self.factor_at(ray, self.rho(ray).0)
    }

    /// The factor that makes the level right at the listener, whatever the scheme.
    #[inline(always)]
    pub fn factor_for_listener(&self, ray: &Departure) -> f64 {
        self.factor_at(ray, self.rho_for_listener(ray))
    }

    /// The same for a batch. Naming the kind outside each loop lets it vectorise.
    #[inline(always)]
    pub fn factors_for_listener(&self, ray: &impl Fn(usize) -> Departure) -> [f64; LANES] {
        let rhos = each(|n| self.bounded(&ray(n), self.rho_for_listener(&ray(n))));
        let distances = each(|n| self.signed_distance(&ray(n)));
        match self.source.kind {
            Kind::Point => each(|n| referencing::factor(Kind::Point, rhos[n], distances[n])),
            kind => each(|n| referencing::factor(kind, rhos[n], distances[n])),
        }
    }

    /// Where this ray meets the curve of correct synthesis, if it does.
    pub fn correct_at(&self, ray: &Departure) -> Option<DVec2> {
        let (rho, met) = self.rho(ray);
        (met && self.bounded(ray, rho) == rho).then(|| ray.from + ray.direction * rho)
    }

    #[inline(always)]
    fn signed_distance(&self, ray: &Departure) -> f64 {
        if self.focused {
            -ray.source
        } else {
            ray.source
        }
    }

    #[inline(always)]
    fn factor_at(&self, ray: &Departure, rho: f64) -> f64 {
        referencing::factor(
            self.source.kind,
            self.bounded(ray, rho),
            self.signed_distance(ray),
        )
    }

    #[inline(always)]
    fn bounded(&self, ray: &Departure, rho: f64) -> f64 {
        let shortest = if self.focused {
            ray.source + NEAREST
        } else {
            SHORTEST
        };
        rho.min(LONGEST * ray.listener.max(1.0)).max(shortest)
    }

    #[inline(always)]
    fn rho_for_listener(&self, ray: &Departure) -> f64 {
        match self.focused {
            true => ray.source + self.source.location.range,
            false => ray.listener,
        }
    }

    /// `ρ`, and whether it ends on the curve. It is continuous also where it does not.
    #[inline(always)]
    fn rho(&self, ray: &Departure) -> (f64, bool) {
        let ahead = |rho: f64| {
            (
                if rho.is_nan() {
                    f64::INFINITY
                } else {
                    rho.abs()
                },
                rho > 0.0,
            )
        };
        let (kind, r, curve) = (
            self.source.kind,
            self.signed_distance(ray),
            self.context.curve,
        );
        match self.context.options.reference {
            Reference::Point => (self.rho_for_listener(ray), true),
            Reference::Line(points) => ahead(referencing::to_line(ray.from, ray.direction, points)),
            Reference::Circle { radius } => {
                let centre = self.context.listener.position.truncate();
                let [middle, squared] =
                    referencing::chord_of_circle(ray.from, ray.direction, centre, radius);
                let half_chord = squared.max(0.0).sqrt();
                // A focus inside the circle is right where its rays leave it, not where they enter.
                let leaving = match self.focused {
                    true => 1.0 - ease(middle - half_chord - ray.source, 0.0, NEAREST),
                    false => 0.0,
                };
                let (rho, met) = ahead(middle + (2.0 * leaving - 1.0) * half_chord);
                (rho, met && squared >= 0.0 && leaving.fract() == 0.0)
            }
            // A plane wave has no centre, so its circle is a line that far from the array.
            Reference::SourceCircle { radius } if kind == Kind::Plane => (radius, true),
            Reference::SourceCircle { radius } => {
                ahead(referencing::to_circle_round_source(radius, r))
            }
            Reference::Fixed { distance } => match referencing::for_constant(kind, distance, r) {
                rho if rho > 0.0 || kind != Kind::Point => (rho, true),
                _ => (f64::INFINITY, false),
            },
            Reference::Curve if curve.is_empty() => (self.rho_for_listener(ray), false),
            Reference::Curve => curve.reach(ray.from, ray.direction),
        }
    }
}
