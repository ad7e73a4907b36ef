//! From measured impulse responses to the tables of an [`Hrtf`](super::Hrtf).
//!
//! Each response is divided by the mean over all directions (diffuse-field equalisation). That
//! takes out the measuring loudspeaker and the ear canal, and leaves the level of the free field.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::ops::RangeInclusive;

use num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

use super::grid::{self, NODES};
use super::sofa::{Measurements, Pair};
use super::{MAX_DELAY, RATE, TAPS, UNITY};

/// Of the transforms at [`RATE`].
const LENGTH: usize = 512;
const BINS: usize = LENGTH / 2 + 1;
const BIN_HZ: f64 = RATE / LENGTH as f64;

/// Seconds of a response that are used, and how many of them come before its onset.
const WINDOW: f64 = 0.008;
const PRELUDE: f64 = 0.001;

/// Measurements have little bass, but a head does not shadow it: towards the lower of these
/// frequencies, every direction is taken to be flat.
const BASS_HZ: [f64; 2] = [90.0, 300.0];

/// Above this there is mostly noise, so the level stays as it is here.
const TREBLE_HZ: f64 = 18_000.0;

/// −50 to +18 dB.
const GAINS: (f64, f64) = (0.003, 7.9);

/// Up to 1.5 kHz the ears compare phases, so that is where the delay is fitted.
const PHASE_BINS: RangeInclusive<usize> = 2..=16;

/// Up to 6 kHz. This band is wide enough to tell one period of those phases from the next, also in
/// a set that has no usable bass.
const ARRIVAL_BINS: RangeInclusive<usize> = 2..=64;

/// Seconds from the arrival within which the delay is fitted: half a period at 1.5 kHz.
const PHASE_REACH: f64 = 1.0 / 3000.0;

/// One ear's response to one source.
struct Response {
    spectrum: Vec<Complex64>,
    /// Seconds, on top of the spectrum's own phase.
    delay: f64,
}

pub fn tables(measured: &Measurements) -> [Vec<u8>; 2] {
    let pairs = &measured.pairs;
    let directions: Vec<_> = pairs.iter().map(|pair| pair.source.normalize()).collect();
    let nodes: Vec<_> = (0..NODES)
        .map(|node| grid::neighbours(node, &directions))
        .collect();
    // The measurements in use, each with its weight of both ears' spheres.
    let mut weights = BTreeMap::new();
    let whole = 2.0 * (0..NODES).map(grid::area).sum::<f64>();
    for (node, neighbours) in nodes.iter().enumerate() {
        for &(index, weight) in neighbours {
            *weights.entry(index).or_insert(0.0) += weight * grid::area(node) / whole;
        }
    }

    let mut fourier = Fourier(FftPlanner::new());
    let mut responses = BTreeMap::new();
    let mut mean_power = [f64::MIN_POSITIVE; BINS];
    for (&index, weight) in &weights {
        for ear in 0..2 {
            let response = analyse(&pairs[index], ear, measured.rate, &mut fourier);
            for (power, value) in mean_power.iter_mut().zip(&response.spectrum) {
                *power += weight * value.norm_sqr();
            }
            responses.insert((index, ear), response);
        }
    }

    let last_bin = (TREBLE_HZ.min(0.45 * measured.rate) / BIN_HZ) as usize;
    let filter = |spectrum: &[Complex64], fourier: &mut Fourier| {
        minimum_phase(
            |bin| level(spectrum, &mean_power, bin.min(last_bin)),
            fourier,
        )
    };
    // Phases are compared with one response's, which cancels whatever they all have in common.
    // The loudest has the least noise.
    let spectra = responses.values().map(|response| &response.spectrum[..]);
    let power = |spectrum: &[Complex64]| -> f64 {
        spectrum[PHASE_BINS].iter().map(Complex64::norm_sqr).sum()
    };
    let loudest = spectra.max_by(|a, b| power(a).total_cmp(&power(b)));
    let loudest = loudest.expect("a set has at least one pair");
    let reference = excess(loudest, &filter(loudest, &mut fourier), last_bin);

    let mut mean_delay = 0.0;
    let mut split = BTreeMap::new();
    for ((index, ear), Response { spectrum, delay }) in responses {
        let filter = filter(&spectrum, &mut fourier);
        let excess = excess(&spectrum, &filter, last_bin);
        let delay = delay + lag(&excess, &reference, &mut fourier);
        mean_delay += weights[&index] * delay;
        split.insert((index, ear), (delay, taps(filter, &mut fourier)));
    }

    [0, 1].map(|ear| {
        let entry = |neighbours: &Vec<(usize, f64)>| {
            let mut entry = [0.0; 1 + TAPS];
            for &(index, weight) in neighbours {
                let (delay, taps) = &split[&(index, ear)];
                entry[0] += weight * 1e6 * (delay - mean_delay).clamp(-MAX_DELAY, MAX_DELAY);
                for (sum, tap) in entry[1..].iter_mut().zip(taps) {
                    *sum += weight * f64::from(UNITY) * tap;
                }
            }
            entry.map(|value| (value.round() as i16).to_le_bytes())
        };
        nodes.iter().flat_map(entry).flatten().collect()
    })
}

struct Fourier(FftPlanner<f64>);

impl Fourier {
    fn forward(&mut self, values: &mut [Complex64]) {
        (self.0.plan_fft(values.len(), FftDirection::Forward)).process(values);
    }

    fn inverse(&mut self, values: &mut [Complex64]) {
        (self.0.plan_fft(values.len(), FftDirection::Inverse)).process(values);
        let scale = (values.len() as f64).recip();
        values.iter_mut().for_each(|value| *value *= scale);
    }
}

/// 1 for the first half of the way, then down to 0.
fn fade_out(at: usize, length: usize) -> f64 {
    let beyond = (2.0 * at as f64 / length as f64 - 1.0).max(0.0);
    (FRAC_PI_2 * beyond).cos().powi(2)
}

/// The direct sound, in bins [`BIN_HZ`] apart whatever the file's rate.
fn analyse(pair: &Pair, ear: usize, rate: f64, fourier: &mut Fourier) -> Response {
    let samples = &pair.samples[ear];
    let peak = (samples.iter()).fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    let onset = samples.iter().position(|sample| sample.abs() >= 0.2 * peak);
    let start = onset.unwrap_or(0) as isize - (PRELUDE * rate) as isize;
    let window = (WINDOW * rate) as usize;
    let mut spectrum = vec![Complex64::ZERO; (rate / BIN_HZ).round() as usize];
    for (at, value) in spectrum[..window].iter_mut().enumerate() {
        let sample = at.checked_add_signed(start).and_then(|at| samples.get(at));
        value.re = f64::from(sample.copied().unwrap_or(0.0)) * fade_out(at, window);
    }
    fourier.forward(&mut spectrum);
    spectrum.truncate(BINS);
    spectrum.shrink_to_fit();
    Response {
        spectrum,
        delay: (start as f64 + pair.delays[ear]) / rate,
    }
}

/// The natural logarithm of the equalised gain.
fn level(spectrum: &[Complex64], mean_power: &[f64], bin: usize) -> f64 {
    let gain = (spectrum[bin].norm_sqr() / mean_power[bin]).sqrt();
    let trust = (bin as f64 * BIN_HZ - BASS_HZ[0]) / (BASS_HZ[1] - BASS_HZ[0]);
    trust.clamp(0.0, 1.0) * gain.clamp(GAINS.0, GAINS.1).ln()
}

/// The spectrum with these levels whose sound comes soonest, by folding the cepstrum.
fn minimum_phase(level: impl Fn(usize) -> f64, fourier: &mut Fourier) -> Vec<Complex64> {
    let both_sides = (0..LENGTH).map(|bin| level(bin.min(LENGTH - bin)).into());
    let mut values: Vec<Complex64> = both_sides.collect();
    fourier.inverse(&mut values);
    (values[1..LENGTH / 2].iter_mut()).for_each(|value| *value *= 2.0);
    values[BINS..].fill(Complex64::ZERO);
    fourier.forward(&mut values);
    values.into_iter().map(Complex64::exp).collect()
}

fn taps(mut spectrum: Vec<Complex64>, fourier: &mut Fourier) -> [f64; TAPS] {
    fourier.inverse(&mut spectrum);
    std::array::from_fn(|tap| spectrum[tap].re * fade_out(tap, TAPS))
}

/// The measured levels, with the phase that the minimum-phase `filter` leaves unexplained.
fn excess(spectrum: &[Complex64], filter: &[Complex64], last_bin: usize) -> Vec<Complex64> {
    let bins = spectrum[..=last_bin].iter().zip(filter);
    bins.map(|(value, filter)| value * Complex64::cis(-filter.arg()))
        .collect()
}

/// The delay in seconds that best explains how the phases of [`PHASE_BINS`] differ. Each frequency
/// counts by its level, since a weak one has the phase of the noise.
fn lag(excess: &[Complex64], reference: &[Complex64], fourier: &mut Fourier) -> f64 {
    let mut correlate = |bins: RangeInclusive<usize>| {
        let mut correlation = vec![Complex64::ZERO; LENGTH];
        for bin in bins.take_while(|&bin| bin < excess.len()) {
            correlation[bin] = excess[bin] * Complex64::cis(-reference[bin].arg());
        }
        fourier.inverse(&mut correlation);
        move |lag: isize| correlation[lag.rem_euclid(LENGTH as isize) as usize]
    };
    let highest = |middle: isize, seconds: f64, height: &dyn Fn(isize) -> f64| {
        let reach = (seconds * RATE) as isize;
        let lags = middle - reach..=middle + reach;
        lags.max_by(|&a, &b| height(a).total_cmp(&height(b)))
            .unwrap_or(middle)
    };
    let (wide, narrow) = (correlate(ARRIVAL_BINS), correlate(PHASE_BINS));
    let arrival = highest(0, PRELUDE, &|lag| wide(lag).norm());
    let at = |lag| narrow(lag).re;
    let best = highest(arrival, PHASE_REACH, &at);
    let [before, peak, after] = [best - 1, best, best + 1].map(at);
    let vertex = 0.5 * (after - before) / (2.0 * peak - before - after).max(f64::MIN_POSITIVE);
    (best as f64 + vertex.clamp(-0.5, 0.5)) / RATE
}
