//! Several sources at once.

use egui::{Event, Modifiers, vec2};

use super::rig::{Rig, assert_near};
use crate::editor::app::DEFAULT_SIZE;
use crate::instance::{Ports, Shared};

/// Eight sources in a row, the first three at x = 0, -0.75 and 0.75.
fn row() -> Rig {
    Rig::open(
        Shared::new(Ports::stereo_buses(16), None),
        DEFAULT_SIZE,
        1.0,
    )
}

fn adding(rig: &mut Rig, action: impl FnOnce(&mut Rig)) {
    rig.send(Event::ModifiersChanged(Modifiers::COMMAND));
    action(rig);
    rig.send(Event::ModifiersChanged(Modifiers::NONE));
}

/// The sources that a drag of this one moves, each in one gesture for each axis.
fn moved_with(rig: &mut Rig, number: usize) -> Vec<usize> {
    rig.drag(&format!("Source {number} position"), vec2(0.0, 10.0));
    let gestures = rig.host.gestures();
    let once = |axis, number| gestures.contains(&format!("{axis}_{number}: Begin Set End"));
    let moved: Vec<_> = (1..=8).filter(|&n| once("x", n) && once("y", n)).collect();
    assert_eq!(gestures.len(), 2 * moved.len(), "{gestures:?}");
    moved
}

#[test]
fn sources_are_gathered_in_the_list_or_the_view_and_dragged_together() {
    let mut rig = row();
    adding(&mut rig, |rig| {
        rig.click("Select source 3");
        rig.click("Source 4 position");
    });
    assert_eq!(moved_with(&mut rig, 3), [1, 3, 4]);
    adding(&mut rig, |rig| rig.click("Source 3 position"));
    assert_eq!(moved_with(&mut rig, 1), [1, 4]);
    assert_eq!(moved_with(&mut rig, 2), [2]);
    adding(&mut rig, |rig| rig.click("Select source 5"));
    rig.click("Source 5 position");
    assert_eq!(moved_with(&mut rig, 5), [5]);
}

#[test]
fn a_frame_selects_without_moving_the_view() {
    let mut rig = row();
    let (from, to) = (
        rig.centre("Source 4 position"),
        rig.centre("Source 2 position"),
    );
    adding(&mut rig, |rig| {
        let end = rig.pull_from(from - vec2(22.0, 22.0), to - from + vec2(44.0, 44.0));
        rig.button(end, false);
    });
    assert_eq!(rig.centre("Source 4 position"), from);
    assert_eq!(moved_with(&mut rig, 2), [2, 4]);
}

#[test]
fn a_group_keeps_its_shape_at_the_end_of_the_range() {
    let mut rig = row();
    adding(&mut rig, |rig| rig.click("Select source 3"));
    rig.drag("Source 1 position", vec2(9000.0, 0.0));
    let sources = rig.shared.sources();
    assert_near(sources[0].position.x, 29.25, 1e-4);
    assert_near(sources[2].position.x, 30.0, 1e-4);
}
