//! Bounded output for any position, setting and input.

use glam::{DVec2, DVec3};
use num_complex::Complex64;

use super::rig::*;
use crate::layout::{Layout, Loudspeaker, Preset, PresetShape};
use crate::scene::{Directivity, Kind, Method, Reference, SPEED_OF_SOUND, Settings, Source};

fn spread(random: &mut fastrand::Rng, half_width: f64) -> f64 {
    half_width * (2.0 * random.f64() - 1.0)
}

fn place(random: &mut fastrand::Rng, half_width: f64) -> DVec2 {
    DVec2::new(spread(random, half_width), spread(random, half_width))
}

fn any_layout(random: &mut fastrand::Rng) -> Layout {
    if random.u8(..4) == 0 {
        let loudspeaker = |channel| {
            let normal = DVec2::from_angle(spread(random, 4.0)).extend(0.0);
            Loudspeaker::new(channel, place(random, 4.0).extend(0.0), normal)
        };
        let mut loudspeakers: Vec<_> = (1..12).map(loudspeaker).collect();
        loudspeakers.truncate(random.usize(1..12));
        return Layout::new(loudspeakers).unwrap();
    }
    let shape = random.choice(PresetShape::ALL).unwrap();
    let count = random.usize(*shape.counts().start()..48);
    (Preset::new(shape, count, 1.0 + 20.0 * random.f64().powi(3)).layout()).unwrap()
}

fn any_scene(random: &mut fastrand::Rng, layout: &Layout) -> (Settings, Source) {
    let length = 8.0 * random.f64().powi(2);
    let loudspeaker = random.choice(layout.loudspeakers()).unwrap().position;
    let points = [place(random, 4.0), place(random, 4.0)];
    let settings = Settings {
        method: random
            .choice([Method::Hankel, Method::Unified, Method::Classic])
            .unwrap(),
        taper: random.f64(),
        doppler: random.bool(),
        reference: [
            Reference::Point,
            Reference::Line(points),
            Reference::Line([points[0]; 2]),
            Reference::Circle { radius: length },
            Reference::SourceCircle { radius: length },
            Reference::Fixed { distance: length },
            Reference::Curve,
        ][random.usize(..7)],
        curve: (0..random.usize(..5)).map(|_| place(random, 4.0)).collect(),
        listener: [
            DVec2::ZERO,
            DVec2::ZERO,
            place(random, 6.0),
            loudspeaker.truncate(),
        ][random.usize(..4)],
        ..Settings::default()
    };
    let centre = [loudspeaker, settings.listener.extend(0.0)][random.usize(..2)];
    let reach = random
        .choice([0.0, 1e-7, 0.01, 0.3, 1.0, 4.0, 1e4])
        .unwrap();
    let offset = place(random, reach).extend(spread(random, reach) * f64::from(random.u8(..2)));
    let source = Source {
        kind: random
            .choice([Kind::Point, Kind::Point, Kind::Plane, Kind::Line])
            .unwrap(),
        azimuth: spread(random, 180.0),
        tilt: spread(random, 90.0),
        directivity: match random.u8(..3) {
            0 => Directivity::OMNI,
            1 => Directivity::morph(6.0 * random.f64(), random.f64()),
            _ => Directivity(std::array::from_fn(|_| spread(random, 10.0))),
        },
        ..Source::at(centre + offset)
    };
    (settings, source)
}

#[test]
fn no_loudspeaker_gets_more_than_18_db_and_no_source_is_lost() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut loudest = 0.0_f64;
    for _ in 0..40 {
        let mut rig = Rig::new(any_layout(&mut random));
        for _ in 0..15 {
            let (settings, source) = any_scene(&mut random, &rig.layout);
            let response = rig.response(&settings, &source);
            let frequencies = (0..34).map(|step| 10.0 * 1.265_f64.powi(step));
            let gain = greatest(
                frequencies
                    .flat_map(|f| response.gains(f))
                    .map(|g| g.norm()),
            );
            assert!(
                db(gain) < 18.0,
                "{gain}: {source:?} {settings:?} {:?}",
                rig.layout.geometry()
            );
            let near = source.position.length() < 20.0 && source.directivity == Directivity::OMNI;
            assert!(
                !near || gain > 0.003,
                "{gain}: {source:?} {settings:?} {:?}",
                rig.layout.geometry()
            );
            loudest = loudest.max(gain);
        }
    }
    println!("loudest feed: {:.2} dB", db(loudest));
}

#[test]
fn every_driving_function_is_finite() {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..60 {
        let layout = any_layout(&mut random);
        let mut model = Model::new(&layout, SPEED_OF_SOUND);
        for _ in 0..500 {
            let (settings, source) = any_scene(&mut random, &layout);
            let gains = model.gains(&settings, &source, &[20.0, 900.0, 15_000.0]);
            assert!(
                gains.iter().all(|g| g.norm() < 7.0),
                "{settings:?} {source:?} {layout:?}"
            );
        }
    }
}

#[test]
fn a_driving_function_has_no_step_along_any_path() {
    const STEP: f64 = 2e-4;
    const LIMIT: f64 = 0.05;
    let mut random = fastrand::Rng::with_seed(9);
    for layout in [
        line(16, 0.2),
        ring(24, 1.5),
        rectangle(),
        wall(6, 0.3),
        line(2, 2.0),
    ] {
        let mut model = Model::new(&layout, SPEED_OF_SOUND);
        for _ in 0..75 {
            let (mut settings, mut source) = any_scene(&mut random, &layout);
            settings.listener = place(&mut random, 0.5);
            settings.antialiasing = f64::from(random.u8(..2));
            source.directivity = Directivity::morph(random.u8(..3).into(), 0.4);
            let through = match random.u8(..3) {
                0 => settings.listener.extend(0.0),
                1 => random.choice(layout.loudspeakers()).unwrap().position,
                _ => place(&mut random, 3.0).extend(0.0),
            };
            let heading = DVec2::from_angle(spread(&mut random, 4.0)).extend(0.0);
            let mut gains_at = |steps: f64| {
                source.position = through + heading * STEP * steps;
                model.gains(&settings, &source, &[300.0])
            };
            // The other two fade to nothing between two loudspeakers, where any change is large.
            let least = if settings.method == Method::Hankel {
                0.0
            } else {
                0.05
            };
            let change = |before: &[Complex64], after: &[Complex64]| {
                let change: f64 = after.iter().zip(before).map(|(a, b)| (a - b).norm()).sum();
                change / after.iter().map(|gain| gain.norm()).sum::<f64>().max(least)
            };
            let mut before = gains_at(-1500.0);
            for step in (-1499..1500).map(f64::from) {
                let gains = gains_at(step);
                let mut largest = change(&before, &gains);
                // They are also steep right at a loudspeaker. Unlike a step, a slope shrinks
                // with the distance.
                if largest >= LIMIT && settings.method != Method::Hankel {
                    let finer =
                        Vec::from_iter((0..=8).map(|i| gains_at(step - f64::from(i) / 8.0)));
                    largest = greatest(finer.windows(2).map(|pair| change(&pair[0], &pair[1])));
                }
                assert!(
                    largest < LIMIT,
                    "{largest} on {} channels, {step} steps from {through}: {settings:?}",
                    layout.channels()
                );
                before = gains;
            }
        }
    }
}

#[test]
fn wild_automation_of_a_loud_signal_stays_under_full_scale() {
    let mut random = fastrand::Rng::with_seed(10);
    let noise: Vec<_> = (0..12_000)
        .map(|_| spread(&mut random, 30.0) as f32)
        .collect();
    for _ in 0..15 {
        let layout = any_layout(&mut random);
        let feeds = Rig::new(layout.clone()).play(&noise, &[700, 13, 90], |_, engine| {
            let (settings, source) = any_scene(&mut random, &layout);
            engine.set_settings(&settings);
            engine.set_source(0, &source);
        });
        assert!((1e-6..=1.0).contains(&peak(&feeds)));
    }
}

#[test]
fn samples_that_are_not_numbers_are_silence_and_leave_no_trace() {
    let mut rig = Rig::new(line(8, 0.2));
    let mut render = |filler: f32| {
        let mut input = tone(500.0, 0.3);
        input[3000..9000].fill(filler);
        rig.still(&input, &with_doppler(), &point(0.0, 3.0))
    };
    let silence = render(0.0);
    assert!(peak(&silence) > 0.01);
    for filler in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e-40, 1e-30] {
        assert!(render(filler) == silence, "{filler}");
    }
    assert!(peak(&render(f32::MAX)) <= 1.0);
}

#[test]
fn controls_that_are_not_numbers_are_ignored() {
    let mut rig = Rig::new(line(8, 0.2));
    let (input, source) = (tone(500.0, 0.2), point(0.0, 3.0));
    let clean = rig.still(&input, &with_doppler(), &source);
    let nan = f64::NAN;
    let spoilt = rig.play(&input, &[1000], |_, engine| {
        let (gain, azimuth, tilt, directivity) = (nan, nan, nan, Directivity([nan; 7]));
        engine.set_source(
            0,
            &Source {
                gain,
                azimuth,
                tilt,
                directivity,
                ..Source::at(DVec3::NAN)
            },
        );
        engine.set_settings(&Settings {
            taper: nan,
            listener: DVec2::INFINITY,
            output_gain: nan,
            crossover: nan,
            ..referenced(Reference::Circle { radius: nan })
        });
    });
    assert!(spoilt == clean);
}

#[test]
fn a_sound_ends_in_exact_zeros_within_the_tail() {
    let mut rig = Rig::new(studio());
    let mut input: Vec<_> = (0..10_000).map(|i| 0.99_f32.powi(i)).collect();
    input.resize(20_000, 0.0);
    let feeds = rig.still(&input, &with_doppler(), &point(-5.0, 14.0));
    assert!(feeds.iter().flatten().all(|x| !x.is_subnormal()));
    let mut impulse = vec![0.0; 20_000];
    impulse[0] = 1.0;
    let feeds = rig.still(&impulse, &with_doppler(), &point(-5.0, 14.0));
    assert!(peak(&feeds) > 0.0);
    assert!(
        feeds
            .iter()
            .flat_map(|feed| &feed[rig.engine.tail()..])
            .all(|&x| x == 0.0)
    );
}

#[test]
fn the_limiter_scales_all_channels_alike_without_distortion_and_lets_go() {
    let mut rig = Rig::new(line(16, 0.2));
    let quiet = [
        tone(60.0, 0.6),
        tone(60.0, 1.5).iter().map(|x| x / 100.0).collect(),
    ]
    .concat();
    let loud: Vec<_> = quiet.iter().map(|x| x * 128.0).collect();
    let [quiet, loud] =
        [quiet, loud].map(|input| rig.still(&input, &with_doppler(), &point(0.3, 2.7)));
    assert!((0.99..=1.0).contains(&peak(&loud)));
    for i in (2000..quiet[0].len()).step_by(7) {
        let gain = loud[9][i] / quiet[9][i];
        assert!(
            (0..16).all(|n| (loud[n][i] - gain * quiet[n][i]).abs() < 1e-5),
            "{i}"
        );
    }
    assert!(spurious_db(&[&loud[9][5000..28_000]], 60.0, 25.0) < -70.0);
    assert_eq!(loud[9].last(), quiet[9].last().map(|x| x * 128.0).as_ref());
}

#[test]
fn passing_a_listener_who_is_far_from_the_array_stays_bounded_and_smooth() {
    let mut figures = Figures::default();
    let hall = Preset::new(PresetShape::Rectangle, 64, 12.0)
        .layout()
        .unwrap();
    for (name, layout, y) in [("line", line(32, 0.125), -3.5), ("rectangle", hall, 0.0)] {
        let settings = Settings {
            listener: DVec2::new(0.0, y),
            ..Settings::default()
        };
        let feeds = Rig::new(layout).play(&tone(300.0, 1.0), &[512], |time, engine| {
            engine.set_settings(&settings);
            engine.set_source(0, &point(4.0 * time - 2.0, y + 0.2));
        });
        figures.at_most(
            format!("past a far listener, {name}, gain"),
            db(peak(&feeds) / 0.1),
            18.0,
        );
        figures.at_most(
            format!("past a far listener, {name}, noise"),
            spurious_db(&feeds, 300.0, 2000.0),
            -50.0,
        );
    }
}

#[test]
fn a_dense_array_plays_at_any_speed_of_sound() {
    for speed in [50.0, 2000.0, 20_000.0] {
        let mut model = Model::new(&line(64, 0.02), speed);
        assert!(
            (1e-3..7.0)
                .contains(&model.gains(&with_doppler(), &point(0.0, 3.0), &[speed])[32].norm()),
            "{speed}"
        );
    }
}
