use std::f64::consts::TAU;

use glam::{DQuat, DVec3};

use crate::layout::*;

pub type Places = Vec<(DVec3, DVec3)>;

pub fn layout(places: &[(DVec3, DVec3)]) -> Layout {
    let numbered = (1..).zip(places);
    Layout::new(
        numbered
            .map(|(channel, &(p, n))| Loudspeaker::new(channel, p, n))
            .collect(),
    )
    .unwrap()
}

pub fn line(xs: impl IntoIterator<Item = f64>, y: f64, z: f64) -> Places {
    xs.into_iter()
        .map(|x| (DVec3::new(x, y, z), DVec3::NEG_Y * y.signum()))
        .collect()
}

pub fn steps(count: usize, spacing: f64) -> impl Iterator<Item = f64> {
    (0..count).map(move |n| (n as f64 - (count - 1) as f64 / 2.0) * spacing)
}

pub fn around(turns: impl IntoIterator<Item = f64>, radius: f64, z: f64) -> Places {
    let position =
        |turn: f64| DVec3::new(radius * (TAU * turn).sin(), radius * (TAU * turn).cos(), z);
    turns
        .into_iter()
        .map(|turn| (position(turn), -position(turn)))
        .collect()
}

pub fn ring(count: usize, radius: f64, z: f64) -> Places {
    around(steps(count, 1.0 / count as f64), radius, z)
}

/// Loudspeakers every 0.2 m along a polygon that is listed anticlockwise.
pub fn polygon(corners: &[[f64; 2]]) -> Places {
    let corner = |n: usize| {
        DVec3::new(
            corners[n % corners.len()][0],
            corners[n % corners.len()][1],
            0.0,
        )
    };
    let side = |n| {
        let (along, length) = (corner(n + 1) - corner(n)).normalize_and_length();
        let middle = corner(n).midpoint(corner(n + 1));
        steps((length / 0.2).round() as usize, 0.2)
            .map(move |s| (middle + s * along, DVec3::Z.cross(along)))
    };
    (0..corners.len()).flat_map(side).collect()
}

pub fn square() -> Places {
    polygon(&[[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]])
}

fn concave_room() -> Places {
    polygon(&[
        [-2.0, -2.0],
        [3.0, -2.0],
        [3.0, 1.0],
        [1.0, 1.0],
        [1.0, 3.0],
        [-2.0, 3.0],
    ])
}

pub fn dome() -> Places {
    [
        ring(8, 3.0, 0.0),
        ring(10, 2.0, 1.5),
        vec![(DVec3::Z * 2.5, DVec3::NEG_Z)],
    ]
    .concat()
}

pub fn wall() -> Places {
    [1.0, 1.3, 1.6]
        .into_iter()
        .flat_map(|z| line(steps(5, 0.2), 2.0, z))
        .collect()
}

/// The length of each run, and whether it is closed.
pub fn runs(places: &Places) -> Vec<(usize, bool)> {
    match &layout(places).geometry().shape {
        Shape::Contour(runs) => runs
            .iter()
            .map(|run| (run.secondary_sources.len(), run.closed))
            .collect(),
        Shape::Wall(_) => panic!("not a contour"),
    }
}

pub fn warns(places: &Places, words: &str) -> bool {
    layout(places)
        .warnings()
        .iter()
        .any(|warning| warning.contains(words))
}

fn assert_sizes(places: &Places, expected: &[f64]) {
    for secondary_source in &layout(places).geometry().secondary_sources {
        assert!(
            (secondary_source.size - expected[secondary_source.output]).abs() < 1e-9,
            "{secondary_source:?}"
        );
    }
}

#[test]
fn widths_reach_half_way_to_each_neighbour() {
    assert_sizes(
        &line([0.0, 0.1, 0.3, 0.4, 0.6], 2.0, 0.0),
        &[0.1, 0.15, 0.15, 0.15, 0.2],
    );
}

#[test]
fn normals_are_on_the_left_of_a_run() {
    for places in [line(steps(8, 0.2), 2.0, 0.0), square(), concave_room()] {
        for pair in layout(&places).geometry().secondary_sources.windows(2) {
            assert!(
                (pair[1].position - pair[0].position)
                    .cross(pair[0].normal)
                    .z
                    > 0.0
            );
        }
    }
}

#[test]
fn open_and_closed_shapes_are_told_apart() {
    let surround = around(
        [0.0, 30.0, -30.0, 110.0, -110.0].map(|degrees| degrees / 360.0),
        2.0,
        0.0,
    );
    let facing_lines = [
        line(steps(20, 0.2), 0.4, 0.0),
        line(steps(12, 0.2), -0.4, 0.0),
    ]
    .concat();
    assert_eq!(runs(&surround), [(5, true)]);
    assert_eq!(runs(&surround[..3].to_vec()), [(3, false)]);
    assert_eq!(runs(&ring(3, 2.0, 0.0)), [(3, true)]);
    assert_eq!(runs(&ring(64, 2.0, 0.0)[..48].to_vec()), [(48, false)]);
    assert_eq!(runs(&square()), [(80, true)]);
    assert_eq!(runs(&square()[..60].to_vec()), [(60, false)]);
    assert_eq!(runs(&facing_lines), [(12, false), (20, false)]);
    assert_eq!(runs(&ring(MAX_CHANNELS, 50.0, 0.0)), [(MAX_CHANNELS, true)]);
}

#[test]
fn a_door_is_bridged_and_a_wider_gap_is_not() {
    let with_gap = |gap: f64| line([0.0, 0.1, 0.2, 0.2 + gap, 0.3 + gap, 0.4 + gap], 2.0, 0.0);
    assert_eq!(runs(&with_gap(1.0)), [(6, false)]);
    assert_sizes(&with_gap(1.0), &[0.1, 0.1, 0.15, 0.15, 0.1, 0.1]);
    assert_eq!(runs(&with_gap(2.0)), [(3, false), (3, false)]);
    assert_sizes(&with_gap(2.0), &[0.1; 6]);
    assert!(warns(&with_gap(2.0), "2 separate parts"));
}

#[test]
fn one_or_two_loudspeakers_have_a_size_and_a_warning() {
    let (one, two) = (line([0.0], 2.0, 0.0), line([-1.0, 1.0], 2.0, 0.0));
    assert_eq!(
        (runs(&one), runs(&two)),
        (vec![(1, false)], vec![(2, false)])
    );
    assert_sizes(&one, &[0.2]);
    assert_sizes(&two, &[2.0, 2.0]);
    assert!(warns(&one, "One loudspeaker") && warns(&two, "Two loudspeakers"));
}

#[test]
fn only_one_level_of_a_dome_or_of_two_rows_is_used() {
    assert_eq!(runs(&dome()), [(8, true)]);
    assert!(warns(&dome(), "silent: channels 9-19"));
    let rows = [
        line(steps(8, 0.1), 2.0, 1.55),
        line(steps(8, 0.1), 2.0, 1.5),
    ]
    .concat();
    assert_eq!(layout(&rows).geometry().height, 1.5);
    assert!(warns(&rows, "silent: channels 1-8"));
}

#[test]
fn a_rough_survey_changes_nothing() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut shake = |places: Places| -> Places {
        let mut error = || 0.03 * (DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5);
        places
            .into_iter()
            .map(|(position, normal)| (position + error(), normal + error()))
            .collect()
    };
    for _ in 0..20 {
        let (square, line) = (shake(square()), shake(line(steps(32, 0.1), 2.0, 1.6)));
        assert_eq!(
            (runs(&square), runs(&line)),
            (vec![(80, true)], vec![(32, false)])
        );
        assert!(layout(&square).warnings().is_empty() && layout(&line).warnings().is_empty());
        assert!(matches!(
            layout(&shake(wall())).geometry().shape,
            Shape::Wall(_)
        ));
    }
}

#[test]
fn a_wall_at_any_angle_has_its_cells_and_axes() {
    let turn = DQuat::from_rotation_z(0.7);
    let places: Places = wall()
        .into_iter()
        .map(|(p, n)| (turn * p, turn * n))
        .collect();
    assert_sizes(&places, &[0.06; 15]);
    let geometry = layout(&places).geometry().clone();
    let Shape::Wall(wall) = geometry.shape else {
        panic!("not a wall")
    };
    assert!((geometry.height - 1.3).abs() < 1e-9);
    assert!(
        wall.centre.abs_diff_eq(turn * DVec3::Y * 2.0, 1e-9)
            && wall.normal.abs_diff_eq(turn * DVec3::NEG_Y, 1e-9)
    );
    assert!(
        wall.axes[0].abs_diff_eq(turn * DVec3::X, 1e-9) && wall.axes[1].abs_diff_eq(DVec3::Z, 1e-9)
    );
    assert!(
        wall.half_size.abs_diff_eq([0.4, 0.3].into(), 1e-9)
            && wall.pitch.abs_diff_eq([0.2, 0.3].into(), 1e-9)
    );
}

#[test]
fn concave_rooms_and_listeners_behind_the_array_get_a_warning() {
    assert_eq!(runs(&concave_room()), [(100, true)]);
    assert!(warns(&concave_room(), "not convex"));
    let aimed: Places = line(steps(16, 0.2), 1.0, 0.0)
        .into_iter()
        .map(|(p, _)| (p, -p))
        .collect();
    assert!(layout(&aimed).warnings().is_empty());
    let turned: Places = aimed.into_iter().map(|(p, _)| (p, DVec3::Y)).collect();
    assert!(warns(&turned, "not in front of the array"));
}

#[test]
fn neither_numbering_nor_mirroring_changes_the_geometry() {
    let mut random = fastrand::Rng::with_seed(2);
    let mirror = DVec3::new(-1.0, 1.0, 1.0);
    // Each loudspeaker's position and size, and its neighbours along the contour in either order.
    let outline = |places: &Places, flip: DVec3| {
        let geometry = layout(places).geometry().clone();
        let key = |n: usize| {
            (geometry.secondary_sources[n].position * flip)
                .to_array()
                .map(|v| (v * 1e6).round() as i64)
        };
        let mut facts: Vec<_> = (0..geometry.secondary_sources.len())
            .map(|n| {
                (
                    key(n),
                    key(n),
                    (geometry.secondary_sources[n].size * 1e6).round() as i64,
                )
            })
            .collect();
        if let Shape::Contour(runs) = &geometry.shape {
            for Run {
                secondary_sources,
                closed,
            } in runs
            {
                let closing =
                    closed.then_some((secondary_sources.end - 1, secondary_sources.start));
                let links = secondary_sources
                    .clone()
                    .zip(secondary_sources.clone().skip(1))
                    .chain(closing);
                facts.extend(links.map(|(a, b)| (key(a).min(key(b)), key(a).max(key(b)), 0)));
            }
        }
        facts.sort_unstable();
        facts
    };
    for whole in [square(), concave_room(), dome(), wall(), ring(40, 2.0, 0.0)] {
        for kept in [1.0, 0.9, 0.7, 0.5, 0.3] {
            let places: Places = whole
                .iter()
                .copied()
                .filter(|_| random.f64() < kept)
                .collect();
            let mut changed: Places = places
                .iter()
                .map(|&(p, n)| (p * mirror, n * mirror))
                .collect();
            random.shuffle(&mut changed);
            assert_eq!(outline(&places, DVec3::ONE), outline(&changed, mirror));
        }
    }
}

#[test]
fn a_saved_layout_comes_back_the_same_and_a_damaged_one_is_refused() {
    let saved = serde_json::to_string(&layout(&dome())).unwrap();
    let restored: Layout = serde_json::from_str(&saved).unwrap();
    assert_eq!(
        (&restored, restored.geometry()),
        (&layout(&dome()), layout(&dome()).geometry())
    );
    let error = serde_json::from_str::<Layout>(&saved.replace("\"channel\":2,", "\"channel\":1,"))
        .unwrap_err();
    assert!(error.to_string().contains("channel 1 is used twice"));
}
