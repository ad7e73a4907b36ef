//! Rooms of every size, rakes, muted loudspeakers and listeners anywhere.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use num_complex::Complex64;

use super::rig::*;
use crate::engine::Config;
use crate::layout::{Layout, Loudspeaker, Role};
use crate::scene::{QuietZone, Settings, Source};

/// Four walls of loudspeakers, which climb towards the back by `rake`.
fn hall(size: DVec2, spacing: f64, rake: f64) -> Vec<Loudspeaker> {
    let mut loudspeakers = Vec::new();
    for outwards in [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y] {
        let length = size.dot(outwards.perp().abs());
        let count = (length / spacing).round();
        for n in 0..count as usize {
            let place =
                outwards * size / 2.0 + outwards.perp() * length * ((n as f64 + 0.5) / count - 0.5);
            loudspeakers.push(Loudspeaker::new(
                loudspeakers.len() + 1,
                place.extend(-rake * place.y),
                -outwards.extend(0.0),
            ));
        }
    }
    loudspeakers
}

#[test]
fn in_any_rectangle_the_listener_gets_the_level_and_no_wall_is_silent() {
    let (mut random, mut figures) = (fastrand::Rng::with_seed(13), Figures::default());
    let (mut level, mut playing) = (0.0_f64, f64::MAX);
    for _ in 0..16 {
        let size = DVec2::new(random.f64(), random.f64()).map(|x| 3.0 * 10_f64.powf(x));
        let mut loudspeakers = hall(
            size,
            0.15 + 0.1 * random.f64(),
            [0.0, 0.45 * random.f64()][random.usize(..2)],
        );
        for _ in 0..random.usize(..5) {
            random.choice(&mut loudspeakers).unwrap().calibration.muted = true;
        }
        let layout = Layout::new(loudspeakers).unwrap();
        let listener =
            (size / 2.0 - 1.0) * DVec2::new(random.f64(), random.f64()).map(|x| 2.0 * x - 1.0);
        let settings = Settings {
            listener,
            ..Settings::default()
        };
        // As in a plugin, the pre-delay was sized before the listener moved.
        let mut rig = Rig::new(layout);
        for outwards in [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y] {
            let to_wall = (size / 2.0).dot(outwards.abs()) - listener.dot(outwards);
            for distance in [
                to_wall + 0.5 + 4.0 * random.f64(),
                0.7 + (to_wall - 0.9) * random.f64(),
            ] {
                let response = rig.response(
                    &settings,
                    &Source::at((listener + distance * outwards).extend(0.0)),
                );
                level = level.max(response.level_error_db(&[listener.extend(0.0)], 250.0));
                let gains = response.gains(250.0);
                let loudest = greatest(gains.iter().map(|gain| gain.norm()));
                let wall = rig
                    .layout
                    .loudspeakers()
                    .iter()
                    .zip(&gains)
                    .filter(|(l, _)| l.normal.truncate() == -outwards);
                playing = playing.min(
                    wall.filter(|(_, gain)| gain.norm() > 1e-3 * loudest)
                        .count() as f64,
                );
            }
        }
    }
    figures.at_most("any rectangle, level at the listener, dB", level, 2.0);
    figures.at_most(
        "any rectangle, fewest loudspeakers of the wall that play",
        -playing,
        -6.0,
    );
}

#[test]
fn a_circling_source_keeps_its_pitch_in_any_room_and_at_any_seat() {
    let mut figures = Figures::default();
    for (size, listener) in [
        ([8.0, 6.0], [0.0, 0.0]),
        ([8.0, 14.0], [0.0, 0.0]),
        ([8.0, 14.0], [2.0, -5.0]),
    ] {
        let mut rig = Rig::new(Layout::new(hall(size.into(), 0.25, 0.0)).unwrap());
        let settings = Settings {
            listener: listener.into(),
            ..Settings::default()
        };
        let feeds = rig.play(&tone(300.0, 1.3), &[256], |time, engine| {
            engine.set_settings(&settings);
            engine.set_source(
                0,
                &Source::at((12.0 * DVec2::from_angle(0.3 + time)).extend(0.0)),
            );
        });
        let heard = rig.heard(&feeds, settings.listener.extend(0.0));
        let phasor = |part: &[f64]| -> Complex64 {
            (0..)
                .zip(part)
                .map(|(i, x)| x * Complex64::cis(-TAU * 300.0 * f64::from(i) / RATE))
                .sum()
        };
        let phasors = Vec::from_iter(heard[9600..57_600].chunks(9600).map(phasor));
        let cents = phasors.windows(2).map(|pair| {
            1200.0
                * (1.0 + (pair[1] / pair[0]).arg() * 5.0 / TAU / 300.0)
                    .log2()
                    .abs()
        });
        figures.at_most(
            format!("{size:?} m from {listener:?}, cents"),
            greatest(cents),
            1.0,
        );
    }
}

#[test]
fn a_raked_row_is_right_at_the_listener() {
    let mut figures = Figures::default();
    for slope in [0.2, 0.28, 0.45] {
        let mut rig = Rig::new(sloping(61, 0.1, slope));
        let errors = [0.0, 1.5].map(|x| {
            rig.response(&with_doppler(), &point(x, 3.5))
                .error_db(&[DVec3::ZERO], &[300.0, 600.0])
        });
        figures.published(format!("slope {slope}"), greatest(errors), -34.0);
    }
}

#[test]
fn the_neighbours_of_a_muted_loudspeaker_stand_in_for_it() {
    let mut loudspeakers = studio().loudspeakers().to_vec();
    loudspeakers[42].calibration.muted = true;
    let hole = loudspeakers[42].position;
    let (mut figures, mut rig) = (
        Figures::default(),
        Rig::new(Layout::new(loudspeakers).unwrap()),
    );
    for depth in [0.0, 0.1, 1.0] {
        let response = rig.response(&with_doppler(), &Source::at(hole + depth * DVec3::Y));
        assert_eq!(response.gains(300.0)[42], Complex64::ZERO);
        figures.at_most(
            format!("{depth} m behind a muted loudspeaker"),
            response.error_db(&[DVec3::ZERO], &[300.0, 600.0]),
            -22.0,
        );
    }
    let quiet_zone = QuietZone::Spot {
        centre: DVec2::new(1.5, 0.0),
        radius: 0.3,
    };
    let response = rig.response(
        &with_doppler(),
        &Source {
            quiet_zone,
            ..point(0.0, 4.5)
        },
    );
    let disc = Vec::from_iter(
        along_x(0.27, 0.0)
            .into_iter()
            .map(|point| point + at(1.5, 0.0)),
    );
    let left = [300.0, 600.0, 1000.0].map(|f| response.relative_db(&disc, f));
    figures.published("spot beside a muted loudspeaker", greatest(left), -50.0);
}

#[test]
fn the_bass_can_follow_the_source_and_keeps_its_level() {
    let mut loudspeakers = ring(32, 2.0).loudspeakers().to_vec();
    for outwards in [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y] {
        let subwoofer = Loudspeaker::new(loudspeakers.len() + 1, 2.5 * outwards, -outwards);
        loudspeakers.push(Loudspeaker {
            role: Role::Subwoofer,
            ..subwoofer
        });
    }
    let mut rig = Rig::new(Layout::new(loudspeakers).unwrap());
    for (bass_follows, fraction) in [(false, 0.25), (true, 1.0 / 1.125)] {
        let settings = Settings {
            bass_follows,
            ..Settings::default()
        };
        let response = rig.response(&settings, &point(0.0, 5.0));
        let gains = response.gains(40.0);
        assert!(
            (gains[33].norm() / gains[32..].iter().map(|g| g.norm()).sum::<f64>() - fraction).abs()
                < 0.01
        );
        assert!(response.level_error_db(&[DVec3::ZERO], 40.0) < 0.3);
    }
}

#[test]
fn an_engine_for_a_range_plays_that_range_and_limits_it_alone() {
    let layout = ring(40, 1.5);
    let source = Source::at(1.2 * layout.loudspeakers()[5].position);
    let play = |range, gain| {
        let config = Config {
            range,
            ..Config::new(RATE, 1, 15.0)
        };
        let mut engine = Rig::with(layout.clone(), &config).engine;
        engine.set_source(0, &Source { gain, ..source });
        let mut feeds = vec![vec![0.0; 9600]; 10];
        engine.process(9600, &[tone(700.0, 0.2)], 7, &mut feeds);
        feeds
    };
    assert!(peak(&play(None, 1.0)) > 1e-3 && play(Some(7..17), 1.0) == play(None, 1.0));
    // The loudest channel is outside the range.
    assert!(peak(&play(None, 1e3)) < 0.9 && peak(&play(Some(7..17), 1e3)) > 0.99);
}
