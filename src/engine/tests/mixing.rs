//! Paths, stereo sources and distance, each against the plain way of saying the same.

use std::f64::consts::TAU;

use glam::DVec3;

use super::rig::*;
use crate::acoustics::air;
use crate::engine::{Engine, Transport};
use crate::scene::{Path, PathShape, Period, Settings, SongPosition, Source};

fn path(shape: PathShape, period: Period) -> Path {
    Path {
        shape,
        period,
        ..Path::default()
    }
}

/// A song that slows from 120 to 90 beats a minute after 0.4 s.
fn song(seconds: f64) -> Transport {
    Transport {
        position: SongPosition {
            seconds,
            beats: 2.0 * seconds - 0.5 * (seconds - 0.4).max(0.0),
        },
        tempo: if seconds < 0.4 { 120.0 } else { 90.0 },
        playing: true,
    }
}

fn after(feeds: &[Vec<f32>], samples: usize) -> Vec<Vec<f32>> {
    feeds.iter().map(|feed| feed[samples..].to_vec()).collect()
}

#[test]
fn a_circle_is_where_the_song_says_after_a_tempo_change_and_after_a_locate() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(ring(32, 1.5)));
    let (input, lag) = (tone(500.0, 1.2), rig.engine.motion_lag() as f64 / RATE);
    let circle = Path {
        radius: 3.0,
        ..path(PathShape::Circle, Period::Beats(16.0))
    };
    let mut play = |song: &dyn Fn(f64) -> Transport| {
        let feeds = rig.play(&input, &[500], |time, engine| {
            engine.set_path(0, &circle);
            engine.set_transport(song(time));
        });
        after(&feeds, 38_400)
    };
    let through = play(&song);
    let located = play(&|time| song(if time < 0.6 { time + 7.0 } else { time }));
    let automated = rig.play(&input, &[128], |time, engine| {
        let angle = TAU * song(time + lag).position.beats / 16.0;
        engine.set_path(0, &Path::default());
        engine.set_source(0, &point(-3.0 * angle.sin(), 3.0 * angle.cos()));
    });
    figures.at_most(
        "path against automation",
        difference_db(&through, &after(&automated, 38_400)),
        -64.0,
    );
    figures.at_most(
        "located against played through",
        difference_db(&located, &through),
        -50.0,
    );
}

#[test]
fn a_path_rests_with_the_transport_and_its_phase_alone_can_drive_it() {
    let mut rig = Rig::new(line(16, 0.2));
    let input = tone(500.0, 0.6);
    let mut play =
        |control: &dyn Fn(f64, &mut Engine)| after(&rig.play(&input, &[128], control), 9600);
    let circle = path(PathShape::Circle, Period::Seconds(2.0));
    let stopped = play(&|_, engine| {
        engine.set_source(0, &point(0.0, 5.0));
        engine.set_path(0, &circle);
        engine.set_transport(Transport {
            playing: false,
            ..song(0.5)
        });
    });
    let timed = play(&|time, engine| engine.set_transport(song(time + 1.7)));
    let phased = play(&|time, engine| {
        let seconds = time + 1.7 + engine.motion_lag() as f64 / RATE;
        engine.set_path(
            0,
            &Path {
                period: Period::Off,
                phase: 180.0 * seconds % 360.0,
                ..circle
            },
        );
    });
    let still = play(&|_, engine| {
        engine.set_source(0, &point(-1.0, 5.0));
        engine.set_path(0, &Path::default());
    });
    assert!(difference_db(&stopped, &still) < -100.0);
    Figures::default().at_most(
        "phase against period",
        difference_db(&phased, &timed),
        -54.0,
    );
}

#[test]
fn every_path_is_clean_and_so_is_a_change_of_path() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(studio()));
    // Each at up to about 2 m/s.
    for (shape, seconds) in [
        (PathShape::Circle, 3.2),
        (PathShape::Line, 3.2),
        (PathShape::Eight, 4.5),
        (PathShape::Spiral, 19.0),
        (PathShape::Wander, 4.0),
        (PathShape::Spline, 4.0),
    ] {
        let feeds = rig.play(&tone(4000.0, 1.2), &[512], |time, engine| {
            engine.set_source(0, &point(0.0, 5.0));
            engine.set_path(0, &path(shape, Period::Seconds(seconds)));
            engine.set_transport(song(time + 0.4 * seconds));
        });
        figures.at_most(
            format!("{shape:?}, sidebands"),
            spurious_db(&after(&feeds, 9600)[32..33], 4000.0, 80.0),
            -89.0,
        );
    }
    let feeds = rig.play(&tone(1000.0, 0.9), &[512], |time, engine| {
        let shape = if time < 0.4 {
            PathShape::Circle
        } else {
            PathShape::Eight
        };
        engine.set_path(
            0,
            &path(shape, Period::Seconds(if time < 0.5 { 4.0 } else { 7.0 })),
        );
        engine.set_transport(song(time + 100.0));
    });
    figures.at_most(
        "a change of path",
        spurious_db(&feeds, 1000.0, 500.0),
        -60.0,
    );
}

#[test]
fn a_stereo_source_is_two_sources_and_with_no_width_their_sum() {
    let mut rig = Rig::new(ring(24, 1.5));
    let inputs = [tone(400.0, 0.9), tone(650.0, 0.9)];
    let mut play = |inputs: &[&[f32]], source: &dyn Fn(usize) -> Source| {
        rig.engine.reset();
        let mut feeds = vec![vec![0.0; 43_200]; 24];
        for start in (0..43_200).step_by(480) {
            rig.engine.set_source(0, &source(start));
            let mut outputs = Vec::from_iter(feeds.iter_mut().map(|feed| &mut feed[start..]));
            rig.engine.process(
                480,
                &Vec::from_iter(inputs.iter().map(|input| &input[start..])),
                0,
                &mut outputs,
            );
        }
        feeds
    };
    let sum = |[a, b]: [Vec<Vec<f32>>; 2]| -> Vec<Vec<f32>> {
        a.iter()
            .zip(&b)
            .map(|(a, b)| a.iter().zip(b).map(|(a, b)| a + b).collect())
            .collect()
    };
    let wide = |width| Source {
        width,
        ..point(3.0, 0.0)
    };
    for width in [0.0, 2.0] {
        let sides =
            [0, 1].map(|side| play(&[&inputs[side]], &|_| point(3.0, width * [0.5, -0.5][side])));
        assert!(
            difference_db(
                &play(&[&inputs[0], &inputs[1]], &|_| wide(width)),
                &sum(sides)
            ) < -100.0
        );
    }
    let opened = play(&[&[0.0; 43_200], &inputs[1]], &|start| {
        wide(if (18_000..24_000).contains(&start) {
            2.0
        } else {
            0.0
        })
    });
    Figures::default().at_most(
        "opening and closing the width",
        spurious_db(&opened, 650.0, 500.0),
        -55.0,
    );
}

#[test]
fn a_wide_source_gets_no_louder_on_the_listener() {
    let mut rig = Rig::new(ring(32, 1.5));
    for y in [0.5, 0.25, 0.1, 0.0] {
        let source = Source {
            width: 6.0,
            ..point(0.0, y)
        };
        let input = tone(300.0, 0.4);
        let feeds = rig.still(&input, &Settings::default(), &source);
        let heard = energy(&rig.heard(&feeds, DVec3::ZERO)[9600..]);
        // One side plays, from 3 m away.
        let error = db(3.0 * (heard / energy(&doubled(&input[9600..]))).sqrt());
        assert!(error.abs() < 1.0, "{y}: {error}");
    }
}

#[test]
fn roll_off_and_air_change_the_level_and_not_the_wavefront() {
    let mut rig = Rig::new(studio());
    let natural = point(0.5, 16.0);
    let distance = natural.position.length();
    let plain = rig.response(&Settings::default(), &natural);
    for (roll_off, air_absorption) in [(0.0, false), (3.0, false), (6.0, true)] {
        let response = rig.response(
            &Settings::default(),
            &Source {
                roll_off,
                air_absorption,
                ..natural
            },
        );
        for frequency in [500.0, 4000.0, 12_000.0] {
            let absorbed = f64::from(air_absorption) * air::absorption(frequency) * distance;
            let expected = db(distance) * (1.0 - roll_off / 6.0) - absorbed;
            for (gain, plain) in response.gains(frequency).iter().zip(plain.gains(frequency)) {
                assert!(
                    (db((gain / plain).norm()) - expected).abs() < 0.1
                        && (gain / plain).arg().abs() < 0.02,
                    "{frequency}"
                );
            }
        }
    }
}

#[test]
fn a_turned_head_hears_what_a_straight_one_hears_of_a_turned_source() {
    let mut rig = Rig::new(ring(32, 2.0));
    let mut hear = |yaw: &dyn Fn(f64) -> f64, position: DVec3| {
        let feeds = rig.play(&tone(700.0, 0.8), &[256], |time, engine| {
            engine.set_settings(&Settings {
                headphones: true,
                yaw: yaw(time),
                ..Settings::default()
            });
            engine.set_source(0, &Source::at(position));
        });
        feeds[..2].to_vec()
    };
    let right = after(&hear(&|_| 0.0, at(4.0, 0.0)), 33_600);
    let turning = hear(&|time| 225.0 * time.min(0.4), at(0.0, 4.0));
    assert!(difference_db(&after(&turning, 33_600), &right) < -60.0);
    Figures::default().at_most("a turning head", spurious_db(&turning, 700.0, 300.0), -70.0);
}
