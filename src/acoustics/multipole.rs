//! The driving function of a directive source, as a series in `1 / jkr` times a monopole's.
//!
//! On a plane the series is Fazi's eq. 27. On a line that formula is no better than his far-field
//! eq. 29, so there the pattern's horizontal cut is expanded in circular harmonics, and the series
//! is that of their Hankel functions over `H₁`.

use std::f64::consts::PI;

use crate::scene::{Directivity, MAX_ORDER};
use crate::simd::{self, LANES, each};

const ORDERS: usize = MAX_ORDER + 1;

/// Powers of `1 / jkr`, from 0.
pub const POWERS: usize = MAX_ORDER + 2;

/// A coefficient for each power.
pub type Series = [f64; POWERS];

/// The tables of one kind of expansion.
pub struct Expansion {
    /// For each order, what multiplies the angular function, and what multiplies its slope.
    pub radial: [Series; ORDERS],
    tangential: [Series; ORDERS],
    /// Whether the angular functions are Legendre polynomials, or else Chebyshev's.
    spherical: bool,
}

/// How each of eight secondary sources stands to the source's axis.
pub struct Aspects {
    /// `cos ζ`, between the ray and the axis.
    pub cosine: [f64; LANES],
    /// The normal's component along the ray: Fazi's `Rn · r̃`.
    pub along: [f64; LANES],
    /// `r ∂(cos ζ)/∂n`, which stands for his `Rn · b̃` and the sine in `P¹ₙ`.
    pub across: [f64; LANES],
}

impl Expansion {
    /// From the large-argument series of Hankel functions of order `n + shift`, which is Fazi's `τ`,
    /// for a field that falls as `r^−(shift + 1/2)`.
    fn new(shift: f64, spherical: bool) -> Self {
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
        Self {
            radial,
            tangential,
            spherical,
        }
    }

    /// For a plane: Fazi's eq. 27 over `jkr`. The `1` of the monopole's `1 + jkr` is left out,
    /// because the [kernel](super::kernel::planar) holds it.
    pub fn spherical() -> Self {
        let mut all = Self::new(0.5, true);
        all.radial.iter_mut().for_each(|series| series[1] -= 1.0);
        all
    }

    /// For a line: `−2 ∂/∂n` of `Σ c_m (−j/4) (−j)^m H_m⁽²⁾(kr) cos mζ`, over the same for `m = 0`.
    /// Each order's series is cut where it starts to diverge.
    pub fn circular() -> Self {
        let mut all = Self::new(0.0, false);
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

    /// Fazi's eq. 27, sorted by powers of `1 / jkr`:
    ///
    /// ```text
    /// series[a] = Σₙ Bₙ · (along · Pₙ(cos ζ) · radial[n][a] − across · Pₙ'(cos ζ) · tangential[n][a])
    /// ```
    ///
    /// `weights` are the `Bₙ`. Power 0 is the far-field eq. 29. It is returned without `along`, as
    /// the pattern's plain gain on the ray.
    #[inline(always)]
    pub fn series(&self, weights: &[f64], aspects: &Aspects) -> [[f64; LANES]; POWERS] {
        let (mut series, mut far_field, cosine) =
            ([[0.0; LANES]; POWERS], [0.0; LANES], aspects.cosine);
        // The last two polynomials, and their derivatives.
        let (mut values, mut slopes) = ([[0.0; LANES], [1.0; LANES]], [[0.0; LANES]; 2]);
        for (n, weight) in weights.iter().enumerate() {
            let ([earlier, value], [earlier_slope, slope]) = (values, slopes);
            far_field = each(|i| far_field[i] + weight * value[i]);
            let along = each(|i| weight * value[i] * aspects.along[i]);
            let across = each(|i| weight * slope[i] * aspects.across[i]);
            // No order has a power beyond its own and the next.
            for (a, sum) in series.iter_mut().enumerate().take(n + 2).skip(1) {
                simd::one_batch_at_a_time();
                let (radial, tangential) = (self.radial[n][a], self.tangential[n][a]);
                *sum = each(|i| sum[i] + along[i] * radial - across[i] * tangential);
            }
            let step = match (self.spherical, n) {
                (true, _) => n as f64 / (n + 1) as f64,
                (false, 0) => 0.0,
                (false, _) => 1.0,
            };
            values = [
                value,
                each(|i| (1.0 + step) * cosine[i] * value[i] - step * earlier[i]),
            ];
            slopes = [
                slope,
                each(|i| {
                    (1.0 + step) * (cosine[i] * slope[i] + value[i]) - step * earlier_slope[i]
                }),
            ];
        }
        series[0] = far_field;
        series
    }
}

/// The cosine series `c_m` of a pattern round a horizontal cone, on which the cosine from the
/// source's axis is `scale · cos θ + offset`.
pub fn circular_harmonics(pattern: &Directivity, scale: f64, offset: f64) -> [f64; ORDERS] {
    let mut weights = [0.0; ORDERS];
    let count = pattern.order() + 1;
    for sample in 0..count {
        let cosine = (PI * (sample as f64 + 0.5) / count as f64).cos();
        let gain = pattern.gain(scale * cosine + offset);
        let (mut before, mut harmonic) = (cosine, 1.0);
        for weight in &mut weights[..count] {
            *weight += 2.0 * gain * harmonic / count as f64;
            (before, harmonic) = (harmonic, 2.0 * cosine * harmonic - before);
        }
    }
    weights[0] /= 2.0;
    weights
}

/// The pattern's root mean square over all directions, `sqrt(Σ Bₙ² / (2n + 1))`.
pub fn diffuse_gain(pattern: &Directivity) -> f64 {
    let powers =
        (pattern.0.iter().zip(0..)).map(|(weight, n)| weight * weight / f64::from(2 * n + 1));
    powers.sum::<f64>().sqrt()
}
