//! The driving function of a directive source, as a series in `1 / jkr` times a monopole's.
//!
//! On a wall the series is Fazi's eq. 27. On a contour that formula is no better than the far-field
//! one, so the pattern's horizontal cut is expanded in circular harmonics instead, and the series
//! is that of their Hankel functions over `H₁`.

use std::f64::consts::PI;

use glam::DVec3;
use num_complex::Complex32;

use super::aperture::Ray;
use super::emitter::Emitter;
use super::spectrum::{Bands, Spectrum};
use crate::scene::{Directivity, MAX_ORDER};

const ORDERS: usize = MAX_ORDER + 1;

/// Powers of `1 / jkr`, from 0.
pub const POWERS: usize = MAX_ORDER + 2;

/// The near field is faded out where its terms add up to this many times the far field.
/// They grow as `(kr)^−order`, and would otherwise destroy a woofer.
const NEAR_FIELD_LIMIT: f64 = 14.0;

/// The fade is at this wavenumber (110 Hz) or above: a lower one would not fit in the latency.
const LOWEST_FADE: f64 = 2.0;

type Series = [f64; POWERS];

/// For each order, what multiplies the angular function and what multiplies its slope.
struct Coefficients {
    radial: [Series; ORDERS],
    tangential: [Series; ORDERS],
}

impl Coefficients {
    /// From the large-argument series of Hankel functions of order `n + shift`, for a field that
    /// falls as `r^−(shift + 1/2)`.
    fn new(shift: f64) -> Self {
        let hankel: [Series; ORDERS] = std::array::from_fn(|n| {
            let mut series = [1.0; POWERS];
            for a in 1..POWERS {
                let factor = (n as f64 + shift).powi(2) - (a as f64 - 0.5).powi(2);
                series[a] = series[a - 1] * factor / (2 * a) as f64;
            }
            series
        });
        let tangential =
            hankel.map(|s| std::array::from_fn(|a| if a > 0 { s[a - 1] } else { 0.0 }));
        let radial = std::array::from_fn(|n| {
            std::array::from_fn(|a| hankel[n][a] + (a as f64 - 0.5 + shift) * tangential[n][a])
        });
        Self { radial, tangential }
    }

    /// The planar kernel's own second term plays the `1` of `1 + jkr`, with no fade.
    fn spherical() -> Self {
        let mut all = Self::new(0.5);
        all.radial.iter_mut().for_each(|series| series[1] -= 1.0);
        all
    }

    /// Divided by the monopole's series, and cut where each starts to diverge.
    fn circular() -> Self {
        let mut all = Self::new(0.0);
        let monopole = all.radial[0];
        for orders in [&mut all.radial, &mut all.tangential] {
            for (order, series) in orders.iter_mut().enumerate() {
                for a in 1..POWERS {
                    series[a] -= (1..=a).map(|i| monopole[i] * series[a - i]).sum::<f64>();
                }
                series[order + 1..].fill(0.0);
            }
        }
        all
    }
}

pub struct Expansions {
    spherical: Coefficients,
    circular: Coefficients,
}

impl Expansions {
    pub fn new() -> Self {
        Self {
            spherical: Coefficients::spherical(),
            circular: Coefficients::circular(),
        }
    }

    /// The pattern of a source that is `depth` from a wall (`solid`) or a contour.
    pub fn expand(&self, emitter: &Emitter, solid: bool, depth: f64) -> Pattern<'_> {
        let directivity = &emitter.directivity;
        let order = directivity.order();
        let fade = (self.near_field_edge(directivity) / depth).max(LOWEST_FADE);
        let (coefficients, weights, axis, powers) = if solid {
            (&self.spherical, directivity.0, emitter.axis, order + 2)
        } else {
            let axis = emitter.axis.with_z(0.0).normalize_or(DVec3::Y);
            (&self.circular, harmonics(emitter), axis, order + 1)
        };
        Pattern {
            coefficients,
            weights,
            order,
            axis,
            solid,
            powers,
            fade,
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
        let mut inverse = 8.0;
        for _ in 0..4 {
            let (mut power, mut sum, mut slope) = (1.0, 0.0, 1e-9);
            for (a, growth) in growth.iter().enumerate() {
                sum += growth * power;
                slope += a as f64 * growth * power;
                power *= inverse;
            }
            inverse = (inverse * (NEAR_FIELD_LIMIT / sum).powf(sum / slope)).min(8.0);
        }
        inverse.recip()
    }
}

/// The cosine series of the pattern on the cone of directions that includes the listener's.
fn harmonics(emitter: &Emitter) -> [f64; ORDERS] {
    let (axis, heading) = (emitter.axis, emitter.heading);
    let level = axis.truncate().length() * heading.truncate().length();
    let mut weights = [0.0; ORDERS];
    let count = emitter.directivity.order() + 1;
    for sample in 0..count {
        let cosine = (PI * (sample as f64 + 0.5) / count as f64).cos();
        let gain = emitter
            .directivity
            .gain(level * cosine + axis.z * heading.z);
        let (mut before, mut harmonic) = (cosine, 1.0);
        for weight in &mut weights[..count] {
            *weight += 2.0 * gain * harmonic / count as f64;
            (before, harmonic) = (harmonic, 2.0 * cosine * harmonic - before);
        }
    }
    weights[0] /= 2.0;
    weights
}

pub struct Pattern<'a> {
    coefficients: &'a Coefficients,
    weights: [f64; ORDERS],
    order: usize,
    axis: DVec3,
    solid: bool,
    /// How many powers of the series are in use.
    pub powers: usize,
    /// The wavenumber below which the near field is faded out.
    fade: f64,
}

impl Pattern<'_> {
    /// The far-field gain along a ray, then the weight of each [`Self::spectrum`]. The latter
    /// include the angle that the element subtends.
    pub fn series(&self, ray: &Ray, normal: DVec3) -> Series {
        let cosine = ray.direction.dot(self.axis);
        // How fast the cosine changes along the normal, times the distance.
        let turn = normal.dot(self.axis) - cosine * normal.dot(ray.direction);
        let sideways = turn * ray.facing_angle * ray.activity;
        let mut series = [0.0; POWERS];
        let mut far_field = 0.0;
        // Legendre polynomials on a wall, Chebyshev's on a contour; each with its derivative.
        let (mut before, mut value) = ((0.0, 0.0), (1.0, 0.0));
        for (n, weight) in self.weights[..=self.order].iter().enumerate() {
            far_field += weight * value.0;
            let (along, across) = (weight * value.0 * ray.angle, weight * value.1 * sideways);
            let radial = &self.coefficients.radial[n];
            let tangential = &self.coefficients.tangential[n];
            for a in 0..POWERS {
                series[a] += along * radial[a] - across * tangential[a];
            }
            let step = match (self.solid, n) {
                (true, _) => n as f64 / (n + 1) as f64,
                (false, 0) => 0.0,
                (false, _) => 1.0,
            };
            let next = (
                (1.0 + step) * cosine * value.0 - step * before.0,
                (1.0 + step) * (cosine * value.1 + value.0) - step * before.1,
            );
            (before, value) = (value, next);
        }
        let inverse = (self.fade * ray.length).recip();
        let mut power = 1.0;
        for term in &mut series[1..] {
            power *= inverse;
            *term *= power;
        }
        series[0] = far_field;
        series
    }

    /// `(fade / jk)^power`, faded out at low frequencies with no change of phase.
    pub fn spectrum(&self, power: usize, wavenumbers: &Bands) -> Spectrum {
        let turn = (-Complex32::i()).powu(power as u32);
        Spectrum::from_fn(|band| {
            let ratio = (self.fade as f32 / wavenumbers[band]).clamp(0.0, 100.0);
            let size = (0..power).fold(1.0, |size, _| size * ratio) / (1.0 + ratio.powi(10));
            // Far above the fade a high power would be a denormal.
            turn * if size > 1e-8 { size } else { 0.0 }
        })
    }
}
