//! Feeds damaged recordings of the sweep to the calibration.

use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use glam::DVec3;

use super::fuzz::{assert_sound, rounds};
use crate::audio::{Encoding, WavFormat, WavWriter};
use crate::calibration::sweep::{self, Schedule};
use crate::calibration::{self, Conditions, Take};
use crate::layout::{Layout, Preset, PresetShape};
use crate::scene::SPEED_OF_SOUND;

const RATE: u32 = 32_000;
const QUICK_ROUNDS: usize = 8;
const MICROPHONES: [[f64; 3]; 3] = [[0.0, 0.0, 0.0], [-1.0, 0.8, 0.0], [1.0, 0.6, 0.0]];

/// In free field.
fn record(layout: &Layout, microphone: DVec3) -> Vec<f32> {
    let (schedule, rate) = (Schedule::new(layout).unwrap(), f64::from(RATE));
    let heard = |frame: usize| {
        let turns = schedule.turns.iter().map(|turn| {
            let distance = microphone.distance(layout.loudspeakers()[turn.loudspeaker].position);
            let seconds = frame as f64 / rate - turn.start - distance / SPEED_OF_SOUND;
            sweep::sample(seconds, rate) / distance
        });
        turns.sum::<f64>() as f32
    };
    (0..(schedule.seconds() * rate) as usize)
        .map(heard)
        .collect()
}

/// What recorders, cables and rooms do, and worse.
fn damage(samples: &mut Vec<f32>, random: &mut Rng) {
    let start = random.usize(..=samples.len());
    let longest = random.choice([4, 2000, 200_000]).unwrap();
    let part = start..samples.len().min(start + random.usize(..longest));
    let level = random
        .choice([0.0, 1e-30, 0.001, 0.03, -1.0, 10.0, 1e30])
        .unwrap();
    match random.u8(..9) {
        0 => drop(samples.drain(part)),
        1 => drop(samples.splice(start..start, samples[part].to_vec())),
        2 => samples.truncate(start),
        3 => samples[part].fill(random.choice([f32::NAN, f32::INFINITY, level]).unwrap()),
        4 => samples[part].iter_mut().for_each(|x| *x *= level),
        5 => samples.iter_mut().for_each(|x| *x *= level),
        6 => (samples.iter_mut()).for_each(|x| *x += level * (random.f32() - 0.5)),
        7 => samples.iter_mut().for_each(|x| *x = x.clamp(-0.03, 0.03)),
        _ => {
            let echo = random.usize(1..4000);
            (echo..samples.len()).for_each(|frame| samples[frame] += 0.7 * samples[frame - echo]);
        }
    }
}

/// Whether the recordings were accepted.
fn analyse(layout: &Layout, recordings: &[Vec<f32>], sample_rate: u32) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let take = |(index, samples): (usize, &Vec<f32>)| {
        let recording = folder.path().join(format!("{index}.wav"));
        let format = WavFormat {
            sample_rate,
            channels: 1,
            frames: samples.len() as u64,
            encoding: Encoding::Float32,
        };
        let mut wav = WavWriter::new(Vec::new(), format).unwrap();
        wav.write(std::slice::from_ref(samples), 0..samples.len())
            .unwrap();
        std::fs::write(&recording, wav.finish().unwrap()).unwrap();
        Take {
            recording,
            microphone: MICROPHONES[index].into(),
        }
    };
    let takes: Vec<_> = recordings.iter().enumerate().map(take).collect();
    let conditions = Conditions {
        speed_of_sound: SPEED_OF_SOUND,
        crossover: 100.0,
    };
    let Ok(outcome) = calibration::analyse(layout, &takes, conditions, &AtomicBool::new(false))
    else {
        return false;
    };
    assert_sound(&outcome.layout);
    let report = format!("{:?} {:?}", outcome.summary(), outcome.warnings());
    let table = outcome.layout.to_table();
    assert!(
        !report.contains("NaN") && !table.contains("NaN"),
        "{report}\n{table}"
    );
    true
}

#[test]
fn damaged_recordings_are_refused_or_give_a_sound_layout() {
    let layout = Preset::new(PresetShape::Line, 5, 1.5).layout().unwrap();
    let clean = MICROPHONES.map(|microphone| record(&layout, microphone.into()));
    assert!(analyse(&layout, &clean[..1], RATE));
    rounds(QUICK_ROUNDS, |random| {
        let mut recordings = clean[..random.choice([1, 1, 2, 3]).unwrap()].to_vec();
        for _ in 0..random.usize(1..3) {
            damage(random.choice(&mut recordings).unwrap(), random);
        }
        let rate = random.choice([RATE, RATE, RATE, RATE + 3, 44_100]).unwrap();
        analyse(&layout, &recordings, rate)
    });
}
