use glam::{DVec2, DVec3, Vec3Swizzles};

use super::formats::read;
use super::geometry::{dome, layout, line, steps, wall};
use crate::layout::*;

/// The room as a table with no normals, measured in another way.
fn surveyed(truth: &Layout, change: impl Fn(DVec3) -> DVec3) -> Layout {
    let rows = truth.loudspeakers().iter().map(|loudspeaker| {
        let DVec3 { x, y, z } = change(loudspeaker.position);
        format!("{},{x},{y},{z}\n", loudspeaker.channel)
    });
    read(&format!("channel,x,y,z\n{}", rows.collect::<String>()))
}

fn assert_same(found: &Layout, truth: &Layout) {
    for (found, truth) in found.loudspeakers().iter().zip(truth.loudspeakers()) {
        assert!(
            found.position.abs_diff_eq(truth.position, 1e-9),
            "{found:?} {truth:?}"
        );
        assert!(
            found.normal.abs_diff_eq(truth.normal, 0.04),
            "{found:?} {truth:?}"
        );
    }
}

fn follow_suggestion(layout: &Layout, expected: Adjustment, listener: DVec2) -> Layout {
    assert_eq!(layout.suggestion(listener), Some(expected));
    let mended = layout.adjusted(expected, listener).unwrap();
    assert_eq!(mended.suggestion(expected.listener_after(listener)), None);
    mended
}

#[test]
fn a_room_with_y_up_is_recognised_and_stood_upright() {
    let shapes = [PresetShape::Ring, PresetShape::Rectangle].map(PresetShape::preset);
    for preset in shapes
        .into_iter()
        .chain([Preset::new(PresetShape::Ring, 8, 5.0)])
    {
        let truth = preset.layout().unwrap();
        let lying = surveyed(&truth, |position| position.xzy());
        assert!(lying.warnings()[0].contains("y is up"));
        let saved = Layout::new(lying.loudspeakers().to_vec()).unwrap();
        for layout in [lying, saved] {
            assert_same(
                &follow_suggestion(&layout, Adjustment::SwapYZ, DVec2::ZERO),
                &truth,
            );
        }
    }
    let tall = Preset::new(PresetShape::Wall, 128, 6.0).layout().unwrap();
    for upright in [layout(&dome()), layout(&wall()), tall] {
        assert_eq!(upright.suggestion(DVec2::ZERO), None);
    }
}

#[test]
fn a_room_measured_from_a_corner_is_centred() {
    let truth = PresetShape::Rectangle.preset().layout().unwrap();
    let cornered = surveyed(&truth, |position| position + DVec3::new(2.2, 1.7, 0.0));
    assert_same(
        &follow_suggestion(&cornered, Adjustment::Centre, DVec2::ZERO),
        &truth,
    );

    let row = PresetShape::Line.preset().layout().unwrap();
    for offset in [DVec3::new(2.5, 0.0, 0.0), DVec3::new(2.5, -2.0, 0.0)] {
        let moved = surveyed(&row, |position| position + offset);
        assert_same(
            &moved.adjusted(Adjustment::Centre, DVec2::ZERO).unwrap(),
            &row,
        );
    }
}

#[test]
fn a_row_turns_to_a_listener_who_moved_after_it_was_read() {
    let row = surveyed(&layout(&line(steps(8, 0.2), 0.3, 0.0)), |position| position);
    let turned = follow_suggestion(&row, Adjustment::FaceListener, DVec2::new(0.0, 3.0));
    assert!(
        turned
            .loudspeakers()
            .iter()
            .all(|l| l.normal.abs_diff_eq(DVec3::Y, 1e-9))
    );
}

#[test]
fn turning_and_mirroring_happen_round_the_listener() {
    let (one, listener) = (layout(&line([2.0], 3.0, 1.5)), DVec2::ONE);
    for (adjustment, position, normal) in [
        (Adjustment::Turn(90.0), [-1.0, 2.0, 1.5], DVec3::X),
        (Adjustment::MirrorX, [0.0, 3.0, 1.5], DVec3::NEG_Y),
        (Adjustment::MirrorY, [2.0, -1.0, 1.5], DVec3::Y),
    ] {
        let expected = layout(&[(position.into(), normal)]);
        assert_same(&one.adjusted(adjustment, listener).unwrap(), &expected);
    }
}
