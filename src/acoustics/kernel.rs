//! The frequency-dependent part `h(kr)` of each driving function, as two shared spectra.

use std::f64::consts::{PI, TAU};

use complex_bessel::{besselj, bessely, hankel2_scaled};
use num_complex::{Complex32, Complex64};

use super::ease;
use super::spectrum::{BANDS, BANDS_PER_OCTAVE, Bands, Spectrum};
use crate::scene::Method;

/// Past this `kr` the functions below equal their far-field limits to single precision.
const FAR_FIELD: f64 = 1e4;

/// Lee's fixed sum of the two weights (eq. 29).
const LEE_TOTAL: f32 = 1.2;

/// The far-field kernel, `sqrt(jπx / 2)` (Firtha eq. 43).
pub fn classic(x: f64) -> Complex64 {
    Complex64::new(0.0, PI * x / 2.0).sqrt()
}

/// The two-dimensional Rayleigh kernel, `−(jπx / 2) H₁⁽²⁾(x) e^{jx}`.
pub fn hankel(x: f64) -> Complex64 {
    match hankel2_scaled(1.0, Complex64::from(x)) {
        Ok(value) if x < FAR_FIELD => Complex64::new(0.0, -PI * x / 2.0) * value,
        _ => classic(x),
    }
}

/// The weight of the far-field term at `x = k · depth` (Lee eq. 28).
pub fn lee_weight(x: f64) -> f64 {
    let half = Complex64::from(x / 2.0);
    let product = |order| Some((besselj(order, half).ok()? * bessely(order, half).ok()?).re);
    match (product(-0.25), product(0.25)) {
        (Some(a), Some(b)) if x < FAR_FIELD => (PI * half.re).powi(2) * (a * a + b * b),
        _ => 1.0,
    }
}

/// A function of `kr`, tabulated so that a change of `r` is a shift along the bands.
struct Table {
    /// Row `i` is offset by `i / STEPS` of a band.
    rows: [Vec<Complex32>; Self::STEPS + 1],
}

impl Table {
    const STEPS: usize = 8;
    const SHORTEST: f64 = 1.0 / 8192.0;
    const OCTAVES: usize = 31;

    fn new(lowest_wavenumber: f64, function: impl Fn(f64) -> Complex64) -> Self {
        let rows = std::array::from_fn(|step| {
            let entry = |band: usize| {
                let bands = band as f64 + step as f64 / Self::STEPS as f64;
                let scale = (bands / BANDS_PER_OCTAVE as f64).exp2();
                let value = function(lowest_wavenumber * Self::SHORTEST * scale);
                Complex32::new(value.re as f32, value.im as f32)
            };
            let length = Self::OCTAVES * BANDS_PER_OCTAVE + BANDS;
            (0..length).map(entry).collect()
        });
        Self { rows }
    }

    fn at(&self, distance: f64) -> Spectrum {
        let octaves = (distance / Self::SHORTEST).log2();
        let steps = octaves.clamp(0.0, Self::OCTAVES as f64);
        let steps = steps * (BANDS_PER_OCTAVE * Self::STEPS) as f64;
        let whole = steps as usize;
        let (first, row) = (whole / Self::STEPS, whole % Self::STEPS);
        let [below, above] = [row, row + 1].map(|row| &self.rows[row][first..first + BANDS]);
        let share = (steps - whole as f64) as f32;
        Spectrum::from_fn(|band| below[band] + (above[band] - below[band]) * share)
    }
}

/// How a loudspeaker's distance from the source sets its share of each spectrum.
#[derive(Clone, Copy)]
enum Law {
    /// The second spectrum turns `h(k · pivot)` into `h(4k · pivot)`. `far` slides the
    /// interpolation from being exact at small `kr` to being exact at large.
    Hankel { far: f64 },
    /// The second spectrum is the same for all.
    Proximity,
    /// `1 + jkr`, which two terms hold exactly.
    Planar,
}

/// `h(kr) ≈ Σ weights(r)[i] · spectra[i]` for distances near a pivot.
pub struct Kernel {
    pub spectra: [Spectrum; 2],
    /// How much of the second term is in use; a distant source needs none.
    pub second: f64,
    inverse_pivot: f64,
    /// Keeps the spectra near unity however far the source is.
    scale: f64,
    law: Law,
}

impl Kernel {
    #[inline(always)]
    pub fn weights(&self, distance: f64) -> [f64; 2] {
        let ratio = distance * self.inverse_pivot;
        let [first, second] = match self.law {
            Law::Planar => [ratio, 1.0],
            Law::Proximity => [ratio.sqrt(), 1.0],
            Law::Hankel { .. } if self.second == 0.0 => [ratio.sqrt(), 0.0],
            Law::Hankel { far } => {
                let root = ratio.sqrt();
                let (small, large) = (2.0 * (root - 1.0), 4.0 / 3.0 * (root - 1.0 / root));
                [root, small + far * (large - small)]
            }
        };
        [first * self.scale, second * self.scale * self.second]
    }

    fn new(spectra: [Spectrum; 2], second: f64, pivot: f64, law: Law) -> Self {
        let scale = match law {
            Law::Planar => 1.0 + pivot,
            _ => (1.0 + pivot).sqrt(),
        };
        let gains = [scale.recip() as f32; BANDS];
        Self {
            spectra: spectra.map(|spectrum| spectrum.scaled(&gains)),
            second,
            inverse_pivot: pivot.recip(),
            scale,
            law,
        }
    }
}

pub struct Kernels {
    /// Of each band, in radians per metre.
    pub wavenumbers: Bands,
    hankel: Table,
    lee: Table,
}

impl Kernels {
    pub fn new(speed_of_sound: f64) -> Self {
        let wavenumber = |band| TAU * Spectrum::frequency(band) / speed_of_sound;
        Self {
            wavenumbers: std::array::from_fn(|band| wavenumber(band) as f32),
            hankel: Table::new(wavenumber(0), hankel),
            lee: Table::new(wavenumber(0), |x| lee_weight(x).into()),
        }
    }

    /// The kernel for a line of loudspeakers, typically `pivot` from a source that is `depth` away.
    pub fn linear(&self, method: Method, pivot: f64, depth: f64) -> Kernel {
        match method {
            Method::Hankel => {
                let [near, far] = [pivot, 4.0 * pivot].map(|r| self.hankel.at(r));
                let change = Spectrum::from_fn(|band| far.band(band) / 2.0 - near.band(band));
                // Beyond this the change is under −35 dB from 200 Hz up, and averages to nothing.
                let second = 1.0 - ease(pivot, 1.3, 1.9);
                let far = ease(pivot, 0.05, 0.6);
                Kernel::new([near, change], second, pivot, Law::Hankel { far })
            }
            Method::Unified => {
                let weight = self.lee.at(depth);
                let far = self.half_derivative(PI * pivot / 2.0).times(&weight);
                let near = Spectrum::from_fn(|band| LEE_TOTAL - weight.band(band));
                Kernel::new([far, near], 1.0, pivot, Law::Proximity)
            }
            Method::Classic => {
                let far = self.half_derivative(PI * pivot / 2.0);
                Kernel::new([far, Spectrum::FLAT], 0.0, pivot, Law::Proximity)
            }
        }
    }

    /// The kernel for a plane of loudspeakers: `1 + jkr`, or `jkr` alone (Fazi eqs. 27 and 29).
    pub fn planar(&self, method: Method, pivot: f64) -> Kernel {
        let far = Spectrum::from_fn(|band| Complex32::i() * self.wavenumbers[band] * pivot as f32);
        let second = if method == Method::Classic { 0.0 } else { 1.0 };
        Kernel::new([far, Spectrum::FLAT], second, pivot, Law::Planar)
    }

    /// `sqrt(jk · length)`.
    pub fn half_derivative(&self, length: f64) -> Spectrum {
        let part = self.wavenumbers.map(|k| (k * length as f32 / 2.0).sqrt());
        Spectrum { re: part, im: part }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hankel_joins_the_proximity_and_far_field_terms() {
        assert!((hankel(1e-4) - 1.0).norm() < 1e-3);
        assert!((hankel(500.0) / classic(500.0) - 1.0).norm() < 1e-3);
    }

    #[test]
    fn lee_weight_has_the_papers_value() {
        assert!((lee_weight(0.2 * PI) - 0.67).abs() < 0.005);
    }

    #[test]
    fn two_terms_follow_the_kernel_over_the_distances_that_matter() {
        let kernels = Kernels::new(343.0);
        for pivot in [0.02, 0.2, 1.0] {
            let kernel = kernels.linear(Method::Hankel, pivot, pivot);
            for distance in [0.7 * pivot, pivot, 2.0 * pivot, 4.0 * pivot] {
                for frequency in [100.0, 430.0, 3000.0] {
                    let terms = kernel.spectra.iter().zip(kernel.weights(distance));
                    let sum: Complex64 = terms.map(|(s, w)| s.at(frequency) * w).sum();
                    let exact = hankel(TAU * frequency / 343.0 * distance);
                    assert!((sum / exact - 1.0).norm() < 0.04, "{distance} {frequency}");
                }
            }
        }
    }
}
