//! The preview, against the free field at the listener and the geometry of a head.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use num_complex::Complex64;

use super::rig::*;
use crate::engine::Engine;
use crate::layout::{Calibration, Layout, Loudspeaker, Role};
use crate::scene::{SPEED_OF_SOUND, Settings, Source};

fn on() -> Settings {
    Settings {
        headphones: true,
        ..with_doppler()
    }
}

/// Both ears' impulse responses.
struct Ears {
    samples: Vec<Vec<f32>>,
    /// The sample that is time 0.
    zero: usize,
    rate: f64,
}

impl Ears {
    fn of(layout: Layout, rate: f64, settings: &Settings, source: &Source) -> Self {
        const LEVEL: f32 = 0.01;
        let mut rig = Rig::at_rate(layout, rate);
        let mut impulse = vec![0.0; rig.engine.tail()];
        impulse[0] = LEVEL;
        let mut samples = rig.still(&impulse, settings, source);
        assert!(samples.drain(2..).flatten().all(|sample| sample == 0.0));
        samples.iter_mut().flatten().for_each(|x| *x /= LEVEL);
        let zero = rig.engine.latency();
        Self {
            samples,
            zero,
            rate,
        }
    }

    fn at(&self, frequency: f64) -> [Complex64; 2] {
        let phase = |n: usize| -TAU * frequency * (n as f64 - self.zero as f64) / self.rate;
        let phasor = |(n, &x): (usize, &f32)| Complex64::from_polar(x.into(), phase(n));
        [0, 1].map(|ear| self.samples[ear].iter().enumerate().map(phasor).sum())
    }
}

fn changed(layout: &Layout, change: impl FnMut(&mut Loudspeaker)) -> Layout {
    let mut loudspeakers = layout.loudspeakers().to_vec();
    loudspeakers.iter_mut().for_each(change);
    Layout::new(loudspeakers).unwrap()
}

#[test]
fn a_source_at_the_side_is_earlier_and_louder_in_the_near_ear_at_every_rate() {
    let mut figures = Figures::default();
    // At low frequencies a sphere of radius a delays one ear by 3a / c (Kuhn). KEMAR has a torso
    // too, and its raw measurements give 0.83 to 0.92 ms here.
    let expected = 3.0 * 0.0875 / SPEED_OF_SOUND;
    for (rate, near) in [8e3, 12.8e3, 44.1e3, 96e3, 384e3]
        .into_iter()
        .zip([1, 1, 0, 0, 1])
    {
        let ears = Ears::of(ring(48, 1.5), rate, &on(), &point([-3.0, 3.0][near], 0.0));
        let ratio = |frequency| ears.at(frequency)[near] / ears.at(frequency)[1 - near];
        let error = 100.0 * (ratio(400.0).arg() / (TAU * 400.0) / expected - 1.0);
        figures.at_most(format!("{rate} Hz, % off a sphere"), error.abs(), 15.0);
        figures.at_most("far ear at 1 kHz, dB", -db(ratio(1e3).norm()), -3.0);
        let level = db(3.0 * ears.at(125.0)[near].norm());
        figures.at_most("dB off s / r at 125 Hz", level.abs(), 1.5);
    }
}

#[test]
fn the_ears_get_the_level_and_the_time_of_the_free_field() {
    let mut loudspeakers = studio().loudspeakers().to_vec();
    loudspeakers.push(Loudspeaker {
        role: Role::Subwoofer,
        ..Loudspeaker::new(66, DVec3::new(0.0, 4.0, -1.0), DVec3::NEG_Y)
    });
    let with_subwoofer = Layout::new(loudspeakers).unwrap();
    let mut figures = Figures::default();
    for (y, listener) in [(3.0, 0.0), (6.0, 0.0), (4.0, 1.5), (4.0, -2.0)] {
        let settings = Settings {
            listener: DVec2::new(0.0, listener),
            ..on()
        };
        let (source, distance) = (point(0.0, y), y - listener);
        let ears = Ears::of(studio(), RATE, &settings, &source);
        let travel = Complex64::cis(-TAU * 200.0 * distance / SPEED_OF_SOUND);
        let error = ears.at(200.0)[0] * distance / travel;
        figures.at_most(format!("{distance} m, dB"), db(error.norm()).abs(), 1.5);
        figures.at_most("ms", (error.arg() / (TAU * 0.2)).abs(), 0.25);
        let ears = Ears::of(with_subwoofer.clone(), RATE, &settings, &source);
        for frequency in [40.0, 100.0] {
            let level = db(ears.at(frequency)[1].norm() * distance);
            figures.at_most(
                format!("with a subwoofer, {frequency} Hz"),
                level.abs(),
                1.5,
            );
        }
    }
}

#[test]
fn below_aliasing_an_array_sounds_like_one_loudspeaker_in_the_sources_place() {
    let place = DVec3::new(-2.0, 3.5, 0.0);
    let lone = [(1, place), (2, -place)].map(|(n, at)| Loudspeaker::new(n, at, -at));
    let [array, lone] = [ring(96, 1.5), Layout::new(lone.into()).unwrap()]
        .map(|layout| Ears::of(layout, RATE, &on(), &Source::at(place)));
    let mut figures = Figures::default();
    for frequency in [300.0, 600.0, 900.0, 1200.0, 1500.0] {
        let errors = [0, 1].map(|ear| array.at(frequency)[ear] / lone.at(frequency)[ear]);
        let worst = greatest(errors.map(|error| db(error.norm()).abs()));
        figures.at_most(format!("{frequency} Hz, dB"), worst, 1.5);
    }
}

#[test]
fn mutes_are_heard_and_other_calibration_is_not() {
    let hear = |layout| Ears::of(layout, RATE, &on(), &point(-3.0, 0.0));
    let plain = hear(ring(32, 2.0));
    let mut random = fastrand::Rng::with_seed(3);
    let mut calibrated = |most_ms: f64| {
        hear(changed(&ring(32, 2.0), |loudspeaker| {
            loudspeaker.calibration = Calibration {
                gain_db: 12.0 * random.f64() - 6.0,
                delay_ms: most_ms * random.f64(),
                inverted: random.bool(),
                muted: false,
            };
        }))
    };
    // A delay that is longer than the travel makes everything late alike.
    let (slightly, greatly) = (calibrated(3.0), calibrated(40.0));
    for frequency in [100.0, 1e3, 5e3] {
        let [plain, slightly, greatly] = [&plain, &slightly, &greatly].map(|e| e.at(frequency)[0]);
        assert!((slightly / plain - 1.0).norm() < 0.02);
        assert!(((greatly / plain).norm() - 1.0).abs() < 0.02);
    }
    let mute_left = |l: &mut Loudspeaker| l.calibration.muted = l.position.x < 0.0;
    let right = ring(32, 2.0)
        .loudspeakers()
        .iter()
        .copied()
        .filter(|l| l.position.x >= 0.0)
        .collect();
    let [muted, deleted] = [
        changed(&ring(32, 2.0), mute_left),
        Layout::new(right).unwrap(),
    ]
    .map(hear);
    assert!((peak(&muted.samples) / peak(&deleted.samples) - 1.0).abs() < 1e-4);
    assert_eq!(
        peak(&hear(changed(&ring(32, 2.0), |l| l.calibration.muted = true)).samples),
        0.0
    );
}

/// Plays a tone from the front left for a second, with the settings for each moment.
fn follow(block: usize, settings: impl Fn(f64) -> Settings) -> Vec<Vec<f32>> {
    let control = |seconds, engine: &mut Engine| {
        engine.set_settings(&settings(seconds));
        engine.set_source(0, &point(-1.0, 3.0));
    };
    Rig::new(ring(32, 2.0)).play(&tone(500.0, 1.0), &[block], control)
}

#[test]
fn switching_is_smooth_and_ends_on_the_sound_of_either_side() {
    let switched = |headphones| Settings { headphones, ..on() };
    let [loudspeakers, ears] = [false, true].map(|state| follow(128, |_| switched(state)));
    let spells = [0.3..0.31, 0.32..0.38, 0.39..0.6];
    let both = follow(128, |time| {
        switched(spells.iter().any(|on| on.contains(&time)))
    });
    let mut figures = Figures::default();
    figures.at_most("clicks, dB", spurious_db(&both, 500.0, 450.0), -70.0);
    for (channel, samples) in both.iter().enumerate() {
        assert_eq!(samples[24_000..28_000], ears[channel][24_000..28_000]);
        assert_eq!(samples[34_000..], loudspeakers[channel][34_000..]);
        let allowed = peak(&[loudspeakers[channel].clone(), ears[channel].clone()]);
        assert!(peak(std::slice::from_ref(samples)) <= allowed);
    }
}

#[test]
fn a_listener_who_moves_or_jumps_hears_no_click() {
    type Path = fn(f64) -> DVec2;
    let paths: [(&str, Path, f64); 4] = [
        ("walk", |time| DVec2::new(time - 0.5, 0.3), -92.0),
        ("run", |time| DVec2::from_angle(4.0 * time), -80.0),
        (
            "jumps",
            |time| DVec2::X * ((7.0 * time).floor() % 2.0),
            -63.0,
        ),
        (
            "through a loudspeaker",
            |time| DVec2::Y * (1.5 + time),
            -70.0,
        ),
    ];
    let mut figures = Figures::default();
    for (name, path, limit) in paths {
        let ears = follow(128, |time| Settings {
            listener: path(time),
            ..on()
        });
        figures.at_most(name, spurious_db(&ears[..2], 500.0, 300.0), limit);
    }
}

#[test]
fn a_listener_who_has_moved_hears_what_one_who_started_there_does() {
    let standing = |x| Settings {
        listener: DVec2::X * x,
        ..on()
    };
    let still = follow(128, |_| standing(-1.0));
    for moved in [
        follow(128, |time| standing((-3.0 * time).max(-1.0))),
        follow(128, |time| standing(if time < 0.3 { 0.0 } else { -1.0 })),
    ] {
        for (moved, still) in moved.iter().zip(&still) {
            assert!((40_000..48_000).all(|n| (moved[n] - still[n]).abs() < 1e-5));
        }
    }
}

#[test]
fn a_jump_of_the_listener_sounds_the_same_in_short_blocks() {
    let jumping = |time: f64| Settings {
        listener: DVec2::X * f64::from(time >= 0.32),
        ..on()
    };
    assert_eq!(follow(16, jumping), follow(128, jumping));
}

#[test]
fn the_ears_are_the_same_at_any_block_size_and_in_any_range() {
    let mut rig = Rig::new(ring(16, 1.5));
    let input = tone(700.0, 0.1);
    // Some loudspeakers are less than a block away from here, and the rest more.
    let off_centre = Settings {
        listener: DVec2::X * 0.8,
        ..on()
    };
    let whole = rig.still(&input, &off_centre, &point(1.0, 3.0));
    assert!(peak(&whole) > 0.01);
    assert_eq!(rig.play(&input, &[1, 77, 500], |_, _| ()), whole);
    rig.engine.reset();
    let mut range = vec![vec![1.0; input.len()]; 4];
    rig.engine.process(input.len(), &[&input], 9, &mut range);
    assert_eq!(range, whole[..4]);
}

#[test]
fn the_ears_stay_within_full_scale_and_end_with_the_tail_wherever_the_listener_is() {
    let mut random = fastrand::Rng::with_seed(4);
    let layout = ring(16, 1.5);
    let on_a_loudspeaker = layout.loudspeakers()[3].position.truncate();
    let mut rig = Rig::new(layout);
    let mut input: Vec<_> = (0..4800).map(|_| 60.0 * (random.f32() - 0.5)).collect();
    let end = input.len() + rig.engine.tail();
    input.resize(end + 1000, 0.0);
    for listener in [DVec2::ZERO, on_a_loudspeaker, DVec2::splat(-1e9)] {
        let ears = rig.still(&input, &Settings { listener, ..on() }, &point(1.0, 2.0));
        assert!((1e-6..=1.0).contains(&peak(&ears)), "{listener}");
        assert!(ears.iter().flat_map(|ear| &ear[end..]).all(|&x| x == 0.0));
    }
}
