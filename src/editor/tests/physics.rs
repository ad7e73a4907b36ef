//! What is drawn, against the analytic field.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DVec2, dvec2, dvec3};

use super::rig::assert_near;
use crate::layout::PresetShape;
use crate::picture::simulation::{Mode, Model, Subject};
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
        (PresetShape::Line, [0.0, -3.0], behind, "not in line"),
        (
            PresetShape::Ring,
            [0.0, 0.1],
            Reference::Point,
            "on the listener",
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
