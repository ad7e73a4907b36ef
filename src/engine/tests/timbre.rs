//! Octave levels round the listener, through the aliasing frequency.

use super::rig::*;
use crate::scene::{Directivity, Kind, Source};

#[test]
fn octaves_are_level_wherever_the_source_stands() {
    let mut figures = Figures::default();
    for (name, layout, edge) in [
        ("line", studio(), at(0.04, FRONT)),
        ("line of 16", line(16, 0.2), at(0.04, FRONT)),
        ("end of a line", line(16, 0.2), at(1.38, FRONT)),
        ("ring", ring(56, 1.5), at(0.04, 1.5)),
        ("corner", rectangle(), at(1.96, 1.46)),
        ("wall", wall(12, 0.2), at(0.04, FRONT)),
    ] {
        let mut rig = Rig::new(layout);
        for (kind, depth) in [3.0, 0.5, 0.1, 0.02, 0.0, -0.05, -0.4]
            .map(|depth| (Kind::Point, depth))
            .into_iter()
            .chain([(Kind::Plane, 1.0), (Kind::Line, 1.0)])
        {
            let source = Source::at(edge + depth * edge.normalize());
            let response = rig.response(&with_doppler(), &Source { kind, ..source });
            let octaves =
                [0, 1, 2, 3, 4, 5, 6, 7, 8].map(|n| response.octave_db(62.5 * f64::from(1 << n)));
            let name = format!("{name}, {kind:?} {depth} m deep {octaves:.1?}");
            figures.at_most(name, greatest(octaves.map(f64::abs)), 2.5);
        }
    }
}

#[test]
fn a_pattern_that_faces_the_listener_keeps_its_loudness() {
    let mut rig = Rig::new(studio());
    for (order, pattern) in [(1.0, 0.5), (2.5, 0.3), (4.0, 0.5), (2.0, 1.0), (6.0, 0.5)] {
        for y in [5.0, 3.0, FRONT, 2.0] {
            let source = Source {
                directivity: Directivity::morph(order, pattern),
                ..point(0.0, y)
            };
            let response = rig.response(&with_doppler(), &source);
            let octaves = [250.0, 500.0, 1000.0].map(|centre| response.octave_db(centre));
            assert!(
                greatest(octaves.map(f64::abs)) < 3.0,
                "{order} {pattern} {y}: {octaves:.1?}"
            );
        }
    }
}
