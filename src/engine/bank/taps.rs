//! Which taps the bank has, and the mixes of them that fit each band.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::least_squares;
use super::pyramid::{self, BELL, RATIO};
use crate::engine::delay::spline;
use crate::rendering::{BANDS, Spectrum};

/// Taps on each side of each level. Three hold a kernel to about −55 dB up to 16 kHz.
const DENSITY: usize = 3;

/// Enough for the highest sample rate.
pub const MAX_TAPS: usize = 72;

/// The weight of each tap: the fine ones, and then the coarse.
pub type Mix = [f32; MAX_TAPS];

/// The levels at the full rate, and the samples by which each of their taps is late.
pub const FINE: [&[isize]; 3] = [
    &[-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5],
    &[-10, -8, -6, 6, 8, 10],
    &[-20, -16, -12, 12, 16, 20],
];

/// A tap on one of the pyramid's low levels.
#[derive(Clone, Copy, PartialEq)]
pub struct Tap {
    pub level: usize,
    /// Low-rate samples behind the newest of its level.
    pub delay: usize,
}

impl Tap {
    /// Samples for which an input still sounds in it.
    pub fn reach(&self) -> usize {
        RATIO * self.delay + 2 * smoothing_delay(self.level)
    }
}

/// By how many samples a low level trails the input, once it is back at the full rate.
fn smoothing_delay(level: usize) -> usize {
    let gaps: usize = (1..=level).map(pyramid::gap).sum();
    BELL - RATIO + 2 * RATIO * gaps
}

/// The taps that reach `memory` samples back, and `latency` ahead.
pub fn coarse(memory: usize, latency: usize) -> Vec<Tap> {
    let spacing = |level: usize| 1 << (FINE.len() + level);
    let offsets =
        (0..16).flat_map(|l| (DENSITY..2 * DENSITY).map(move |step| (l, step * spacing(l))));
    let mut taps = Vec::new();
    for (level, offset) in offsets.filter(|tap| tap.1 <= memory) {
        for centre in [latency + offset, latency.saturating_sub(offset)] {
            let delay = centre.checked_sub(smoothing_delay(level));
            taps.extend(delay.map(|delay| Tap {
                level,
                delay: delay / RATIO,
            }));
        }
    }
    // The coarsest levels that fit in the latency also get a tap as early as can be.
    let fitting = (0..16).filter(|&l| DENSITY * spacing(l) + smoothing_delay(l) <= latency);
    for tap in fitting.rev().take(2).map(|level| Tap { level, delay: 0 }) {
        if !taps.contains(&tap) {
            taps.push(tap);
        }
    }
    taps
}

/// Each tap's response at an angular frequency, with the latency taken out.
fn responses(coarse: &[Tap], bell: &[f64], latency: usize, angle: f64) -> Vec<Complex64> {
    let smoothing = |gap: usize| (angle * gap as f64 / 2.0).cos().powi(4);
    let fine = FINE.iter().enumerate().flat_map(|(level, offsets)| {
        let gain: f64 = (0..level).map(|l| smoothing(1 << l)).product();
        offsets.iter().map(move |&offset| (gain, offset as f64))
    });
    let centred = |tap: usize| tap as f64 - (BELL - 1) as f64 / 2.0;
    let one_way: f64 = (0..BELL)
        .map(|tap| bell[tap] * (angle * centred(tap)).cos())
        .sum();
    let coarse = coarse.iter().map(|tap| {
        let gain: f64 = (1..=tap.level)
            .map(|l| smoothing(RATIO * pyramid::gap(l)))
            .product();
        let delay = RATIO * tap.delay + smoothing_delay(tap.level);
        (gain * one_way * one_way, delay as f64 - latency as f64)
    });
    let droop = spline::droop(angle);
    let response =
        |(gain, offset): (f64, f64)| Complex64::from_polar(droop * gain, -angle * offset);
    fine.chain(coarse).map(response).collect()
}

/// The mix for a unit real part in each band, then for a unit imaginary part.
///
/// Least squares over frequency, with each octave counting alike down to 200 Hz. Below that the
/// latency is too short for a focused source's phase, and the fit must not strain for it.
pub fn fit(taps: &[Tap], sample_rate: f64, latency: usize) -> Vec<Mix> {
    const POINTS: usize = 512;
    const LOWEST: f64 = 10.0;
    const FULL_WEIGHT_FROM: f64 = 200.0;
    // Hertz. The wavefront lies below this, so errors there count up to ten times in energy.
    const WAVEFRONT_BAND: f64 = 2000.0;
    // The least that keeps nearly equal taps from cancelling each other with large weights.
    const RIDGE: f64 = 1e-7;
    let (mut rows, bell) = (Vec::new(), pyramid::bell());
    for point in 0..=POINTS {
        let frequency = LOWEST * (sample_rate / 2.0 / LOWEST).powf(point as f64 / POINTS as f64);
        let mut weight = (frequency / FULL_WEIGHT_FROM).clamp(0.1, 1.0).powi(2);
        weight *= (WAVEFRONT_BAND / frequency).clamp(1.0, 10.0).sqrt();
        // Nobody hears the last stretch before half the rate.
        if frequency > (0.43 * sample_rate).min(20_000.0) {
            weight *= 0.1;
        }
        let responses = responses(taps, &bell, latency, TAU * frequency / sample_rate);
        for part in 0..2 {
            let mut targets = vec![0.0; 2 * BANDS];
            for (band, nearness) in Spectrum::stencil(frequency) {
                targets[part * BANDS + band] = weight * nearness;
            }
            let terms = responses
                .iter()
                .map(|value| weight * [value.re, value.im][part]);
            rows.push((terms.collect(), targets));
        }
    }
    let solutions = least_squares::solve(&rows, RIDGE);
    let mix = |target: usize| {
        std::array::from_fn(|tap| solutions.get(tap).map_or(0.0, |row| row[target] as f32))
    };
    (0..2 * BANDS).map(mix).collect()
}
