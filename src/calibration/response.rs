//! Impulse responses, from the recording by deconvolution with the sweep.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use realfft::RealFftPlanner;
use rustfft::FftPlanner;

use super::recording::Recording;
use super::sweep::{self, HIGHEST_HZ, USABLE_BAND, rise};

/// Of every response, whatever the recording's own rate.
pub const RATE: f64 = 48_000.0;
/// A whole number, so that transforms at any two sample rates have the same frequencies.
const BLOCK_SECONDS: usize = 2;
/// How much of a block is free of wrap-around: its length less the sweep's, with a margin.
pub const VALID_SECONDS: f64 = 1.1;
/// The sweep's lower edge would ring before every arrival. A causal high-pass hides it.
const HIGH_PASS_HZ: f64 = 50.0;
/// Samples on each side that an interpolated value is made from.
const SINC_REACH: i64 = 10;

/// A stretch of the deconvolved recording.
#[derive(Clone)]
pub struct Response {
    /// The time of the first sample, in seconds.
    pub start: f64,
    pub samples: Vec<f64>,
}

impl Response {
    pub fn time(&self, index: usize) -> f64 {
        self.start + index as f64 / RATE
    }

    /// The nearest sample.
    pub fn index(&self, time: f64) -> usize {
        (((time - self.start) * RATE).round() as usize).min(self.samples.len() - 1)
    }

    /// The samples from `time + from` to `time + to`, on a clock that reads 0 at `time`.
    pub fn around(&self, time: f64, [from, to]: [f64; 2]) -> Self {
        let place = (time + from - self.start) * RATE;
        let kernel: Vec<_> = (1 - SINC_REACH..=SINC_REACH)
            .map(|tap| {
                let x = tap as f64 - (place - place.floor());
                let sinc = if x == 0.0 {
                    1.0
                } else {
                    (PI * x).sin() / (PI * x)
                };
                (
                    place.floor() as i64 + tap,
                    sinc * rise(x.abs(), SINC_REACH as f64, 0.0),
                )
            })
            .collect();
        let at = |index: i64| {
            usize::try_from(index)
                .ok()
                .and_then(|i| self.samples.get(i))
        };
        let sample = |n| {
            kernel
                .iter()
                .filter_map(|(i, tap)| Some(tap * at(i + n)?))
                .sum()
        };
        Self {
            start: from,
            samples: (0..((to - from) * RATE).round() as i64)
                .map(sample)
                .collect(),
        }
    }

    /// The Fourier transform at a few frequencies, under a window over time.
    pub fn spectrum(&self, window: impl Fn(f64) -> f64, frequencies: &[f64]) -> Vec<Complex64> {
        let weigh = |(index, sample): (usize, &f64)| sample * window(self.time(index));
        let windowed: Vec<_> = self.samples.iter().enumerate().map(weigh).collect();
        let transform = |&hertz: &f64| {
            let step = Complex64::cis(-TAU * hertz / RATE);
            let sum = (windowed.iter().rev()).fold(Complex64::ZERO, |sum, x| sum * step + x);
            sum * Complex64::cis(-TAU * hertz * self.start)
        };
        frequencies.iter().map(transform).collect()
    }
}

/// The delay of `signal` behind `reference`, within `reach` seconds, at which their correlation is
/// highest, and that correlation. `cross` is the one's spectrum times the other's conjugate.
pub fn correlation_peak(cross: &[Complex64], frequencies: &[f64], reach: f64) -> (f64, f64) {
    let terms = |delay: f64| {
        let pairs = cross.iter().zip(frequencies);
        pairs.map(move |(x, hertz)| (x * Complex64::cis(TAU * hertz * delay), TAU * hertz))
    };
    let correlation = |&delay: &f64| terms(delay).map(|(x, _)| x.re).sum::<f64>();
    let step = 0.1 / frequencies.last().unwrap_or(&1.0);
    let steps = (reach / step).ceil() as i32;
    let grid = (-steps..=steps).map(|n| f64::from(n) * step);
    let mut delay = super::statistics::best(grid, correlation).unwrap_or(0.0);
    // Newton's method finds the peak between the grid's points.
    for _ in 0..3 {
        let slope: f64 = terms(delay).map(|(x, omega)| -omega * x.im).sum();
        let bend: f64 = terms(delay).map(|(x, omega)| omega * omega * x.re).sum();
        if bend > 0.0 {
            delay += (slope / bend).clamp(-step, step);
        }
    }
    (delay, correlation(&delay))
}

/// A second-order Butterworth low-pass.
pub fn low_pass(hertz: f64, corner: f64) -> Complex64 {
    let s = Complex64::new(0.0, hertz / corner);
    (s * s + SQRT_2 * s + 1.0).inv()
}

/// What every response has been through.
pub fn high_pass(hertz: f64) -> Complex64 {
    -low_pass(hertz, HIGH_PASS_HZ) * (hertz / HIGH_PASS_HZ).powi(2)
}

pub struct Deconvolver<'a> {
    recording: &'a Recording,
    /// The sweep's inverse, up to the highest frequency that was recorded.
    inverse: Vec<Complex64>,
    real: RealFftPlanner<f64>,
    complex: FftPlanner<f64>,
}

impl<'a> Deconvolver<'a> {
    pub fn new(recording: &'a Recording) -> Self {
        let mut real = RealFftPlanner::new();
        let times = (0..BLOCK_SECONDS * RATE as usize).map(|n| n as f64 / RATE);
        let sweep = forward(&mut real, times.map(|t| sweep::sample(t, RATE)).collect());
        let top = HIGHEST_HZ.min(USABLE_BAND * f64::from(recording.sample_rate));
        // The sweep's energy falls as 1 / f, so reversing it and raising the treble inverts it.
        let invert = |(bin, value): (usize, &Complex64)| {
            let hertz = bin as f64 / BLOCK_SECONDS as f64;

            value.conj() * hertz * high_pass(hertz) * rise(hertz, top, 0.7 * top)
        };
        let bins = BLOCK_SECONDS * top as usize;
        Self {
            recording,
            inverse: sweep[..bins].iter().enumerate().map(invert).collect(),
            real,
            complex: FftPlanner::new(),
        }
    }

    /// At most [`VALID_SECONDS`], from about `start` seconds into the recording. Its scale is
    /// arbitrary, since only ratios between loudspeakers count.
    pub fn response(&mut self, start: f64, seconds: f64) -> Response {
        let rate = self.recording.sample_rate as usize;
        let first = (start * rate as f64).round() as i64;
        let at = |index: i64| self.recording.samples.get(usize::try_from(index).ok()?);
        let block = (first..first + (BLOCK_SECONDS * rate) as i64)
            .map(|index| at(index).map_or(0.0, |&x| x.into()));
        let heard = forward(&mut self.real, block.collect());

        let transform = self.real.plan_fft_inverse(BLOCK_SECONDS * RATE as usize);
        let mut spectrum = transform.make_input_vec();
        for ((bin, heard), inverse) in spectrum.iter_mut().zip(heard).zip(&self.inverse).skip(1) {
            *bin = heard * inverse;
        }
        let mut samples = transform.make_output_vec();
        (transform.process(&mut spectrum, &mut samples)).expect("the plan made both buffers");
        Response {
            start: first as f64 / rate as f64,
            samples: samples[..(seconds.min(VALID_SECONDS) * RATE) as usize].to_vec(),
        }
    }

    /// The analytic signal of `response` through a filter. Its magnitude is the envelope.
    pub fn analytic(
        &mut self,
        response: &Response,
        filter: impl Fn(f64) -> Complex64,
    ) -> Vec<Complex64> {
        let size = response.samples.len();
        let mut spectrum = forward(&mut self.real, response.samples.clone());
        for (bin, value) in spectrum.iter_mut().enumerate() {
            *value *= filter(bin as f64 * RATE / size as f64);
        }
        spectrum.resize(size, Complex64::ZERO);
        self.complex.plan_fft_inverse(size).process(&mut spectrum);
        spectrum
    }

    /// Over a band that is wide enough to part the direct sound from a reflection 0.3 ms later.
    pub fn envelope(&mut self, response: &Response) -> Vec<f64> {
        let band = |hertz| (rise(hertz, 200.0, 1500.0) * rise(hertz, 12e3, 2500.0)).into();
        let analytic = self.analytic(response, band);
        analytic
            .iter()
            .map(|value| value.norm_sqr().sqrt())
            .collect()
    }
}

fn forward(planner: &mut RealFftPlanner<f64>, mut samples: Vec<f64>) -> Vec<Complex64> {
    let transform = planner.plan_fft_forward(samples.len());
    let mut spectrum = transform.make_output_vec();
    (transform.process(&mut samples, &mut spectrum)).expect("the plan fits both buffers");
    spectrum
}
