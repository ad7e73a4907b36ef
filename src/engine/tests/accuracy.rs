//! Still sources against their analytic fields.

use glam::{DVec2, DVec3};

use super::rig::*;
use crate::layout::{Layout, Loudspeaker};
use crate::rendering::Synthesis;
use crate::scene::{Directivity, Kind, Reference, SPEED_OF_SOUND, Settings, Source};

const LISTENER: [DVec3; 1] = [DVec3::ZERO];

#[test]
fn a_point_source_is_right_along_the_reference_line_at_every_rate() {
    let mut figures = Figures::default();
    for rate in [44_100.0, 48_000.0, 96_000.0, 192_000.0] {
        let mut rig = Rig::at_rate(studio(), rate);
        for (x, depth, published) in [(0.0, 2.0, -36.0), (0.7, 1.0, -45.0), (0.03, 0.3, -46.0)] {
            let response = rig.response(&on_line(0.0), &point(x, FRONT + depth));
            let error = response.error_db(&along_x(1.0, 0.0), &[200.0, 500.0, 1000.0]);
            figures.published(format!("line, {depth} m deep, {rate} Hz"), error, published);
        }
    }
}

#[test]
fn every_kind_is_right_at_the_listener_on_every_shape() {
    let mut figures = Figures::default();
    for (name, layout, limits) in [
        ("line", studio(), [-21.0; 2]),
        ("ring", ring(56, 1.5), [-18.0, -14.0]),
        ("rectangle", rectangle(), [-18.0, -14.0]),
        // Both pairs of edges of a wall echo at its middle.
        ("wall", wall(24, 0.2), [-13.0, -14.0]),
    ] {
        let mut rig = Rig::new(layout);
        for kind in [Kind::Point, Kind::Plane, Kind::Line] {
            for (place, source) in [("outside", point(1.0, 4.0)), ("inside", point(0.2, 1.2))] {
                let response = rig.response(&with_doppler(), &Source { kind, ..source });
                let error = response.error_db(&LISTENER, &[400.0, 600.0]);
                let limit = limits[usize::from(place == "inside")];
                figures.at_most(format!("{name}, {kind:?}, {place}"), error, limit);
            }
        }
    }
}

#[test]
fn a_source_is_right_on_its_way_through_a_line() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(studio()));
    for depth in [
        0.1, 0.04, 0.01, 0.003, 0.0, -0.003, -0.01, -0.04, -0.1, -0.5,
    ] {
        let error = greatest([0.0625, 0.0, 0.03].map(|x| {
            let response = rig.response(&on_line(0.0), &point(x, FRONT + depth));
            response.error_db(&along_x(1.0, 0.0), &[250.0, 500.0, 900.0])
        }));
        let published = if depth < -0.1 { -24.0 } else { -28.0 };
        figures.published(format!("through a line, {depth} m deep"), error, published);
    }
}

#[test]
fn level_and_timing_hold_through_corners_ends_and_rings() {
    let mut figures = Figures::default();
    for (name, layout, crossing) in [
        ("ring", ring(56, 1.5), at(0.9, 1.2)),
        ("side of a rectangle", rectangle(), at(0.3, 1.5)),
        ("corner of a rectangle", rectangle(), at(1.96, 1.46)),
        ("near the end of a line", line(16, 0.2), at(1.3, FRONT)),
        ("end of a line", line(16, 0.2), at(1.5, FRONT)),
        ("past the end of a line", line(16, 0.2), at(2.5, FRONT)),
        ("behind the listener", line(16, 0.2), at(0.3, -2.0)),
        ("wall", wall(12, 0.2), DVec3::new(0.13, FRONT, 0.2)),
    ] {
        let mut rig = Rig::new(layout);
        let (mut level, mut phase) = (0.0_f64, 0.0_f64);
        for depth in [
            0.6, 0.3, 0.1, 0.05, 0.02, 0.005, 0.0, -0.005, -0.02, -0.05, -0.1, -0.3,
        ] {
            let source = Source::at(crossing + depth * crossing.normalize());
            let response = rig.response(&with_doppler(), &source);
            for frequency in [125.0, 250.0, 500.0] {
                let (heard, wanted) = response.fields(&LISTENER, frequency)[0];
                level = level.max(db((heard / wanted).norm()).abs());
                phase = phase.max((heard / wanted).arg().to_degrees().abs());
            }
        }
        figures.at_most(format!("{name}, dB"), level, 1.5);
        figures.at_most(format!("{name}, degrees"), phase, 8.0);
    }
}

#[test]
fn there_is_no_hole_outside_a_tight_corner() {
    let side = |turn: u8| {
        let outwards = DVec2::from_angle(f64::from(turn) * std::f64::consts::FRAC_PI_2);
        let place = move |n: u8| 1.9 * outwards + (f64::from(n) - 7.5) * 0.245 * outwards.perp();
        (0..16).map(move |n| (place(n).extend(0.0), -outwards.extend(0.0)))
    };
    let loudspeaker = |(channel, (position, normal))| Loudspeaker::new(channel, position, normal);
    let mut rig =
        Rig::new(Layout::new((1..).zip((0..4).flat_map(side)).map(loudspeaker).collect()).unwrap());
    let along = |step: u8| 1.8 + 0.015 * f64::from(step);
    let places = (0..16).flat_map(|x| (x..16).map(move |y| point(along(x), along(y))));
    let errors = places.map(|source| {
        rig.response(&with_doppler(), &source)
            .level_error_db(&LISTENER, 200.0)
    });
    Figures::default().at_most("round a tight corner, dB", greatest(errors), 1.0);
}

#[test]
fn the_level_does_not_depend_on_the_number_of_loudspeakers() {
    for count in [16, 33, 128] {
        let mut rig = Rig::new(ring(count, 1.5));
        for distance in [1.0, 1.5, 1.6, 4.0] {
            let response = rig.response(&with_doppler(), &point(0.1, distance));
            let error = response.level_error_db(&LISTENER, 150.0);
            assert!(
                error < 1.0,
                "{count} loudspeakers, {distance} m: {error} dB"
            );
        }
    }
}

#[test]
fn a_mirrored_scene_on_shuffled_channels_gives_the_same_feeds() {
    let flip = DVec3::new(-1.0, 1.0, 1.0);
    let mut random = fastrand::Rng::with_seed(3);
    for layout in [line(16, 0.2), ring(31, 1.5), rectangle(), wall(6, 0.3)] {
        let mut channels: Vec<_> = (1..=layout.channels()).collect();
        random.shuffle(&mut channels);
        let mirror = |l: &Loudspeaker| {
            Loudspeaker::new(channels[l.channel - 1], l.position * flip, l.normal * flip)
        };
        let mut mirrored =
            Rig::new(Layout::new(layout.loudspeakers().iter().map(mirror).collect()).unwrap());
        let mut rig = Rig::new(layout);
        for _ in 0..25 {
            let source = Source {
                azimuth: 360.0 * random.f64(),
                directivity: Directivity::morph(2.0, 0.5),
                ..point(6.0 * random.f64() - 3.0, 7.0 * random.f64() - 3.0)
            };
            let image = Source {
                position: source.position * flip,
                azimuth: -source.azimuth,
                ..source
            };
            let gains = rig.response(&with_doppler(), &source).gains(700.0);
            let images = mirrored.response(&with_doppler(), &image).gains(700.0);
            let differences = gains
                .iter()
                .zip(&channels)
                .map(|(g, c)| (g - images[c - 1]).norm());
            assert!(greatest(differences) < 1e-4, "{source:?}");
        }
    }
}

#[test]
fn a_raised_source_has_the_level_and_delay_of_its_true_distance() {
    let mut rig = Rig::new(studio());
    for position in [
        [0.5, 4.0, 2.0],
        [0.0, FRONT, -1.0],
        [0.2, 2.1, 3.0],
        [0.0, 0.0, 2.0],
    ] {
        let response = rig.response(&with_doppler(), &Source::at(position.into()));
        assert!(
            response.error_db(&LISTENER, &[300.0, 800.0]) < -18.0,
            "{position:?}"
        );
    }
}

#[test]
fn without_doppler_the_listener_hears_every_source_at_time_zero() {
    let listener = DVec2::new(0.8, -0.5);
    let settings = Settings {
        listener,
        ..Settings::default()
    };
    let mut rig = Rig::new(studio());
    for source in [
        point(0.0, 12.0),
        point(-1.0, 3.0),
        point(0.5, 1.7),
        point(-9.0, 1.0),
    ] {
        let response = rig.response(&settings, &source);
        for frequency in [310.0, 870.0] {
            let heard = response.fields(&[listener.extend(0.0)], frequency)[0].0;
            let wanted = source.position.distance(listener.extend(0.0)).recip();
            assert!((heard / wanted - 1.0).norm() < 0.15, "{source:?}: {heard}");
        }
    }
}

#[test]
fn the_curve_of_correct_synthesis_is_where_each_scheme_says() {
    let mut synthesis = Synthesis::new(&studio(), SPEED_OF_SOUND);
    let source = point(0.0, FRONT + 3.0);
    let centre = source.position.truncate();
    let mut check = |settings: Settings, off_curve: &dyn Fn(DVec2) -> f64| {
        let points = synthesis.correct_curve(&settings, &source).concat();
        assert!(points.len() > 5, "{settings:?}");
        assert!(
            greatest(points.into_iter().map(|p| off_curve(p).abs())) < 1e-6,
            "{settings:?}"
        );
    };
    let ray = |p: DVec2| 3.0 * p.distance(centre) / (centre.y - p.y);
    check(with_doppler(), &|p| {
        let loudspeaker = centre + (p - centre).normalize() * ray(p);
        p.distance(loudspeaker) - loudspeaker.length()
    });
    check(on_line(0.5), &|p| p.y - 0.5);
    check(referenced(Reference::Circle { radius: 1.0 }), &|p| {
        p.length() - 1.0
    });
    check(referenced(Reference::SourceCircle { radius: 4.5 }), &|p| {
        p.distance(centre) - 4.5
    });
    let fixed = referenced(Reference::Fixed { distance: 1.5 });
    check(fixed.clone(), &|p| {
        p.distance(centre) - ray(p).powi(2) / (ray(p) - 1.5)
    });
    let mut roof = referenced(Reference::Curve);
    roof.curve = [[-2.0, 0.0], [0.0, 1.0], [2.0, 0.0]]
        .map(DVec2::from)
        .into();
    check(roof, &|p| p.y - 1.0 + p.x.abs() / 2.0);
    let mut short = Synthesis::new(&line(8, 0.2), SPEED_OF_SOUND);
    assert!(
        short
            .correct_curve(&fixed, &point(0.0, FRONT + 1.0))
            .is_empty()
    );
}

#[test]
fn the_simulated_driving_function_is_the_one_that_is_played() {
    let mut rig = Rig::new(rectangle());
    let mut model = Model::new(&rig.layout, SPEED_OF_SOUND);
    for source in [point(1.0, 3.0), point(0.2, 1.505), point(-1.2, 0.3)] {
        let response = rig.response(&with_doppler(), &source);
        for frequency in [200.0, 1500.0, 9000.0] {
            let (played, drawn) = (
                response.gains(frequency),
                model.gains(&with_doppler(), &source, &[frequency]),
            );
            let secondary_sources = rig.layout.geometry().secondary_sources.iter().zip(&drawn);
            let error =
                greatest(secondary_sources.map(|(e, gain)| (played[e.output] - gain).norm()));
            assert!(error < 0.02 * greatest(drawn.iter().map(|gain| gain.norm())));
        }
    }
}
