//! Paths follow the host's song position.

use std::f64::consts::TAU;

use crate::clap_host::{Song, WIDE_64};
use crate::rig::Rig;
use crate::signals::{RATE, error_db, noise, part};

/// The frame at which the tempo falls from 120 to 75, and the end of the song.
const CHANGE: usize = 33_333;
const END: usize = 3 * RATE / 2;

/// Frames after a locate in which the sound from before it dies away.
const RUN_IN: usize = RATE / 5;

const RADIUS: f64 = 3.0;
const BEATS: f64 = 8.0;

fn slowing(seconds: f64) -> [f64; 2] {
    let change = CHANGE as f64 / RATE as f64;
    match seconds < change {
        true => [2.0 * seconds, 120.0],
        false => [2.0 * change + 1.25 * (seconds - change), 75.0],
    }
}

fn ring() -> Rig {
    Rig::with(WIDE_64, |state| state.set_ring(32, 2.0))
}

fn circling(doppler: &str) -> Rig {
    let mut rig = ring();
    rig.set(&[
        ("Doppler", doppler),
        ("Source 1 Y", "0"),
        ("Source 1 path shape", "circle"),
        ("Source 1 path size", &RADIUS.to_string()),
        ("Source 1 path timing", "beats"),
        ("Source 1 path beats", &BEATS.to_string()),
    ]);
    rig
}

fn locate(rig: &mut Rig, frame: usize, playing: bool) {
    rig.audio.song = Some(Song {
        frame: frame as i64,
        playing,
        tempo_map: slowing,
    });
}

/// Plays from `start` to the end. If `split`, the host ends a block where the tempo changes.
fn play_from(rig: &mut Rig, start: usize, split: bool) -> Vec<Vec<f32>> {
    locate(rig, start, true);
    let (signal, mut now) = (&noise(1, END)[start..], start);
    rig.render(&[signal, signal], &[], || {
        let frames = match split && now < CHANGE {
            true => 512.min(CHANGE - now),
            false => 512,
        };
        now += frames;
        frames
    })
}

#[test]
fn a_circle_in_beats_is_the_same_after_a_locate_as_when_played_through() {
    for doppler in ["off", "on"] {
        let through = play_from(&mut circling(doppler), 0, true);
        // To before the change of tempo, and to after it. The last host tells of the change late.
        for (start, split, from) in [
            (10_001, true, 10_001),
            (40_003, true, 40_003),
            (10_001, false, CHANGE),
        ] {
            let mut rig = circling(doppler);
            locate(&mut rig, 100 * RATE, true);
            rig.play(&noise(2, RATE / 8), &[]);
            let located = play_from(&mut rig, start, split);
            let from = from + RUN_IN;
            let error = error_db(&part(&located, from - start..), &part(&through, from..));
            println!("Doppler {doppler}, from {start}, split {split}: {error:.1} dB");
            // What is left comes from weights that are interpolated between other instants.
            assert!(error < -48.0);
        }
    }
}

#[test]
fn a_circle_keeps_time_in_blocks_that_are_longer_than_the_host_announced() {
    let expected = play_from(&mut circling("off"), CHANGE, false);
    let Rig { mut plugin, audio } = circling("off");
    let buffers = (
        audio.inputs.channels.clone(),
        audio.outputs.channels.clone(),
    );
    plugin.deactivate(audio);
    let mut audio = plugin.activate(RATE as f64, 64);
    (audio.inputs.channels, audio.outputs.channels) = buffers;
    let found = play_from(&mut Rig { plugin, audio }, CHANGE, false);
    assert!(error_db(&found, &expected) < -80.0);
}

#[test]
fn a_circle_rests_where_the_song_has_stopped() {
    let (signal, stop) = (noise(1, RATE / 2), 5 * RATE / 4);
    let mut rig = circling("off");
    play_from(&mut rig, RATE, true);
    locate(&mut rig, stop, false);
    let rested = rig.play(&signal, &[]);

    let [beats, _] = slowing(stop as f64 / RATE as f64);
    let (left, front) = (TAU * beats / BEATS).sin_cos();
    let [x, y] = [-RADIUS * left, RADIUS * front].map(|metres| metres.to_string());
    let mut still = ring();
    still.set(&[("Source 1 X", &x), ("Source 1 Y", &y)]);
    let expected = still.play(&signal, &[]);
    let error = error_db(&part(&rested, RUN_IN..), &part(&expected, RUN_IN..));
    println!("{error:.1} dB");
    assert!(error < -87.0);
}
