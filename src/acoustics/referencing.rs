//! Firtha's referencing.
//!
//! A line of loudspeakers loses level with distance at another rate than the source that it stands
//! for, so each loudspeaker can make the level right at only one point on its ray. `ρ` is the
//! distance from the loudspeaker to that point, and a scheme is a rule for `ρ`. The points
//! `loudspeaker + ρ · ray` form the curve of correct synthesis (eqs. 22, 23, 47 and 48).
//!
//! `r` is the distance from the source to the loudspeaker. It is negative for a focused source,
//! which lies further along the ray. A negative `ρ` means that the curve is behind the loudspeaker.

use glam::DVec2;

use crate::scene::Kind;

/// The factor in the [driving function](super::kernel) that makes the level right at `ρ`.
///
/// It is `sqrt(ρ / (ρ + r))` for a point source: Firtha's referencing function
/// `d = ρ r / (ρ + r)` (eq. 45) under the root of eq. 43, less the `sqrt(r)` that the kernel holds.
/// A line source has `d = ρ` (section 4.1), and so has a plane wave, taken as a very distant line source.
#[inline(always)]
pub fn factor(kind: Kind, rho: f64, r: f64) -> f64 {
    match kind {
        Kind::Point => rho / (rho + r),
        Kind::Line => rho,
        Kind::Plane => rho * r,
    }
    .sqrt()
}

/// `ρ` for a constant referencing function `d`: `d r / (r − d)` for a point source (eq. 46), and
/// `d` itself for the others (eqs. 30 and 31). A point source with `r ≤ d` is right nowhere, and so is a focus with `|r| ≥ d`.
#[inline(always)]
pub fn for_constant(kind: Kind, d: f64, r: f64) -> f64 {
    match kind {
        Kind::Point => d * r / (r.abs() - d),
        Kind::Line | Kind::Plane => d,
    }
}

/// `ρ` to the endless line through two points (eqs. 32, 33 and 51), along the unit vector `ray`.
#[inline(always)]
pub fn to_line(loudspeaker: DVec2, ray: DVec2, [a, b]: [DVec2; 2]) -> f64 {
    (a - loudspeaker).perp_dot(b - a) / ray.perp_dot(b - a)
}

/// `ρ = radius − r`, to a circle round the source (eqs. 38 and 53).
#[inline(always)]
pub fn to_circle_round_source(radius: f64, r: f64) -> f64 {
    radius - r
}

/// For any circle, `ρ = middle ∓ sqrt(squared)` where the ray enters it and where it leaves. This
/// gives `[middle, squared]`; the second is negative if the ray misses.
#[inline(always)]
pub fn chord_of_circle(loudspeaker: DVec2, ray: DVec2, centre: DVec2, radius: f64) -> [f64; 2] {
    let to_centre = centre - loudspeaker;
    let passing = ray.perp_dot(to_centre);
    [to_centre.dot(ray), radius * radius - passing * passing]
}
