//! When automation is heard, measured against the audio that the host sends with it.

use std::f64::consts::TAU;

use crate::clap_host::WIDE_64;
use crate::motion::automate;
use crate::rig::Rig;
use crate::signals::{RATE, energy, tone};

/// Late enough for everything to have settled, and in the middle of a block.
const MOMENT: usize = 12_345;

fn milliseconds(frames: f64) -> f64 {
    1000.0 * frames / RATE as f64
}

/// The frame at the middle of a signal's energy.
fn centroid(signal: &[f32]) -> f64 {
    let weighted = signal.iter().zip(0..);
    let sum: f64 = weighted
        .map(|(&x, frame)| f64::from(x).powi(2) * f64::from(frame))
        .sum();
    sum / energy(signal)
}

fn burst(at: usize) -> Vec<f32> {
    let sample = |frame: usize| {
        let seconds = (frame as f64 - at as f64) / RATE as f64;
        0.25 * ((-(seconds / 0.001).powi(2)).exp() * (TAU * 1000.0 * seconds).cos()) as f32
    };
    (0..at + RATE / 10).map(sample).collect()
}

/// Milliseconds from a step of a parameter until it is half done, on the loudspeaker before the source.
fn lateness_of_step(name: &str, value: &str) -> f64 {
    const MIDDLE: usize = 16;
    const PERIOD: usize = 24;
    let travel = centroid(&Rig::new(WIDE_64).play(&burst(MOMENT), &[])[MIDDLE]);
    let mut rig = Rig::new(WIDE_64);
    let event = rig.plugin.event(MOMENT, name, value);
    let feed = &rig.play(&tone((RATE / PERIOD) as f64, RATE / 2), &[event])[MIDDLE];
    let level = |frame: usize| energy(&feed[frame - PERIOD / 2..][..PERIOD]).sqrt();
    let (before, after) = (level(MOMENT), level(feed.len() - PERIOD));
    assert!(after < 0.5 * before);
    let half = (MOMENT..).find(|&frame| level(frame) < before.midpoint(after));
    milliseconds(half.unwrap() as f64 - travel)
}

#[test]
fn a_step_is_heard_when_the_manual_says() {
    for (name, value, expected) in [
        ("Source 1 X", "-20", -2.0),
        ("Source 1 gain", "-20", 14.0),
        ("Source 1 mute", "on", 14.0),
        ("Output level", "-20", -15.0),
    ] {
        let late = lateness_of_step(name, value);
        println!("{name}: {late:.1} ms");
        assert!((late - expected).abs() < 1.0, "{name}: {late:.1} ms");
    }
}

#[test]
fn a_steady_movement_trails_its_envelope_as_the_manual_says() {
    const SPEED: f64 = 2.0;
    // The time between two loudspeakers tells where along the line the source is.
    let skew = |path: &dyn Fn(f64) -> f64, block: usize| {
        let (mut rig, signal) = (Rig::new(WIDE_64), burst(MOMENT));
        let events = automate(&mut rig.plugin, signal.len(), block, |t| [path(t), 4.0]);
        let feeds = rig.play(&signal, &events);
        centroid(&feeds[10]) - centroid(&feeds[21])
    };
    let frames_per_metre = skew(&|_| -0.05, 512) / -0.05;
    for block in [64, 512, 1024] {
        let passing = |seconds: f64| SPEED * (seconds - MOMENT as f64 / RATE as f64);
        let late = -1000.0 * skew(&passing, block) / frames_per_metre / SPEED;
        println!("a value every {block} frames: {late:.1} ms");
        assert!((late - 23.5).abs() < 1.0, "{late:.1} ms");
    }
}
