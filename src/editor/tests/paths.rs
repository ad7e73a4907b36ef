//! Paths and stereo sides, in the panel and in the view.

use std::f32::consts::TAU;

use egui::{Event, Key, Vec2, vec2};
use glam::{DVec2, dvec2};

use super::rig::{Rig, assert_near};
use crate::instance::Input;
use crate::scene::{Path, Period, SongPosition};

/// With the view's points to the metre.
fn on_path(shape: &str) -> (Rig, f32) {
    let mut rig = Rig::new();
    rig.toggle("Path");
    rig.choose("Source 1 path shape", shape);
    assert_eq!(rig.host.gestures(), ["path_shape_1: Begin Set End"]);
    let scale = (rig.centre("Listener") - rig.centre("Source 1 path centre")).y / 3.75;
    (rig, scale)
}

fn path(rig: &Rig) -> Path {
    rig.shared.params.sources[0].path(&rig.shared.document().sources[0].path)
}

/// Where a handle is drawn, in metres from the listener.
fn place_of(rig: &Rig, name: &str, scale: f32) -> DVec2 {
    let offset = (rig.centre(name) - rig.centre("Listener")) / scale;
    dvec2(offset.x.into(), (-offset.y).into())
}

#[track_caller]
fn assert_at(actual: DVec2, x: f64, y: f64) {
    assert!(actual.abs_diff_eq(dvec2(x, y), 2e-3), "{actual}");
}

fn locate(rig: &mut Rig, seconds: f64, beats: f64) {
    rig.shared
        .params
        .live
        .set_song_position(SongPosition { seconds, beats });
    rig.harness.run_steps(2);
}

#[test]
fn the_source_is_drawn_where_the_song_has_brought_it() {
    let (mut rig, scale) = on_path("Circle");
    assert_at(place_of(&rig, "Source 1 position", scale), 0.0, 4.75);
    locate(&mut rig, 2.0, 3.0);
    assert_at(place_of(&rig, "Source 1 position", scale), -1.0, 3.75);
    rig.choose("Source 1 path timing", "Beats");
    rig.drag("Source 1 path beats", vec2(-43.0, 0.0));
    rig.click("Backwards");
    assert_eq!(path(&rig).period, Period::Beats(-12.0));
    assert_at(place_of(&rig, "Source 1 position", scale), 1.0, 3.75);

    rig.drag("Source 1 position", vec2(-scale, 0.0));
    assert_at(place_of(&rig, "Source 1 path centre", scale), -1.0, 3.75);
}

#[test]
fn the_curve_and_the_field_follow_the_source_on_its_path() {
    let (mut rig, _) = on_path("Circle");
    rig.enter("Source 1 path size", "1.75");
    rig.click("Level");
    rig.wait_for("Level at 600 Hz");
    assert!(rig.says("Curve of correct synthesis"));
    // A place in front of the array, clear of the grid and of every line.
    let probe = rig.centre("Listener") + vec2(23.0, -131.0);
    let colour = |rig: &Rig| {
        let picture = rig.picture();
        picture.pixels[probe.y as usize * picture.size[0] + probe.x as usize]
    };
    let before = colour(&rig);
    locate(&mut rig, 4.0, 0.0);
    assert!(rig.says("it is on the array"));
    rig.wait_until("the field changes", |rig| {
        (colour(rig).iter().zip(before)).any(|(now, before)| now.abs_diff(before) > 10)
    });
}

#[test]
fn handles_size_stretch_turn_and_move_a_path() {
    let (mut rig, scale) = on_path("Circle");
    rig.drag("Source 1 path size handle", vec2(-0.5 * scale, 20.0));
    assert_near(path(&rig).radius, 0.5, 1e-3);
    assert_eq!(rig.host.gestures(), ["path_size_1: Begin Set End"]);
    rig.drag("Source 1 path depth", vec2(0.0, 0.25 * scale));
    assert_near(path(&rig).aspect, 1.5, 1e-3);
    assert_eq!(rig.host.gestures(), ["path_aspect_1: Begin Set End"]);
    let arm = rig.centre("Source 1 path turn") - rig.centre("Source 1 path centre");
    rig.drag("Source 1 path turn", vec2(arm.y, 0.0) - arm);
    assert_near(path(&rig).rotation, 90.0, 0.01);
    assert_eq!(rig.host.gestures(), ["path_rotation_1: Begin Set End"]);
    rig.drag("Source 1 path centre", vec2(scale, 0.0));
    assert_at(place_of(&rig, "Source 1 position", scale), 0.25, 3.75);
}

#[test]
fn the_handle_turns_a_source_from_its_way_ahead() {
    let (mut rig, _) = on_path("Circle");
    rig.click("Face along");
    let arm = rig.centre("Source 1 turn") - rig.centre("Source 1 position");
    assert!(arm.x < 0.0 && arm.y.abs() < 0.1, "it sets off to the left");
    rig.host.gestures();
    rig.drag("Source 1 turn", vec2(0.0, 50.0) - arm);
    assert_near(rig.shared.params.sources[0].path.facing.value(), 90.0, 0.01);
    assert_eq!(rig.host.gestures(), ["path_facing_1: Begin Set End"]);
}

#[test]
fn a_turned_and_stretched_spline_gains_moves_and_loses_points() {
    let (mut rig, scale) = on_path("Spline");
    rig.enter("Source 1 path rotation", "50");
    rig.enter("Source 1 path aspect", "0.8");
    let middle = place_of(&rig, "Add spline point after 4", scale);
    rig.click("Add spline point after 4");
    assert_at(place_of(&rig, "Spline point 5", scale), middle.x, middle.y);
    rig.drag("Spline point 5", vec2(0.5 * scale, 0.25 * scale));
    let heard = dvec2(0.0, 3.75) + path(&rig).offset(0.8);
    assert_at(heard, middle.x + 0.5, middle.y - 0.25);
    for left in [4, 3, 2, 2] {
        rig.double_click("Spline point 1");
        assert_eq!(path(&rig).spline.points().len(), left);
    }
    rig.click("Reset");
    assert_eq!(path(&rig).spline, Path::default().spline);
}

#[test]
fn a_drawn_loop_becomes_the_path() {
    let (mut rig, scale) = on_path("Spline");
    rig.enter("Source 1 path rotation", "50");
    let middle = rig.centre("Listener") + vec2(0.5, -1.0) * scale;
    let at = |step: u8| middle + 1.2 * scale * Vec2::angled(TAU * f32::from(step) / 60.0);

    rig.click("Draw");
    rig.click_times(middle, 1);
    assert!(rig.has("Drawing area"), "a click draws nothing");
    rig.harness.key_press(Key::Escape);
    rig.harness.run_steps(3);
    assert!(!rig.has("Drawing area"));

    rig.click("Draw");
    rig.send(Event::PointerMoved(at(0)));
    rig.button(at(0), true);
    (1..59).for_each(|step| rig.send(Event::PointerMoved(at(step))));
    rig.button(at(58), false);
    rig.harness.run_steps(2);
    assert!(!rig.has("Drawing area"));
    let (path, centre) = (path(&rig), rig.shared.sources()[0].position.truncate());
    for laps in (0..40).map(|step| f64::from(step) / 40.0) {
        let drawn = dvec2(0.5, 1.0) + 1.2 * DVec2::from_angle(-std::f64::consts::TAU * laps);
        assert_near((centre + path.offset(laps)).distance(drawn), 0.0, 0.02);
    }
}

#[test]
fn a_wander_takes_a_seed() {
    let (mut rig, _) = on_path("Wander");
    let before = rig.centre("Source 1 position");
    rig.enter("Path seed", "77");
    assert_eq!(path(&rig).seed, 77);
    assert!(rig.centre("Source 1 position").distance(before) > 5.0);
}

#[test]
fn a_pair_has_two_sides_that_set_its_width() {
    let mut rig = Rig::new();
    let scale = rig.scale();
    assert!(!rig.has("Source 1 left side"));
    rig.toggle("Stereo");
    rig.enter("Source 1 width", "2");
    assert_at(place_of(&rig, "Source 1 left side", scale), -1.0, 3.75);
    rig.host.gestures();
    let end = rig.pull("Source 1 right side", vec2(-1.5 * scale, 0.0));
    assert_eq!(rig.shared.sources()[0].width, 0.0);
    rig.send(Event::PointerMoved(end + vec2(2.0 * scale, 0.0)));
    rig.button(end + vec2(2.0 * scale, 0.0), false);
    rig.harness.run_steps(2);
    assert_near(rig.shared.sources()[0].width, 3.0, 1e-3);
    assert_eq!(rig.host.gestures(), ["width_1: Begin Set End"]);

    rig.shared
        .edit(|document| document.sources[0].input = Input::Channel(1));
    rig.harness.run_steps(2);
    assert!(!rig.has("Source 1 left side") && rig.says("Choose a pair"));
}
