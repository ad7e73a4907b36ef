//! Rakes, ceilings, mutes and listeners, as real rooms have them.

use glam::{DVec2, DVec3};

use super::geometry::{
    Places, around, dome, layout, line, polygon, ring, runs, square, steps, wall, warns,
};
use crate::layout::*;

fn hall(width: f64, depth: f64) -> Places {
    let (x, y) = (width / 2.0, depth / 2.0);
    polygon(&[[-x, -y], [x, -y], [x, y], [-x, y]])
}

fn lifted(places: &Places, height: impl Fn(DVec3) -> f64) -> Places {
    places
        .iter()
        .map(|&(p, n)| (p + height(p) * DVec3::Z, n))
        .collect()
}

fn changed(places: &Places, change: impl Fn(&mut Loudspeaker)) -> Layout {
    let mut loudspeakers = layout(places).loudspeakers().to_vec();
    loudspeakers.iter_mut().for_each(change);
    Layout::new(loudspeakers).unwrap()
}

/// With the normals forgotten and inferred again.
fn inferred(places: &Places, listener: DVec2) -> Layout {
    let unaimed = changed(places, |l| l.normal = DVec3::NEG_Y);
    let all: Vec<_> = (0..places.len()).collect();
    Layout::new(facing::infer(
        unaimed.loudspeakers().to_vec(),
        &all,
        listener,
    ))
    .unwrap()
}

fn channels(geometry: &Geometry) -> String {
    name_channels(geometry.secondary_sources.iter().map(|e| e.output + 1))
}

#[test]
fn a_sloping_row_has_true_heights_and_widths_as_seen_from_above() {
    for (slope, spacing) in [(0.1, 0.1), (0.28, 0.1), (0.45, 0.1), (0.6, 0.2), (0.5, 1.0)] {
        let places = lifted(&line(steps(21, spacing), 2.5, 1.5), |p| slope * p.x);
        assert_eq!(runs(&places), [(21, false)], "{slope}");
        let layout = layout(&places);
        assert!((layout.geometry().height - 1.5).abs() < 1e-9);
        for SecondarySource { position, size, .. } in &layout.geometry().secondary_sources {
            assert!(
                (position.z - slope * position.x).abs() < 1e-9 && (size - spacing).abs() < 1e-9
            );
        }
    }
}

#[test]
fn raked_halls_play_whole_whether_smooth_stepped_or_broken_by_doors() {
    let mut random = fastrand::Rng::with_seed(3);
    for round in 0..60 {
        let (width, depth) = (3.0 + 27.0 * random.f64(), 3.0 + 27.0 * random.f64());
        let (slope, tread) = (0.55 * random.f64(), [1e-6, 0.8, 2.0][round % 3]);
        let mut places = lifted(&hall(width, depth), |p| {
            -slope * tread * (p.y / tread).round()
        });
        match round % 4 {
            1 => places.retain(|(p, _)| p.y.abs() > 1.0 || depth < 6.0),
            2 => places.retain(|(_, n)| n.y < 0.5),
            _ => {}
        }
        for (position, _) in &mut places {
            *position += 0.02 * (DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5);
        }
        let listener = 0.8 * DVec2::new(width * (random.f64() - 0.5), depth * (random.f64() - 0.5));
        let case = format!("round {round}: {width} by {depth}, slope {slope}");
        for layout in [layout(&places), inferred(&places, listener)] {
            assert_eq!(
                layout.geometry().secondary_sources.len(),
                places.len(),
                "{case}"
            );
            let mut warnings = layout.warnings_for(listener);
            warnings.retain(|warning| round % 4 != 1 || !warning.contains("separate parts"));
            assert_eq!(warnings, [""; 0], "{case}");
        }
    }
}

#[test]
fn of_two_raked_rows_one_plays_and_facing_walls_both_do() {
    let lower = lifted(&hall(6.0, 8.0), |p| 1.2 - 0.28 * p.y);
    let both = [lower.clone(), lifted(&lower, |_| 0.4)].concat();
    assert_eq!(channels(layout(&both).geometry()), "channels 1-140");
    let ends = [
        line(steps(30, 0.2), 6.0, 0.0),
        line(steps(30, 0.2), -6.0, 4.0),
    ]
    .concat();
    assert_eq!(runs(&ends), [(30, false); 2]);
}

#[test]
fn ceiling_and_height_loudspeakers_are_not_part_of_a_sparse_ring() {
    for (count, above, radius, rise) in [
        (8, 4, 1.4, 0.4),
        (8, 4, 1.0, 0.2),
        (6, 4, 2.0, 0.4),
        (8, 9, 1.5, 0.3),
        (12, 1, 0.5, 0.5),
        (8, 8, 2.9, 1.0),
    ] {
        let turns = steps(above, 1.0 / above as f64).map(|turn| turn + 0.0625);
        let places = [ring(count, 3.0, 0.0), around(turns, radius, rise)].concat();
        for layout in [layout(&places), inferred(&places, DVec2::ZERO)] {
            assert_eq!(
                channels(layout.geometry()),
                name_channels(1..=count),
                "{above} at {rise}"
            );
        }
    }
}

#[test]
fn a_user_overrules_the_guess_both_ways() {
    let rows = [1.5, 1.8].map(|z| line(steps(8, 0.1), 2.0, z)).concat();
    let with = |places: &Places, chosen: std::ops::RangeInclusive<usize>, wish: bool| {
        changed(places, |l| {
            l.in_array = chosen.contains(&l.channel).then_some(wish)
        })
    };
    for (layout, expected) in [
        (with(&rows, 9..=16, true), "channels 9-16"),
        (with(&rows, 1..=8, false), "channels 9-16"),
        (with(&rows, 1..=1, false), "channels 2-8"),
        (with(&dome(), 19..=19, true), "channels 1-8, 19"),
        (with(&wall(), 6..=15, false), "channels 1-5"),
    ] {
        assert_eq!(channels(layout.geometry()), expected);
    }
    assert_eq!(with(&rows, 1..=8, false).warnings(), [""; 0]);
    let doubled = with(&rows, 1..=16, true);
    let length: f64 = doubled
        .geometry()
        .secondary_sources
        .iter()
        .map(|e| e.size)
        .sum();
    assert!(doubled.geometry().secondary_sources.len() == 16 && (length - 0.8).abs() < 1e-9);
}

#[test]
fn neighbours_stand_in_for_a_muted_loudspeaker_as_for_a_missing_one() {
    for places in [square(), wall(), line(steps(16, 0.2), 2.0, 1.5)] {
        let muted = changed(&places, |l| l.calibration.muted = l.channel == 8);
        let mut rest = layout(&places).loudspeakers().to_vec();
        rest.remove(7);
        let deleted = Layout::new(rest).unwrap();
        let (found, expected) = (
            &muted.geometry().secondary_sources,
            &deleted.geometry().secondary_sources,
        );
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(expected) {
            assert!(found.output == expected.output && (found.size - expected.size).abs() < 1e-9);
        }
        assert_eq!(muted.full_geometry(), layout(&places).geometry());
        assert_eq!(muted.warnings(), [""; 0]);
    }
}

#[test]
fn muting_keeps_the_height_the_level_and_the_wall() {
    let rake = lifted(&line(steps(20, 0.2), 2.0, 0.0), |p| 0.3 * p.x);
    for places in [wall(), dome(), rake] {
        let whole = layout(&places).geometry().clone();
        for last in 1..=places.len() {
            let muted = changed(&places, |l| l.calibration.muted = l.channel <= last);
            let geometry = muted.geometry();
            assert_eq!(geometry.height, whole.height);
            assert_eq!(
                std::mem::discriminant(&geometry.shape),
                std::mem::discriminant(&whole.shape)
            );
            let left = whole
                .secondary_sources
                .iter()
                .filter(|e| e.output >= last)
                .count();
            assert_eq!(
                geometry.secondary_sources.len(),
                if left == 0 {
                    whole.secondary_sources.len()
                } else {
                    left
                }
            );
        }
    }
    let holed = changed(&square(), |l| {
        l.calibration.muted = (5..=12).contains(&l.channel)
    });
    let [warning] = &holed.warnings()[..] else {
        panic!("{:?}", holed.warnings());
    };
    assert!(warning.starts_with("Muting channels 5-12 leaves a hole"));
}

#[test]
fn normals_and_warnings_follow_the_listener() {
    let (row, listener) = (line(steps(16, 0.2), 0.3, 0.0), DVec2::new(0.5, 3.0));
    let aimed = inferred(&row, listener);
    assert!(aimed.loudspeakers()[0].normal.abs_diff_eq(DVec3::Y, 1e-9));
    assert_eq!(aimed.warnings_for(listener), [""; 0]);
    assert!(aimed.warnings()[0].contains("not in front of the array"));
    for places in [square(), square()[..60].to_vec(), ring(32, 2.0, 0.0)] {
        let warnings = layout(&places).warnings_for(DVec2::new(3.0, 0.5));
        assert!(warnings[0].contains("x = 3.00, y = 0.50 m is outside the array"));
    }
}

#[test]
fn a_corridor_is_not_concave_wherever_it_was_measured_from() {
    for (count, width) in [(20, 1.0), (40, 2.0), (200, 2.0), (30, 4.0)] {
        let rows = [0.5, -0.5]
            .map(|side| line(steps(count, 0.2), side * width, 0.0))
            .concat();
        assert!(!warns(&rows, "convex"));
        let corner = DVec3::new(0.1 * count as f64 + 1.0, 0.5 * width + 0.1, 0.0);
        for origin in [
            DVec3::ZERO,
            corner,
            corner + DVec3::Y,
            corner.with_x(0.0),
            0.5 * width * DVec3::Y,
        ] {
            let moved: Places = rows.iter().map(|&(p, n)| (p + origin, n)).collect();
            for listener in [DVec2::ZERO, origin.truncate()] {
                let layout = inferred(&moved, listener);
                let warnings = layout.warnings_for(listener);
                assert!(
                    !warnings.concat().contains("convex"),
                    "{width} from {origin}"
                );
                for (found, (_, normal)) in layout.loudspeakers().iter().zip(&moved) {
                    assert!(
                        found.normal.dot(*normal) > 0.99,
                        "{width} from {origin}: {found:?}"
                    );
                }
            }
        }
    }
}
