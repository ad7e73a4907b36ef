//! [Okamoto's spectral division](crate::acoustics::spectral_division) on a real, finite array.

use std::f64::consts::PI;

use num_complex::{Complex32, Complex64};

use crate::acoustics::spectral_division::{driving_spectrum, inverse_transform_weight};
use crate::acoustics::window::Tukey;
use crate::rendering::anchor::Anchored;
use crate::rendering::pre_filter::single;

/// The sum over `kx` repeats along the array. The repeats are put this many times the array's reach
/// away, or that of an array which reaches [`LEAST_REACH`] metres.
const REPEAT: f64 = 8.0;
const LEAST_REACH: f64 = 3.0;
const MOST_STEPS: f64 = 2048.0;

/// Entries in each table of the driving spectrum, and how far past the highest `kx` it goes.
const TABLE: usize = 256;
const TABLE_MARGIN: f64 = 1.2;

/// The array's gains at each wavenumber that cancel the anchor `distance` in front of it.
pub fn cancel(
    anchored: &Anchored,
    spacing: f64,
    distance: f64,
    taper: f64,
    wavenumbers: &[f64],
) -> Vec<Vec<Complex32>> {
    let secondary_sources = &anchored.secondary_sources;
    let reach = |side: f64| {
        (secondary_sources
            .iter()
            .map(|(x, width)| side * x + width / 2.0))
        .fold(0.0, f64::max)
    };
    let room = [reach(-1.0), reach(1.0)];
    let tukey = Tukey::new(taper, room[0] + room[1], room, spacing);
    let highest = PI / spacing;
    let steps =
        (REPEAT / 2.0 * room[0].max(room[1]).max(LEAST_REACH) / spacing).min(MOST_STEPS) as usize;
    let step = highest / steps as f64;
    let kx = |i: usize| (i as f64 + 0.5) * step;
    let tapered: Vec<_> = (secondary_sources.iter())
        .map(|&(x, width)| (x, width * tukey.at([x + room[0]; _])[0]))
        .collect();
    let weights = |i| -> Vec<f32> {
        let weight = |&(x, width): &(f64, f64)| width * inverse_transform_weight(kx(i), step, x);
        tapered
            .iter()
            .map(|tapered| weight(tapered) as f32)
            .collect()
    };
    let weights: Vec<_> = (0..steps).map(weights).collect();
    let to_anchor = anchored
        .anchor
        .distance(anchored.foot + anchored.normal * distance);
    let table = DivisionTable::new(to_anchor, distance, TABLE_MARGIN * highest);
    let gains = |&k: &f64| {
        let mut parts = [(); 2].map(|()| vec![0.0; secondary_sources.len()]);
        for (i, weights) in weights.iter().enumerate() {
            let value = table.at(k * k - kx(i) * kx(i));
            for (sums, value) in parts.iter_mut().zip([value.re, value.im]) {
                sums.iter_mut()
                    .zip(weights)
                    .for_each(|(sum, weight)| *sum += value * weight);
            }
        }
        (parts[0].iter().zip(&parts[1]))
            .map(|(&re, &im)| Complex32::new(re, im))
            .collect()
    };
    wavenumbers.iter().map(gains).collect()
}

/// The driving spectrum, which would take too long to compute at every `k` and `kx`.
struct DivisionTable {
    /// For propagating and for evanescent waves, over `sqrt(|kρ|)`: finer near the branch point.
    entries: [Vec<Complex32>; 2],
    step: f64,
}

impl DivisionTable {
    fn new(to_anchor: f64, to_array: f64, highest: f64) -> Self {
        let step = highest.sqrt() / TABLE as f64;
        let entry = |sign: f64, i: usize| {
            // The branch point itself is singular, and a tiny value would only make denormals.
            let k_rho = (i as f64 * step).powi(2).max(1e-6);
            let value = driving_spectrum(sign * k_rho * k_rho, to_anchor, to_array);
            single(if value.norm() > 1e-9 {
                value
            } else {
                Complex64::ZERO
            })
        };
        Self {
            entries: [1.0, -1.0].map(|sign| (0..=TABLE).map(|i| entry(sign, i)).collect()),
            step,
        }
    }

    fn at(&self, k_rho_squared: f64) -> Complex32 {
        let table = &self.entries[usize::from(k_rho_squared < 0.0)];
        let position = k_rho_squared.abs().sqrt().sqrt() / self.step;
        let below = (position as usize).min(TABLE - 1);
        table[below] + (table[below + 1] - table[below]) * (position - below as f64).min(1.0) as f32
    }
}
