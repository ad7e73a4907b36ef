//! What is drawn, against the analytic field.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DVec2, dvec2, dvec3};

use super::rig::assert_near;
use crate::layout::{Layout, PresetShape};
use crate::picture::simulation::{HatchRequest, Mode, Model, Subject};
use crate::scene::{QuietZone, Reference, Settings, Source};

fn model(shape: PresetShape) -> Model {
    Model::new(Arc::new(shape.preset().layout().unwrap()), 343.0)
}

fn subject(x: f64, y: f64, reference: Reference) -> Subject {
    let settings = Settings {
        reference,
        ..Settings::default()
    };
    Subject::new(&settings, Source::at(dvec3(x, y, 0.0)))
}

#[test]
fn the_field_is_a_point_sources_with_its_travel_time() {
    let subject = subject(0.3, 3.5, Reference::Point);
    let field = model(PresetShape::Line).field(&subject, 600.0);
    let distance = |point: DVec2| point.distance(dvec2(0.3, 3.5));
    for point in [DVec2::ZERO, dvec2(0.0, 0.14), dvec2(0.3, -0.2)] {
        let ideal =
            (TAU * 600.0 / 343.0 * distance(point)).cos() * distance(DVec2::ZERO) / distance(point);
        assert_near(field.value(Mode::Wavefronts, point), ideal, 0.15);
    }
    assert_near(field.value(Mode::Level, DVec2::ZERO), 0.0, 1.0);
    assert!(field.value(Mode::Error, DVec2::ZERO) < -18.0);
    assert!(field.value(Mode::Error, dvec2(0.0, 3.0)) > -6.0);
}

#[test]
fn a_quiet_spot_shows_in_the_level() {
    let (mut subject, centre) = (subject(0.0, 3.5, Reference::Point), dvec2(1.2, 0.0));
    subject.source.quiet_zone = QuietZone::Spot {
        centre,
        radius: 0.3,
    };
    let field = model(PresetShape::Line).field(&subject, 600.0);
    assert!(field.value(Mode::Level, centre) < -15.0);
}

#[test]
fn a_missing_curve_gets_the_hint_that_fits() {
    let behind = Reference::Line([dvec2(0.0, 3.0), dvec2(1.0, 3.0)]);
    for (shape, [x, y], reference, words) in [
        (
            PresetShape::Line,
            [0.0, 4.0],
            Reference::Fixed { distance: 1.0 },
            "true level",
        ),
        (
            PresetShape::Line,
            [0.0, 4.0],
            Reference::Fixed { distance: 3.0 },
            "nearer to the array",
        ),
        (
            PresetShape::Line,
            [0.0, 4.0],
            Reference::SourceCircle { radius: 1.0 },
            "does not reach",
        ),
        (PresetShape::Line, [0.0, 4.0], behind, "never crosses"),
        (
            PresetShape::Line,
            [0.5, 2.0],
            Reference::Point,
            "on the array",
        ),
        (PresetShape::Line, [0.0, -3.0], behind, "in line with a gap"),
        (
            PresetShape::Ring,
            [0.0, 0.1],
            Reference::Point,
            "half a metre of the listener",
        ),
        (
            PresetShape::Wall,
            [0.0, 4.0],
            Reference::Point,
            "everywhere",
        ),
    ] {
        let curve = model(shape).curve(&subject(x, y, reference));
        assert!(curve.hint.contains(words), "{words}: {}", curve.hint);
        assert_eq!(curve.pieces.is_empty(), words != "true level");
    }
}

#[test]
fn the_hatching_covers_where_a_source_is_panned_and_follows_the_listener() {
    let request = HatchRequest {
        corners: [dvec2(-6.0, 6.0), dvec2(6.0, -6.0)],
        pitch: 0.125,
    };
    let mut subject = subject(0.0, 4.0, Reference::Point);
    // Every place asked for lies on one of the diagonals.
    let covers = |model: &mut Model, subject: &Subject, [x, y]: [f64; 2]| {
        let lines = model.hatching(subject, request);
        let on_line = |[a, b]: &[DVec2; 2]| (a.x - a.y - x + y).abs() < 1e-6 && a.y < y && y < b.y;
        lines.iter().any(on_line)
    };
    let (mut line, mut ring) = (model(PresetShape::Line), model(PresetShape::Ring));
    for (place, on_line, in_ring) in [
        ([0.0, 4.0], false, false),
        ([0.0, 1.0], false, false),
        ([0.0, 0.25], true, true),
        ([0.0, -3.0], true, false),
        ([4.0, 3.0], true, false),
        ([5.875, -5.875], true, false),
    ] {
        let hatched = [&mut line, &mut ring].map(|model| covers(model, &subject, place));
        assert_eq!(hatched, [on_line, in_ring], "{place:?}");
    }
    let before = line.hatching(&subject, request);
    subject.source.position.x = 1.0;
    assert!(Arc::ptr_eq(&before, &line.hatching(&subject, request)));
    subject.settings.listener = dvec2(-2.0, 1.0);
    assert!(!covers(&mut line, &subject, [1.0, 2.5]) && covers(&mut line, &subject, [-3.0, 4.0]));
}

#[test]
fn the_field_has_the_engines_timing_but_no_error_from_a_common_delay() {
    let mut model = model(PresetShape::Line);
    let mut error = |live, subject: &Subject| {
        model.set_timing(live, DVec2::ZERO);
        let field = model.field(subject, 600.0);
        field.value(Mode::Error, subject.settings.listener)
    };
    let mut outside = subject(0.3, 3.5, Reference::Point);
    for (live, doppler, y) in [(true, false, 0.0), (true, true, 0.0), (false, false, -6.0)] {
        (outside.settings.doppler, outside.settings.listener.y) = (doppler, y);
        assert!(error(live, &outside) < -15.0, "{live} {doppler} {y}");
    }
    // Live mode gives a focus no time for a loudspeaker that is a metre to its side.
    let focused = subject(0.0, 1.7, Reference::Point);
    let [usual, live] = [false, true].map(|live| {
        model.set_timing(live, DVec2::ZERO);
        let field = model.field(&focused, 600.0);
        field.value(Mode::Level, dvec2(1.0625, 1.999))
    });
    assert!(live < usual - 10.0, "{live} {usual}");
}

#[test]
fn anti_aliasing_shows_as_a_smooth_treble_round_the_listener() {
    let mut model = model(PresetShape::Line);
    let [plain, clean] = [0.0, 1.0].map(|amount| {
        let mut subject = subject(0.12, 4.0, Reference::Point);
        subject.settings.antialiasing = amount;
        let field = model.field(&subject, 6000.0);
        let level = |n: i8| field.value(Mode::Level, dvec2(0.02 * f64::from(n), 0.0));
        (-10..=10).map(|n| level(n).abs()).fold(0.0, f64::max)
    });
    assert!(plain > 4.0 && clean < 1.0, "{plain} {clean}");
}

#[test]
fn neighbours_stand_in_for_a_muted_loudspeaker_in_the_field() {
    let layout = PresetShape::Line.preset().layout().unwrap();
    let mut loudspeakers = layout.loudspeakers().to_vec();
    loudspeakers[16].calibration.muted = true;
    let place = loudspeakers[16].position;
    let mut model = Model::new(Arc::new(Layout::new(loudspeakers).unwrap()), 343.0);
    let field = model.field(&subject(place.x, place.y, Reference::Point), 300.0);
    assert_near(field.value(Mode::Level, DVec2::ZERO), 0.0, 1.0);
    let level = |x: f64| field.value(Mode::Level, dvec2(place.x + x, place.y - 0.01));
    assert!(level(-0.125).min(level(0.125)) > level(0.0) + 6.0);
}

#[test]
fn a_stereo_source_is_drawn_as_its_two_sides() {
    let (mut model, mut subject) = (
        model(PresetShape::Line),
        subject(0.0, 4.0, Reference::Point),
    );
    subject.source.width = 2.0;
    let field = model.field(&subject, 600.0);
    assert!(field.value(Mode::Error, DVec2::ZERO) < -15.0);
    // Here the sides are half a wavelength apart.
    assert!(field.value(Mode::Level, dvec2(0.594, 0.0)) < -15.0);
    subject.source.position.x = 3.5;
    let hint = model.curve(&subject).hint;
    assert!(hint.starts_with("The right side is panned"), "{hint}");
}

#[test]
fn scales_can_be_read_by_lightness_alone() {
    let lightness = |mode: Mode| -> Vec<f32> {
        let stops = mode.scale().stops.iter();
        stops
            .map(|&stop| crate::picture::theme::colour(stop).intensity())
            .collect()
    };
    assert!(lightness(Mode::Level).is_sorted_by(|a, b| a + 0.05 < *b));
    assert!(lightness(Mode::Error).is_sorted_by(|a, b| a - 0.05 > *b));
}
