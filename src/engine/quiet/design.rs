//! Turns a zone's correction into filters. Runs on the worker thread.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner};

use super::convolver::{Analyser, Filter, NO_BINS};
use super::resample::SPAN;
use super::worker::Job;
use super::{BLOCK, PARTITIONS};
use crate::acoustics::{Spot, Synthesis, ease};
use crate::engine::Config;
use crate::engine::feeds::Outlets;
use crate::layout::Layout;

/// Low-rate samples in the design's transform, which puts its frequencies 23 Hz apart.
const LENGTH: usize = 512;

/// A filter reaches this many low-rate samples to each side of its natural delay.
const REACH: f64 = ((PARTITIONS - 1) * BLOCK / 2) as f64;

/// The share of each side that is under the window's slope.
const SLOPE: f64 = 0.4;

pub struct Designer {
    synthesis: Synthesis,
    /// One for each source.
    spots: Vec<Spot>,
    /// For each element, the low-rate samples that put its filter in step with the main path.
    offsets: Vec<f64>,
    frequencies: Vec<f64>,
    low_rate: f64,
    last_start: usize,
    inverse: Arc<dyn ComplexToReal<f32>>,
    analyser: Analyser,
}

impl Designer {
    pub fn new(
        layout: &Layout,
        config: Config,
        outlets: &Outlets,
        tick: usize,
        latency: usize,
        last_start: usize,
    ) -> Self {
        let ratio = (tick / BLOCK) as f64;
        let low_rate = config.sample_rate / ratio;
        let offset = |delay: &f64| (latency as f64 + delay) / ratio - SPAN as f64;
        Self {
            synthesis: Synthesis::new(layout, config.speed_of_sound, config.max_distance),
            spots: (0..config.sources).map(|_| Spot::default()).collect(),
            offsets: outlets.delays.iter().map(offset).collect(),
            frequencies: (1..LENGTH * 3 / 8)
                .map(|bin| bin as f64 * low_rate / LENGTH as f64)
                .collect(),
            low_rate,
            last_start,
            inverse: RealFftPlanner::new().plan_fft_inverse(LENGTH),
            analyser: Analyser::new(),
        }
    }

    pub fn design(&mut self, job: &mut Job) {
        let spot = &mut self.spots[job.index];
        let mut correction =
            (self.synthesis).correction(&job.settings, &job.source, &self.frequencies, spot);
        // At 32 kHz and its multiples the low rate ends before a zone's own fade does.
        let count = self.frequencies.len() as f64;
        for (bin, gains) in correction.gains.iter_mut().enumerate() {
            let share = ease(bin as f64, count, 0.875 * count) as f32;
            gains.iter_mut().for_each(|gain| *gain *= share);
        }
        job.filters.clear();
        let mut spectrum = self.inverse.make_input_vec();
        let (mut response, mut scratch) = (
            self.inverse.make_output_vec(),
            self.inverse.make_scratch_vec(),
        );
        for (n, delay) in correction.delays.iter().enumerate() {
            let offset = self.offsets[n];
            // Neither this transform nor the convolver's is normalised.
            let mut turn = Complex64::from(1.0 / (LENGTH * 2 * BLOCK) as f64);
            let step = Complex64::cis(-TAU * offset / LENGTH as f64);
            spectrum.fill(Complex32::ZERO);
            for (bin, gains) in spectrum[1..].iter_mut().zip(&correction.gains) {
                turn *= step;
                *bin = gains[n] * Complex32::new(turn.re as f32, turn.im as f32);
            }
            // The outer bins are zero, and the lengths are right.
            let _ = (self.inverse).process_with_scratch(&mut spectrum, &mut response, &mut scratch);
            job.filters
                .push(self.cut(&response, offset + delay * self.low_rate));
        }
    }

    /// Takes the part of a circular response that lies round `centre`.
    fn cut(&mut self, response: &[f32], centre: f64) -> Filter {
        let response = &response[..LENGTH];
        let centre = centre.max(BLOCK as f64);
        let early = REACH.min(centre);
        let start = ((centre - early) as usize / BLOCK).min(self.last_start);
        let (rise, fall) = ((SLOPE * early).recip(), (SLOPE * REACH).recip());
        let tap = |i: usize| {
            let time = f64::from(i as i32) - centre;
            let inside = ((early + time) * rise).min((REACH - time) * fall);
            let tap = ease(inside, 0.0, 1.0) as f32 * response[i % LENGTH];
            // What is left out would be a denormal later on, or is not a number.
            if (1e-14..1.0).contains(&tap.abs()) {
                tap
            } else {
                0.0
            }
        };
        let mut partitions = [NO_BINS; PARTITIONS];
        for (partition, bins) in (start..).zip(&mut partitions) {
            let mut block = [0.0; BLOCK];
            (partition * BLOCK..)
                .zip(&mut block)
                .for_each(|(i, value)| *value = tap(i));
            *bins = self.analyser.bins(block);
        }
        Filter { start, partitions }
    }
}
