//! Moving sources: sidebands, pitch, timing, and independence of the block size.

use std::f64::consts::TAU;

use glam::DVec3;
use num_complex::Complex64;

use super::rig::*;
use crate::acoustics::field::FreeField;
use crate::layout::Preset;
use crate::scene::{Directivity, SPEED_OF_SOUND, Settings, Source};

const TONE: f64 = 4000.0;

/// The middle second of two, in which the source passes `middle`.
fn pass(
    rig: &mut Rig,
    settings: &Settings,
    source: Source,
    velocity: DVec3,
    blocks: &[usize],
) -> Vec<Vec<f32>> {
    let channels = rig.play(&tone(TONE, 1.5), blocks, |time, engine| {
        let position = source.position + velocity * (time - 0.95);
        engine.set_settings(settings);
        engine.set_source(0, &Source { position, ..source });
    });
    channels
        .into_iter()
        .map(|mut c| c.split_off(RATE as usize / 2))
        .collect()
}

#[test]
fn automation_once_a_block_leaves_no_sidebands() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(studio()));
    for settings in [with_doppler(), Settings::default()] {
        for blocks in [&[128][..], &[512], &[2048], &[300, 17, 1000, 64]] {
            let feeds = pass(&mut rig, &settings, point(0.0, 4.5), at(2.0, 0.0), blocks);
            let name = format!("passing, Doppler {}, blocks {blocks:?}", settings.doppler);
            let published = if settings.doppler { -88.0 } else { -92.0 };
            figures.published(name, spurious_db(&feeds[32..33], TONE, 80.0), published);
        }
    }
}

#[test]
fn no_path_is_noisy() {
    let mut figures = Figures::default();
    let directive = Source {
        directivity: Directivity::morph(4.0, 0.7),
        ..point(0.5, 3.0)
    };
    let (ahead, sideways) = (at(0.0, -2.0), at(2.0, 0.0));
    for (name, layout, source, velocity) in [
        ("through a line", studio(), point(0.03, FRONT), ahead),
        ("along a line", studio(), point(0.0, FRONT), sideways),
        (
            "just behind a line",
            studio(),
            point(0.0, FRONT + 0.03),
            sideways,
        ),
        (
            "off the end of a line",
            line(16, 0.2),
            point(1.6, 2.8),
            sideways,
        ),
        ("through a ring", ring(56, 1.5), point(0.9, 1.2), ahead),
        (
            "through a corner",
            rectangle(),
            point(1.96, 1.46),
            at(1.6, 1.2),
        ),
        ("through a wall", wall(8, 0.2), point(0.03, FRONT), ahead),
        (
            "through the listener",
            ring(56, 1.5),
            point(0.0, 0.0),
            sideways,
        ),
        ("behind the listener", studio(), point(0.0, -1.0), sideways),
        ("directive", studio(), directive, at(1.0, -1.7)),
    ] {
        let feeds = pass(
            &mut Rig::new(layout),
            &Settings::default(),
            source,
            velocity,
            &[512],
        );
        figures.published(name, spurious_db(&feeds, TONE, 400.0), -57.0);
        // The tick's own sidebands, 375 Hz from the tone, are inside that guard.
        figures.published(
            format!("{name}, with the tick"),
            spurious_db(&feeds, TONE, 300.0),
            -53.0,
        );
    }
}

#[test]
fn pitch_follows_doppler_or_stays() {
    let mut rig = Rig::new(studio());
    for speed in [2.0, -4.0] {
        for (settings, pitch) in [
            (with_doppler(), TONE / (1.0 + speed / SPEED_OF_SOUND)),
            (Settings::default(), TONE),
        ] {
            let feeds = pass(
                &mut rig,
                &settings,
                point(0.0625, 8.0),
                at(0.0, speed),
                &[128],
            );
            assert!(
                spurious_db(&feeds[32..33], pitch, 5.0) < -50.0,
                "{speed} {settings:?}"
            );
        }
    }
}

#[test]
fn a_source_is_where_it_was_set_the_motion_lag_earlier() {
    let mut rig = Rig::new(line(3, 0.5));
    let (start, speed) = (4.0, 10.0);
    let lag = rig.engine.motion_lag() as f64 / RATE;
    let feeds = rig.play(&tone(2000.0, 0.5), &[128], |time, engine| {
        engine.set_settings(&with_doppler());
        engine.set_source(0, &point(0.0, start + speed * (time + lag)));
    });
    let still = rig
        .response(&with_doppler(), &point(0.0, 8.0))
        .gains(2000.0)[1];
    let filter_phase = still.arg() + TAU * 2000.0 * (8.0 - FRONT) / SPEED_OF_SOUND;
    let (mut in_phase, mut quadrature) = (0.0, 0.0);
    for (i, &sample) in feeds[1].iter().enumerate().skip(12_000) {
        let heard = (i - rig.engine.latency()) as f64 / RATE;
        let sent = (heard - (start - FRONT) / SPEED_OF_SOUND) / (1.0 + speed / SPEED_OF_SOUND);
        let (sin, cos) = (TAU * 2000.0 * sent + filter_phase).sin_cos();
        in_phase += sin * f64::from(sample);
        quadrature += cos * f64::from(sample);
    }
    // A tenth of a radian is 3 mm.
    assert!(
        quadrature.atan2(in_phase).abs() < 0.1,
        "{}",
        quadrature.atan2(in_phase)
    );
}

#[test]
fn the_level_keeps_up_with_a_source_that_sets_off_turns_and_stops() {
    // Two periods fill a window.
    const WINDOW: usize = 256;
    let frequency = 2.0 * RATE / WINDOW as f64;
    let (mut figures, mut rig) = (Figures::default(), Rig::new(studio()));
    let (latency, lag) = (rig.engine.latency(), rig.engine.motion_lag());
    let air = FreeField::new(frequency, SPEED_OF_SOUND);
    let positions: Vec<_> = rig
        .layout
        .loudspeakers()
        .iter()
        .map(|l| l.position)
        .collect();
    for speed in [0.5, 2.0, 5.0] {
        let distance = |time: f64| 3.5 + speed * (time.clamp(0.2, 1.2) - 0.6).abs();
        let feeds = rig.play(&tone(frequency, 1.6), &[128], |time, engine| {
            engine.set_source(0, &point(0.0, distance(time)));
        });
        let error = |start: usize| {
            let gain = |feed: &Vec<f32>| {
                let turned = |i: usize| Complex64::cis(-TAU * frequency * i as f64 / RATE);
                (start..start + WINDOW)
                    .map(|i| turned(i) * f64::from(feed[i]))
                    .sum()
            };
            let gains = positions.iter().copied().zip(feeds.iter().map(gain));
            let heard = air.pressure(gains, DVec3::ZERO).norm() * 2.0 / WINDOW as f64;
            let time = (start + WINDOW / 2 - latency - lag) as f64 / RATE + FRONT / SPEED_OF_SOUND;
            db(heard * distance(time) / 0.1).abs()
        };
        let starts = (4096..feeds[0].len() - WINDOW).step_by(WINDOW);
        figures.at_most(
            format!("level at {speed} m/s"),
            greatest(starts.map(error)),
            0.5,
        );
    }
}

#[test]
fn the_block_size_changes_nothing() {
    const INTERVAL: usize = 735;
    let mut rig = Rig::new(ring(16, 1.5));
    let input = tone(1000.0, 0.4);
    let mut render = |blocks: &[usize]| {
        rig.play(&input, blocks, |time, engine| {
            let step = (time * RATE).round() as usize / INTERVAL;
            let mut source = point(0.02 * step as f64 + (step / 12) as f64, 1.6);
            source.gain = 20.0 + step as f64;
            engine.set_settings(&Settings {
                doppler: step > 18,
                ..with_doppler()
            });
            engine.set_source(0, &source);
        })
    };
    let whole = render(&[INTERVAL]);
    assert!(peak(&whole) > 0.9);
    for blocks in [&[INTERVAL][..], &[1], &[49], &[64, 400, 1, 270]] {
        assert!(render(blocks) == whole, "{blocks:?}");
    }
}

#[test]
fn the_latency_is_the_measured_one_and_short() {
    for rate in [44_100.0, 48_000.0, 88_200.0, 96_000.0, 176_400.0, 192_000.0] {
        let mut rig = Rig::at_rate(line(5, 0.2), rate);
        let mut impulse = vec![0.0; rig.engine.tail()];
        impulse[0] = 0.1;
        let feed = &rig.still(&impulse, &with_doppler(), &point(0.0, FRONT))[2];
        let loudest = (0..feed.len()).max_by(|&a, &b| feed[a].total_cmp(&feed[b]));
        assert_eq!(loudest, Some(rig.engine.latency()));
        assert!(rig.engine.latency() as f64 <= 0.032 * rate);
    }
    let latency = Rig::new(studio()).engine.latency();
    for (name, preset) in Preset::NAMED {
        assert_eq!(
            Rig::new(preset.layout().unwrap()).engine.latency(),
            latency,
            "{name}"
        );
    }
}
