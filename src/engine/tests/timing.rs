//! Controls that are set at one instant act together, and a jump catches the sound that starts with it.

use glam::DVec3;

use super::rig::*;
use crate::scene::{Kind, SPEED_OF_SOUND, Settings, Source};

/// Samples at which a change is made: at the start of a tick, and within one.
const MOMENTS: [usize; 3] = [12_800, 12_801, 12_927];

/// Plays `input` with a change at the sample `moment`.
fn changed(
    rig: &mut Rig,
    input: &[f32],
    moment: usize,
    [before, after]: [(&Settings, Source); 2],
) -> Vec<Vec<f32>> {
    rig.play(input, &[moment, input.len()], |time, engine| {
        let (settings, source) = if time == 0.0 { before } else { after };
        engine.set_settings(settings);
        engine.set_source(0, &source);
    })
}

fn amplified(source: Source, gain: f64) -> Source {
    Source { gain, ..source }
}

#[test]
fn a_jump_and_the_gain_that_makes_up_for_it_hold_the_level() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(line(32, 0.125)));
    let (plain, near, far) = (Settings::default(), point(0.0, 1.0), point(0.0, 15.85));
    let raised = Settings {
        output_gain: 15.85,
        ..Settings::default()
    };
    let plane = Source {
        kind: Kind::Plane,
        ..far
    };
    for (name, ends, holds) in [
        (
            "out",
            [(&plain, near), (&plain, amplified(far, 15.85))],
            true,
        ),
        (
            "in",
            [(&plain, amplified(far, 15.85)), (&plain, near)],
            true,
        ),
        (
            "to a plane wave",
            [(&plain, amplified(far, 15.85)), (&plain, plane)],
            true,
        ),
        (
            "out, by the output level",
            [(&plain, near), (&raised, far)],
            false,
        ),
        (
            "in, by the output level",
            [(&raised, far), (&plain, near)],
            false,
        ),
    ] {
        for moment in MOMENTS {
            let feeds = changed(&mut rig, &tone(500.0, 0.5), moment, ends);
            let heard = rig.heard(&feeds, DVec3::ZERO);
            let levels = Vec::from_iter(
                heard[9600..22_080]
                    .chunks(96)
                    .map(|period| db(greatest(period.iter().copied()) / 0.1)),
            );
            figures.at_most(
                format!("jump {name}, peak"),
                greatest(levels.iter().copied()),
                2.0,
            );
            if holds {
                figures.at_most(
                    format!("jump {name}, dip"),
                    greatest(levels.iter().map(|level| -level)),
                    2.0,
                );
            }
        }
    }
}

#[test]
fn a_drum_that_starts_with_a_jump_plays_at_the_new_place() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(ring(32, 2.0)));
    let in_front: Vec<_> = rig
        .layout
        .loudspeakers()
        .iter()
        .map(|l| l.position.y > 0.0)
        .collect();
    for settings in [Settings::default(), with_doppler()] {
        for (moment, new) in MOMENTS.into_iter().zip([-3.0, -3.0, -12.0]) {
            let mut input = vec![0.0; 20_000];
            // A quiet bed keeps the old voice awake.
            input
                .iter_mut()
                .zip(noise(2, 1.0))
                .for_each(|(x, bed)| *x = 1e-4 * bed);
            for (i, (x, hit)) in input[moment..].iter_mut().zip(noise(1, 1.0)).enumerate() {
                *x += hit * (-(i as f32) / 100.0).exp();
            }
            let feeds = changed(
                &mut rig,
                &input,
                moment,
                [(&settings, point(0.0, 3.0)), (&settings, point(0.0, new))],
            );
            let energies = feeds.iter().map(|feed| energy(&doubled(feed)));
            let old: f64 = energies
                .clone()
                .zip(&in_front)
                .map(|(energy, &old)| energy * f64::from(old))
                .sum();
            figures.at_most(
                "per cent of a drum at the old place",
                100.0 * old / energies.sum::<f64>(),
                0.3,
            );
        }
    }
}

#[test]
fn a_jump_takes_effect_in_its_travel_time_whatever_came_before() {
    let mut rig = Rig::new(ring(32, 2.0));
    let (input, home, away) = (tone(500.0, 0.7), point(0.0, 3.0), point(0.0, -30.0));
    let still = rig.still(&input, &with_doppler(), &home);
    let visit = rig.play(&input, &[240], |time, engine| {
        engine.set_source(
            0,
            if (0.3..0.35).contains(&time) {
                &away
            } else {
                &home
            },
        );
    });
    let from = ((0.35 + 0.01 + 3.0 / SPEED_OF_SOUND) * RATE) as usize + rig.engine.latency();
    let front = |feeds: &[Vec<f32>]| -> Vec<_> {
        let all = feeds.iter().zip(rig.layout.loudspeakers());
        all.filter(|(_, l)| l.position.y > 0.0)
            .map(|(feed, _)| feed[from..].to_vec())
            .collect()
    };
    assert!(difference_db(&front(&visit), &front(&still)) < -80.0);
}

#[test]
fn a_jump_away_with_doppler_leaves_no_gap() {
    let mut rig = Rig::new(line(32, 0.125));
    // The two places are a whole number of periods apart.
    let (near, far) = (3.0, 3.0 + 16.0 * SPEED_OF_SOUND / 500.0);
    let settings = with_doppler();
    let ends = [near, far].map(|y| amplified(point(0.0, y), y));
    let feeds = changed(
        &mut rig,
        &tone(500.0, 0.5),
        MOMENTS[1],
        ends.map(|end| (&settings, end)),
    );
    let heard = rig.heard(&feeds, DVec3::ZERO);
    let levels = heard[9600..22_080]
        .chunks(96)
        .map(|period| db(greatest(period.iter().copied()) / 0.1).abs());
    Figures::default().at_most("level over a jump away, dB", greatest(levels), 1.5);
}

#[test]
fn no_fade_leaves_a_subnormal_sample() {
    let mut rig = Rig::new(line(8, 0.2));
    let input: Vec<_> = (0..30_000).map(|i| 2e-12 * (i as f32).sin()).collect();
    for headphones in [false, true] {
        let feeds = rig.play(&input, &[500], |time, engine| {
            let faint = 1e-9_f64.powf(4.0 * time);
            engine.set_settings(&Settings {
                output_gain: faint,
                headphones,
                ..Settings::default()
            });
            engine.set_source(0, &amplified(point(0.0, 9.0), faint.sqrt()));
        });
        assert!(peak(&feeds) > 0.0 && feeds.iter().flatten().all(|x| !x.is_subnormal()));
    }
}
