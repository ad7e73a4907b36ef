//! Test signals, and measures of what comes back.

use std::f64::consts::TAU;
use std::slice::SliceIndex;

pub const RATE: usize = 48_000;

pub fn tone(hertz: f64, frames: usize) -> Vec<f32> {
    let phase = |n| TAU * hertz * n as f64 / RATE as f64;
    (0..frames).map(|n| 0.25 * phase(n).sin() as f32).collect()
}

pub fn noise(seed: u64, frames: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..frames).map(|_| 0.5 * random.f32() - 0.25).collect()
}

/// The same frames of every channel.
pub fn part(
    channels: &[Vec<f32>],
    frames: impl SliceIndex<[f32], Output = [f32]> + Clone,
) -> Vec<Vec<f32>> {
    let cut = |channel: &Vec<f32>| channel[frames.clone()].to_vec();
    channels.iter().map(cut).collect()
}

pub fn energy(signal: &[f32]) -> f64 {
    signal.iter().map(|&x| f64::from(x).powi(2)).sum()
}

pub fn total_energy(channels: &[Vec<f32>]) -> f64 {
    channels.iter().map(|channel| energy(channel)).sum()
}

/// The energy of the difference relative to that of `expected`, in dB.
pub fn error_db(actual: &[Vec<f32>], expected: &[Vec<f32>]) -> f64 {
    assert!(actual.len() == expected.len() && actual[0].len() == expected[0].len());
    assert!(total_energy(expected) > 0.0);
    let pairs = actual.iter().flatten().zip(expected.iter().flatten());
    let error: f64 = pairs.map(|(a, b)| f64::from(a - b).powi(2)).sum();
    10.0 * (error / total_energy(expected)).log10()
}

/// The channel, counted from 1, with the most energy in the last tenth of a second.
pub fn loudest(channels: &[Vec<f32>]) -> usize {
    let level = |&index: &usize| energy(channels[index].rchunks(RATE / 10).next().unwrap());
    let loudest = (0..channels.len()).max_by(|a, b| level(a).total_cmp(&level(b)));
    loudest.unwrap() + 1
}

/// The free-field pressure at a place level with the loudspeakers.
pub fn pressure(feeds: &[Vec<f32>], positions: &[[f64; 3]], place: [f64; 2]) -> Vec<f32> {
    let mut sum = vec![0.0; feeds[0].len()];
    for (feed, [x, y, _]) in feeds.iter().zip(positions) {
        let distance = (x - place[0]).hypot(y - place[1]);
        let delay = distance / 343.0 * RATE as f64;
        let (whole, part) = (delay as usize, delay.fract() as f32);
        for (sum, pair) in sum[whole + 1..].iter_mut().zip(feed.windows(2)) {
            *sum += (part * pair[0] + (1.0 - part) * pair[1]) / distance as f32;
        }
    }
    sum
}
