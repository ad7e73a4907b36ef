//! Turns a zone's correction into filters. Runs on the worker thread.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec2;
use num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner};
use rtrb::Consumer;

use super::convolver::{Analyser, Bins, Destination, NO_BINS, PARTITIONS};
use super::job::Job;
use super::resample::{BLOCK, SLACK, SPAN};
use crate::acoustics::ease;
use crate::engine::config::Dimensions;
use crate::rendering::zones::{self, SpotSolver};
use crate::rendering::{Context, Curve, Listener, Timing};
use crate::scene::QuietZone;

/// Low-rate samples in the design's transform, which puts its frequencies 23 Hz apart.
const LENGTH: usize = 512;

/// A filter reaches this many low-rate samples to each side of its natural delay.
const REACH: f64 = ((PARTITIONS - 1) * BLOCK / 2) as f64;

/// The fraction of each side that is under the window's slope.
const SLOPE: f64 = 0.4;

/// The resampler is flat over this many of the design's frequencies. At 32 kHz and its multiples that
/// ends before a zone's own fade does, so the last eighth fades out.
const FREQUENCIES: usize = LENGTH * 3 / 8 - 1;
const TOP_FADE: f64 = 0.875;

pub struct Designer {
    timing: Timing,
    /// The points of each new reference curve, and the last of those.
    points: Consumer<DVec2>,
    curve: Curve,
    /// One for each track.
    solvers: Vec<SpotSolver>,
    /// Samples that put a filter in step with the main path, apart from its loudspeaker's own delay.
    latency: f64,
    ratio: f64,
    frequencies: Vec<f64>,
    low_rate: f64,
    last_start: usize,
    inverse: Arc<dyn ComplexToReal<f32>>,
    analyser: Analyser,
}

impl Designer {
    pub fn new(
        dimensions: &Dimensions,
        tracks: usize,
        last_start: usize,
        points: Consumer<DVec2>,
    ) -> Self {
        let time = &dimensions.time;
        let ratio = (time.block / BLOCK) as f64;
        let low_rate = time.sample_rate / ratio;
        Self {
            timing: dimensions.timing,
            points,
            curve: Curve::default(),
            solvers: (0..tracks).map(|_| SpotSolver::default()).collect(),
            // A block is convolved in its last tick.
            latency: time.filter_latency() as f64 - (time.block - time.tick) as f64,
            ratio,
            frequencies: (1..=FREQUENCIES)
                .map(|bin| bin as f64 * low_rate / LENGTH as f64)
                .collect(),
            low_rate,
            last_start,
            inverse: RealFftPlanner::new().plan_fft_inverse(LENGTH),
            analyser: Analyser::new(),
        }
    }

    pub fn design(&mut self, job: &mut Job) {
        if let Some(count) = job.new_curve {
            self.curve.assign(&Vec::from_iter(
                (0..count).map_while(|_| self.points.pop().ok()),
            ));
        }
        let (array, request) = (&job.installation.array, &job.request);
        let context = &Context {
            array,
            listener: &Listener::at(array, request.listener),
            curve: &self.curve,
            options: request.options,
            timing: self.timing,
        };
        let mut correction = zones::correction(
            context,
            &request.source,
            &self.frequencies,
            &mut self.solvers[job.track],
        );
        let mut slack = 0;
        if let QuietZone::Spot { centre, .. } = request.source.quiet_zone {
            (job.passing, slack) = (
                zones::passing(context, context.listener.position, &request.source, centre),
                SLACK,
            );
        }
        for (bin, gains) in correction.gains.iter_mut().enumerate() {
            let fade = ease(
                bin as f64,
                FREQUENCIES as f64,
                TOP_FADE * FREQUENCIES as f64,
            ) as f32;
            gains.iter_mut().for_each(|gain| *gain *= fade);
        }
        job.filters.clear();
        let mut spectrum = self.inverse.make_input_vec();
        let (mut response, mut scratch) = (
            self.inverse.make_output_vec(),
            self.inverse.make_scratch_vec(),
        );
        for (n, delay) in correction.delays.iter().enumerate() {
            let Some((line, own_delay)) = job.installation.secondary_sources.get(n) else {
                continue;
            };
            let offset = (self.latency + own_delay) / self.ratio - (SPAN + slack) as f64;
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
            let (start, partitions) = self.cut(&response, offset + delay * self.low_rate);
            job.filters.push(Destination { line, start }, partitions);
        }
    }

    /// Takes the part of a circular response that lies round `centre`, and gives the blocks before it.
    fn cut(&mut self, response: &[f32], centre: f64) -> (usize, [Bins; PARTITIONS]) {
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
        (start, partitions)
    }
}
