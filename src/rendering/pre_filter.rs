//! The [kernel](crate::acoustics::kernel) `h(kr)` as two pre-filters that all loudspeakers share.
//!
//! Each loudspeaker has its own `r`, but `h(kr) ≈ Σ weights(r)[i] · spectra[i]` near a typical
//! distance, the pivot. So a source is filtered twice at most, however large the array is.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::spectrum::{BANDS, BANDS_PER_OCTAVE, Bands, Spectrum};
use crate::acoustics::kernel;
use crate::acoustics::window::Transition;
use crate::scene::Method;
use crate::simd::{LANES, each};

/// Pivots in metres over which `hankel`'s second term is dropped. It is then under −35 dB from
/// 200 Hz up, and averages to nothing.
const ONE_TERM: Transition = Transition(1.3, 1.9);

/// Pivots in metres over which its weights slide from being exact at small `kr` to being exact at large.
const LARGE_KR: Transition = Transition(0.05, 0.6);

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
                single(function(lowest_wavenumber * Self::SHORTEST * scale))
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
        let fraction = (steps - whole as f64) as f32;
        Spectrum::from_fn(|band| below[band] + (above[band] - below[band]) * fraction)
    }
}

pub fn single(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// How a loudspeaker's distance from the source sets its weights.
#[derive(Clone, Copy)]
enum Law {
    /// The second spectrum turns `h(k · pivot)` into `h(4k · pivot)`. See [`LARGE_KR`].
    Hankel { large_kr: f64 },
    /// The second spectrum is the same for all.
    Proximity,
    /// `1 + jkr`, which two terms hold exactly.
    Planar,
}

pub struct PreFilter {
    pub spectra: [Spectrum; 2],
    /// How much of the second term is in use; a distant source needs none.
    pub second: f64,
    inverse_pivot: f64,
    /// Keeps the spectra near unity however far the source is.
    scale: f64,
    law: Law,
}

impl PreFilter {
    #[inline(always)]
    pub fn weights(&self, distances: &[f64; LANES]) -> [[f64; LANES]; 2] {
        let ratios = each(|n| distances[n] * self.inverse_pivot);
        let roots = each(|n| ratios[n].sqrt());
        let [first, second] = match self.law {
            Law::Planar => [ratios, [1.0; LANES]],
            Law::Proximity => [roots, [1.0; LANES]],
            Law::Hankel { .. } if self.second == 0.0 => [roots, [0.0; LANES]],
            Law::Hankel { large_kr } => {
                let small = each(|n| 2.0 * (roots[n] - 1.0));
                let large = each(|n| 4.0 / 3.0 * (roots[n] - 1.0 / roots[n]));
                [roots, each(|n| small[n] + large_kr * (large[n] - small[n]))]
            }
        };
        [
            each(|n| first[n] * self.scale),
            each(|n| second[n] * self.scale * self.second),
        ]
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

pub struct PreFilters {
    /// Of each band, in radians per metre.
    pub wavenumbers: Bands,
    hankel: Table,
    /// Lee's far-field weight as the real part, and his proximity weight as the imaginary.
    lee: Table,
    /// The far-field kernel at 1 m, which grows as `sqrt(r)`.
    classic: Spectrum,
    /// The planar kernel at 1 m, whose imaginary part grows as `r`.
    planar: Spectrum,
}

impl PreFilters {
    pub fn new(speed_of_sound: f64) -> Self {
        let wavenumber = |band| TAU * Spectrum::frequency(band) / speed_of_sound;
        let lee = |kd| {
            let [far, proximity] = kernel::lee_weights(kd);
            Complex64::new(far, proximity)
        };
        Self {
            wavenumbers: std::array::from_fn(|band| wavenumber(band) as f32),
            hankel: Table::new(wavenumber(0), kernel::hankel),
            lee: Table::new(wavenumber(0), lee),
            classic: Spectrum::from_fn(|band| single(kernel::classic(wavenumber(band)))),
            planar: Spectrum::from_fn(|band| single(kernel::planar(wavenumber(band)))),
        }
    }

    /// For a line of loudspeakers, typically `pivot` from a source that is `depth` away.
    pub fn linear(&self, method: Method, pivot: f64, depth: f64) -> PreFilter {
        match method {
            Method::Hankel => {
                let [near, far] = [pivot, 4.0 * pivot].map(|r| self.hankel.at(r));
                let change = Spectrum::from_fn(|band| far.band(band) / 2.0 - near.band(band));
                let large_kr = LARGE_KR.rising(pivot);
                PreFilter::new(
                    [near, change],
                    ONE_TERM.falling(pivot),
                    pivot,
                    Law::Hankel { large_kr },
                )
            }
            Method::Unified => {
                let weights = self.lee.at(depth);
                let spectra = [
                    self.classic(pivot).scaled(&weights.re),
                    Spectrum::FLAT.scaled(&weights.im),
                ];
                PreFilter::new(spectra, 1.0, pivot, Law::Proximity)
            }
            Method::Classic => PreFilter::new(
                [self.classic(pivot), Spectrum::FLAT],
                0.0,
                pivot,
                Law::Proximity,
            ),
        }
    }

    /// For a plane of loudspeakers. `classic` keeps only the far-field term.
    pub fn planar(&self, method: Method, pivot: f64) -> PreFilter {
        let far =
            Spectrum::from_fn(|band| Complex32::new(0.0, self.planar.im[band] * pivot as f32));
        let near = Spectrum::FLAT.scaled(&self.planar.re);
        let second = if method == Method::Classic { 0.0 } else { 1.0 };
        PreFilter::new([far, near], second, pivot, Law::Planar)
    }

    /// `sqrt(jk / 2π)`. A column of a wall is a line source, whose response is the inverse of this.
    pub fn column(&self) -> Spectrum {
        self.classic(std::f64::consts::PI.powi(-2))
    }

    fn classic(&self, distance: f64) -> Spectrum {
        self.classic.scaled(&[distance.sqrt() as f32; BANDS])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_terms_follow_the_kernel_over_the_distances_that_matter() {
        let pre_filters = PreFilters::new(343.0);
        for pivot in [0.02, 0.2, 1.0] {
            let pre_filter = pre_filters.linear(Method::Hankel, pivot, pivot);
            for distance in [0.7 * pivot, pivot, 2.0 * pivot, 4.0 * pivot] {
                for frequency in [100.0, 430.0, 3000.0] {
                    let terms = pre_filter
                        .spectra
                        .iter()
                        .zip(pre_filter.weights(&[distance; LANES]));
                    let sum: Complex64 = terms.map(|(s, w)| s.at(frequency) * w[0]).sum();
                    let exact = kernel::hankel(TAU * frequency / 343.0 * distance);
                    assert!((sum / exact - 1.0).norm() < 0.04, "{distance} {frequency}");
                }
            }
        }
    }
}
