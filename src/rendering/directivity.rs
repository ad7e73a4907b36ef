//! A source's [multipole series](crate::acoustics::multipole), with its near field kept within what
//! a loudspeaker can play.

use glam::DVec3;
use num_complex::Complex32;

use super::array::LoudspeakerBatch;
use super::rays::RayBatch;
use super::spectrum::{BANDS, Bands, Spectrum};
use crate::acoustics::multipole::{self, Aspects, Expansion, POWERS, Series};
use crate::scene::{Directivity, MAX_ORDER};
use crate::simd::{LANES, each};

/// The near field is faded out where its terms add up to this many times the far field.
/// They grow as `(kr)^−order`, and would otherwise destroy a woofer.
const NEAR_FIELD_LIMIT: f64 = 14.0;

/// Nor is it kept for `1 / kr` above this.
const DEEPEST_NEAR_FIELD: f64 = 8.0;

/// The fade is at this wavenumber (110 Hz) or above: a lower one would not fit in the pre-filter.
const LOWEST_FADE: f64 = 2.0;

/// The order of the fade. It outruns the highest power of `1 / kr` by three.
const FADE_ORDER: i32 = MAX_ORDER as i32 + 4;

pub struct Expansions {
    spherical: Expansion,
    circular: Expansion,
}

impl Expansions {
    pub fn new() -> Self {
        Self {
            spherical: Expansion::spherical(),
            circular: Expansion::circular(),
        }
    }

    /// For a source that is `depth` from a wall, and faces along `axis`.
    pub fn on_wall(&self, directivity: &Directivity, axis: DVec3, depth: f64) -> Pattern<'_> {
        Pattern {
            expansion: &self.spherical,
            weights: directivity.0,
            order: directivity.order(),
            axis,
            powers: directivity.order() + 2,
            fade: (self.near_field_edge(directivity) / depth).max(LOWEST_FADE),
        }
    }

    /// For a contour, which gets the pattern on the cone of directions that includes the `heading`
    /// from the source to the listener.
    pub fn on_contour(
        &self,
        directivity: &Directivity,
        [axis, heading]: [DVec3; 2],
        depth: f64,
    ) -> Pattern<'_> {
        let level = axis.truncate().length() * heading.truncate().length();
        Pattern {
            expansion: &self.circular,
            weights: multipole::circular_harmonics(directivity, level, axis.z * heading.z),
            axis: axis.with_z(0.0).normalize_or(DVec3::Y),
            powers: directivity.order() + 1,
            ..self.on_wall(directivity, axis, depth)
        }
    }

    /// The `kr` at which the near field reaches its limit.
    fn near_field_edge(&self, directivity: &Directivity) -> f64 {
        let total: f64 = directivity.0.iter().map(|w| w.abs()).sum();
        let growth: Series = std::array::from_fn(|a| {
            let orders = directivity.0.iter().zip(&self.spherical.radial);
            orders.map(|(w, s)| w.abs() * s[a]).sum::<f64>() / total
        });
        // Newton's method in log(1 / kr), where the sum's logarithm is convex and nearly straight.
        let mut inverse = DEEPEST_NEAR_FIELD;
        for _ in 0..4 {
            let (mut power, mut sum, mut slope) = (1.0, 0.0, 1e-9);
            for (a, growth) in growth.iter().enumerate() {
                sum += growth * power;
                slope += a as f64 * growth * power;
                power *= inverse;
            }
            inverse =
                (inverse * (NEAR_FIELD_LIMIT / sum).powf(sum / slope)).min(DEEPEST_NEAR_FIELD);
        }
        inverse.recip()
    }
}

pub struct Pattern<'a> {
    expansion: &'a Expansion,
    weights: [f64; MAX_ORDER + 1],
    order: usize,
    axis: DVec3,
    /// How many powers of the series are in use.
    pub powers: usize,
    /// The wavenumber below which the near field is faded out.
    fade: f64,
}

impl Pattern<'_> {
    /// The far-field gain along each ray, then the weight of each [`Self::spectrum`]. The latter include
    /// the angle that the secondary source subtends, or would if it faced the source.
    #[inline(always)]
    pub fn series(&self, rays: &RayBatch, batch: &LoudspeakerBatch) -> [[f64; LANES]; POWERS] {
        let cosine = each(|n| rays.get(n).direction.dot(self.axis));
        let across = each(
            #[inline(always)]
            |n| {
                let (ray, normal) = (rays.get(n), batch.normal(n));
                let turned = normal.dot(self.axis) - cosine[n] * normal.dot(ray.direction);
                ray.facing_angle * ray.activity * turned
            },
        );
        let aspects = Aspects {
            cosine,
            along: rays.angle,
            across,
        };
        let mut series = self
            .expansion
            .series(&self.weights[..=self.order], &aspects);
        let (inverse, mut power) = (each(|n| (self.fade * rays.length[n]).recip()), [1.0; LANES]);
        for term in &mut series[1..] {
            power = each(|n| power[n] * inverse[n]);
            *term = each(|n| term[n] * power[n]);
        }
        series
    }

    /// `(fade / jk)^power`, faded out at low frequencies with no change of phase.
    #[inline(always)]
    pub fn spectrum(&self, power: usize, wavenumbers: &Bands) -> Spectrum {
        let turn = (-Complex32::i()).powu(power as u32);
        // Both bounds keep a high power from overflowing, or from becoming a denormal.
        let ratios = wavenumbers.map(|k| (self.fade as f32 / k).clamp(0.0, 100.0));
        let mut powers = [1.0; BANDS];
        for _ in 0..power {
            powers
                .iter_mut()
                .zip(&ratios)
                .for_each(|(power, ratio)| *power *= ratio);
        }
        Spectrum::from_fn(|band| {
            let size = powers[band] / (1.0 + ratios[band].powi(FADE_ORDER));
            turn * if size > 1e-8 { size } else { 0.0 }
        })
    }
}
