//! The ears' filters at the engine's rate, and overlap-save convolution with them.

use std::sync::Arc;

use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::sinc::{self, REACH};
use crate::engine::gain::ramp;
use crate::hrtf::{self, Cell, Hrtf};

/// Hertz. A resampled filter passes nothing above this, so no bin is kept there.
const BANDWIDTH: f64 = 36_000.0;

/// What one of a stored filter's taps becomes at the engine's rate.
struct ResampledTap {
    first: usize,
    weights: Vec<f32>,
}

/// The spectra of what an ear hears in a block.
pub struct Sums {
    /// Through the filters as they are at its start.
    steady: Vec<Complex32>,
    /// What their changes have added by its end.
    change: Vec<Complex32>,
}

impl Sums {
    pub fn new(block: usize) -> Self {
        let silence = vec![Complex32::ZERO; block + 1];
        Self {
            steady: silence.clone(),
            change: silence,
        }
    }

    pub fn clear(&mut self) {
        self.steady.fill(Complex32::ZERO);
        self.change.fill(Complex32::ZERO);
    }
}

pub struct HrtfConvolver {
    pub hrtf: Hrtf,
    /// Two blocks, for [`Self::transform`].
    pub window: Vec<f32>,
    resampled: Vec<ResampledTap>,
    latency: f64,
    bins: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl HrtfConvolver {
    pub fn new(sample_rate: f64, block: usize) -> Self {
        let ratio = sample_rate / hrtf::RATE;
        // The kernel counts samples of the lower rate.
        let stretch = ratio.max(1.0);
        let latency = REACH as f64 * stretch;
        let resample = |tap: usize| {
            let centre = latency + tap as f64 * ratio;
            let first = (tap as f64 * ratio).ceil() as usize;
            // The inverse transform's scale is folded in.
            let scale = stretch * (2 * block) as f64;
            let weight = |at| (sinc::kernel((at as f64 - centre) / stretch) / scale) as f32;
            let last = ((centre + latency) as usize).min(block);
            ResampledTap {
                first,
                weights: (first..=last).map(weight).collect(),
            }
        };
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(2 * block);
        let inverse = planner.plan_fft_inverse(2 * block);
        let scratch = forward.get_scratch_len().max(inverse.get_scratch_len());
        let spectrum = forward.make_output_vec();
        Self {
            hrtf: Hrtf::default(),
            window: forward.make_input_vec(),
            resampled: (0..hrtf::TAPS).map(resample).collect(),
            latency,
            bins: ((BANDWIDTH / sample_rate * (2 * block) as f64) as usize).min(block + 1),
            forward,
            inverse,
            scratch: vec![Complex32::ZERO; scratch],
            spectrum,
        }
    }

    /// Samples by which resampling delays every filter.
    pub fn latency(&self) -> f64 {
        self.latency
    }

    /// The length of a filter's spectrum.
    pub fn bins(&self) -> usize {
        self.bins
    }

    #[inline(always)]
    pub fn filter(&mut self, ear: usize, cell: &Cell) -> &[Complex32] {
        self.window.fill(0.0);
        for (tap, resample) in self.hrtf.filter(ear, cell).iter().zip(&self.resampled) {
            for (sample, weight) in self.window[resample.first..]
                .iter_mut()
                .zip(&resample.weights)
            {
                *sample += tap * weight;
            }
        }
        self.transform();
        &self.spectrum[..self.bins]
    }

    /// Lets an ear hear [`Self::window`] through a filter that may change by `step` in this block.
    #[inline(always)]
    pub fn convolve(&mut self, sums: &mut Sums, filter: &[Complex32], step: Option<&[Complex32]>) {
        self.transform();
        accumulate(&mut sums.steady, &self.spectrum, filter);
        if let Some(step) = step {
            accumulate(&mut sums.change, &self.spectrum, step);
        }
    }

    /// Adds each ear's sums to a block of it, and leaves them stale.
    pub fn add_to(&mut self, sums: &mut [Sums; 2], ears: &mut [f32], gains: [f32; 2]) {
        let block = ears.len() / 2;
        for (sums, ear) in sums.iter_mut().zip(ears.chunks_exact_mut(block)) {
            for (sum, weights) in [(&mut sums.steady, [1.0; 2]), (&mut sums.change, [0.0, 1.0])] {
                // The outer bins of real signals are real, and the lengths are right.
                let _ =
                    (self.inverse).process_with_scratch(sum, &mut self.window, &mut self.scratch);
                let fresh = &mut self.window[block..];
                ramp(fresh, weights);
                ramp(fresh, gains);
                (ear.iter_mut().zip(fresh)).for_each(|(sum, sample)| *sum += *sample);
            }
        }
    }

    fn transform(&mut self) {
        // Only wrong lengths can fail.
        let _ = (self.forward).process_with_scratch(
            &mut self.window,
            &mut self.spectrum,
            &mut self.scratch,
        );
    }
}

#[inline(always)]
fn accumulate(sums: &mut [Complex32], signal: &[Complex32], filter: &[Complex32]) {
    for ((sum, signal), filter) in sums.iter_mut().zip(signal).zip(filter) {
        *sum += signal * filter;
    }
}
