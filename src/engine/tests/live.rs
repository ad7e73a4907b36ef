//! Live mode: its latency, and what is left of the accuracy.

use glam::{DVec2, DVec3};
use num_complex::Complex64;

use super::rig::*;
use crate::engine::Config;
use crate::layout::{Layout, Loudspeaker, Role};
use crate::scene::{Directivity, QuietZone, Settings, Source};

fn live(layout: Layout, rate: f64) -> Rig {
    let config = Config {
        live: true,
        reverb: false,
        ..Config::new(rate, 1, 15.0)
    };
    Rig::with(layout, &config)
}

/// The field's error at the worst frequency, once a factor common to all points is taken out.
fn shape_error(response: &Response, points: &[DVec3], frequencies: &[f64]) -> f64 {
    greatest(frequencies.iter().map(|&frequency| {
        let fields = response.fields(points, frequency);
        let wanted: f64 = fields.iter().map(|(_, b)| b.norm_sqr()).sum();
        let common = fields.iter().map(|(a, b)| a * b.conj()).sum::<Complex64>() / wanted;
        db((fields
            .iter()
            .map(|(a, b)| (a / common - b).norm_sqr())
            .sum::<f64>()
            / wanted)
            .sqrt())
    }))
}

#[test]
fn a_source_leaves_its_nearest_loudspeaker_at_the_reported_latency() {
    for rate in [44_100.0, 48_000.0, 96_000.0] {
        for layout in [studio(), ring(56, 1.5), ring(200, 9.0), wall(8, 0.2)] {
            let mut rig = live(layout, rate);
            let latency = rig.engine.latency();
            assert!(latency as f64 <= 0.0031 * rate && (rate != 48_000.0 || latency == 136));
            let mut impulse = vec![0.0; 3000];
            impulse[0] = 0.1;
            for source in [point(0.3, 10.0), point(-0.4, 14.0)] {
                let feeds = rig.still(&impulse, &Settings::default(), &source);
                let to_source = |n: usize| {
                    rig.layout.loudspeakers()[n]
                        .position
                        .distance(source.position)
                };
                let nearest = &feeds[(0..feeds.len())
                    .min_by(|&a, &b| to_source(a).total_cmp(&to_source(b)))
                    .unwrap()];
                let loudest = (0..3000)
                    .max_by(|&a, &b| nearest[a].total_cmp(&nearest[b]))
                    .unwrap();
                assert!(loudest.abs_diff(latency) <= 2, "{loudest} for {latency}");
            }
        }
    }
}

#[test]
fn the_wavefront_keeps_its_shape_and_its_timbre() {
    let (mut figures, mut rig) = (Figures::default(), live(studio(), RATE));
    let settings = Settings {
        doppler: false,
        ..on_line(0.0)
    };
    let dipole = Source {
        azimuth: 150.0,
        directivity: Directivity::multipole(1),
        ..point(0.0, 3.5)
    };
    for (name, source, limit) in [
        ("2 m behind", point(0.0, 4.5), -39.0),
        ("1 m behind", point(0.7, 3.5), -39.0),
        ("0.3 m behind", point(0.03, 2.8), -39.0),
        ("0.04 m behind", point(0.03, 2.54), -32.0),
        ("on the array", point(0.03, FRONT), -32.0),
        ("0.1 m in front", point(0.03, 2.4), -25.0),
        ("0.5 m in front", point(0.03, 2.0), -20.0),
        ("dipole", dipole, -39.0),
    ] {
        let response = rig.response(&settings, &source);
        figures.at_most(
            format!("live, {name}"),
            shape_error(&response, &along_x(1.0, 0.0), &[200.0, 500.0, 900.0]),
            limit,
        );
        let octaves =
            [0, 1, 2, 3, 4, 5, 6, 7, 8].map(|n| response.octave_db(62.5 * f64::from(1 << n)));
        figures.at_most(
            format!("live, {name}, {octaves:.1?}"),
            greatest(octaves.map(f64::abs)),
            3.0,
        );
    }
}

#[test]
fn movement_is_smooth_outside_through_the_array_and_past_the_listener() {
    let mut figures = Figures::default();
    for (name, layout, from, velocity, guard, limit) in [
        (
            "passing",
            studio(),
            at(-1.0, 4.5),
            at(2.0, 0.0),
            80.0,
            -60.0,
        ),
        (
            "through a line",
            studio(),
            at(0.03, 3.4),
            at(0.0, -2.0),
            400.0,
            -61.0,
        ),
        (
            "through a ring",
            ring(56, 1.5),
            at(0.9, 2.2),
            at(0.0, -2.0),
            400.0,
            -61.0,
        ),
        (
            "past the listener",
            ring(56, 1.5),
            at(-1.0, 0.1),
            at(2.0, 0.0),
            400.0,
            -46.0,
        ),
        (
            "off the end",
            line(16, 0.2),
            at(0.7, 3.0),
            at(2.0, 0.0),
            400.0,
            -61.0,
        ),
    ] {
        let feeds = live(layout, RATE).play(&tone(4000.0, 1.0), &[32], |time, engine| {
            engine.set_source(0, &Source::at(from + velocity * time));
        });
        figures.at_most(
            format!("live, {name}"),
            spurious_db(&feeds, 4000.0, guard),
            limit,
        );
    }
}

#[test]
fn the_limiter_holds_and_a_spot_and_the_headphones_still_work() {
    let mut rig = live(studio(), RATE);
    let bursts = Vec::from_iter(
        noise(1, 0.3)
            .iter()
            .enumerate()
            .map(|(i, x)| x * [1.0, 900.0][i / 1000 % 2]),
    );
    assert!((0.9..=1.0).contains(&peak(&rig.still(
        &bursts,
        &Settings::default(),
        &point(0.0, 2.6)
    ))));

    let quiet_zone = QuietZone::Spot {
        centre: DVec2::new(1.5, 0.0),
        radius: 0.3,
    };
    let response = rig.response(
        &Settings::default(),
        &Source {
            quiet_zone,
            ..point(0.0, 4.5)
        },
    );
    let left =
        [300.0, 600.0, 1000.0].map(|f| response.relative_db(&[at(1.3, 0.0), at(1.6, 0.2)], f));
    Figures::default().at_most(format!("live, spot {left:.0?}"), greatest(left), -44.0);

    let settings = Settings {
        headphones: true,
        ..Settings::default()
    };
    let [quick, usual] = [rig, Rig::new(studio())].map(|mut rig| {
        let ears = rig.still(&tone(500.0, 0.3), &settings, &point(-2.0, 4.0));
        [0, 1].map(|ear| energy(&doubled(&ears[ear][4800..])))
    });
    assert!((0..2).all(|ear| db((quick[ear] / usual[ear]).sqrt()).abs() < 0.5));
}

#[test]
fn anti_aliasing_and_distant_subwoofers_keep_the_level() {
    let mut loudspeakers = ring(32, 1.5).loudspeakers().to_vec();
    loudspeakers.push(Loudspeaker {
        role: Role::Subwoofer,
        ..Loudspeaker::new(33, DVec3::new(2.0, 2.5, -1.2), DVec3::NEG_Y)
    });
    let mut figures = Figures::default();
    for (name, layout, places) in [
        ("line", line(32, 0.125), [3.0, 2.45, 1.5]),
        ("wide ring", ring(48, 6.0), [8.0, 5.0, 2.25]),
        (
            "subwoofer",
            Layout::new(loudspeakers).unwrap(),
            [3.0, 1.4, 0.8],
        ),
    ] {
        let settings = Settings {
            antialiasing: 1.0,
            ..Settings::default()
        };
        let mut rig = live(layout, RATE);
        for y in places {
            let response = rig.response(&settings, &point(0.0, y));
            let errors = [50.0, 100.0, 200.0, 630.0, 2000.0, 4000.0, 8000.0]
                .map(|frequency| response.level_error_db(&[DVec3::ZERO], frequency));
            figures.at_most(
                format!("live, {name}, {y} m, {errors:.1?}"),
                greatest(errors),
                3.0,
            );
        }
    }
}
