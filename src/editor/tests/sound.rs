//! The virtual room, the listener's head, and the switches for the whole instance.

use egui::{Pos2, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use nice_plug::context::gui::GuiContext;

use super::rig::{Rig, assert_near};
use crate::editor::gestures::Gestures;
use crate::instance::params::{Control, LISTENER};
use crate::picture::theme;
use crate::scene::COLOURS;

/// Whether a pixel within `reach` points of `at` has about this colour.
fn shows(rig: &Rig, at: Pos2, reach: usize, colour: [u8; 3]) -> bool {
    let (picture, [x, y]) = (rig.picture(), [at.x, at.y].map(|points| points as usize));
    let rows = (y - reach..=y + reach).map(|y| &picture.pixels[y * picture.size[0]..]);
    let mut pixels = rows.flat_map(|row| &row[x - reach..=x + reach]);
    pixels.any(|pixel| pixel.iter().zip(colour).all(|(a, b)| a.abs_diff(b) < 40))
}

#[test]
fn the_first_screen_has_only_position_and_levels() {
    let rig = Rig::new();
    let numbers = rig.harness.query_all_by_role(egui::Role::Slider);
    let mut names: Vec<_> = numbers
        .filter_map(|node| node.accesskit_node().label())
        .collect();
    names.sort();
    assert_eq!(
        names,
        [
            "Output level",
            "Source 1 X",
            "Source 1 Y",
            "Source 1 Z",
            "Source 1 gain"
        ]
    );
}

#[test]
fn a_preset_brings_walls_and_images_into_view() {
    let mut rig = Rig::new();
    rig.toggle("Virtual room");
    rig.choose("Reverb preset", "Studio");
    let gestures = rig.host.gestures();
    assert!(
        gestures.len() == 9
            && gestures
                .iter()
                .all(|calls| calls.ends_with(": Begin Set End"))
    );
    assert_near(rig.shared.settings().reverb.unwrap().time, 0.35, 1e-5);
    assert!(rig.says("Studio"));
    let wall = rig.centre("Front wall") - rig.centre("Listener");
    assert_near(-wall.y / rig.scale(), 5.0, 1e-2);

    rig.click("Fit walls");
    let image = |rig: &Rig, x: f32, y: f32| {
        shows(
            rig,
            rig.centre("Listener") + vec2(x, -y) * rig.scale(),
            1,
            COLOURS[0],
        )
    };
    assert!(image(&rig, 8.0, 3.75) && image(&rig, 0.0, -13.75));
    rig.drag("Right wall", vec2(-rig.scale(), 0.0));
    assert_near(rig.shared.settings().reverb.unwrap().size.x, 6.0, 1e-3);
    assert!(image(&rig, -6.0, 3.75) && !image(&rig, 8.0, 3.75) && !rig.says("Studio"));
}

#[test]
fn a_quiet_zone_says_that_it_does_not_cancel_the_virtual_room() {
    let mut rig = Rig::new();
    for step in [
        "Quiet zone section",
        "Spot",
        "Quiet zone section",
        "Virtual room section",
    ] {
        rig.click(step);
    }
    assert!(!rig.says("does not cancel"));
    rig.click("Reverb");
    assert!(rig.says("does not cancel the virtual room"));
    rig.toggle("Distance and reverb");
    rig.enter("Source 1 reverb send", "-inf");
    assert!(!rig.says("does not cancel"));
}

#[test]
fn the_head_is_drawn_as_osc_turns_it_and_is_taken_back_by_hand() {
    let mut rig = Rig::new();
    let (scale, light) = (rig.scale(), [232, 235, 240]);
    rig.shared
        .params
        .live
        .hold(LISTENER, &[(Control::X, 1.0), (Control::Yaw, 90.0)]);
    rig.harness.run_steps(2);
    let head = rig.centre("Listener");
    assert!(
        shows(&rig, head - vec2(11.0, 0.0), 0, light)
            && !shows(&rig, head + vec2(12.0, 0.0), 0, light)
    );
    let arm = rig.centre("Listener turn") - head;
    rig.drag("Listener turn", vec2(40.0, -40.0) - arm);
    rig.drag("Listener", vec2(-0.5 * scale, 0.0));
    assert_near(rig.shared.settings().yaw, -45.0, 0.01);
    assert_near(rig.shared.settings().listener.x, 0.5, 1e-3);
}

#[test]
fn a_muted_loudspeaker_is_crossed_out() {
    let mut rig = Rig::new();
    let first = rig.centre("Listener") + vec2(-15.5 / 8.0, -2.0) * rig.scale();
    let amber = [theme::WARNING.r(), theme::WARNING.g(), theme::WARNING.b()];
    assert!(!shows(&rig, first, 6, amber));
    for step in ["Room", "Loudspeaker 1 Mute", "Mix"] {
        rig.click(step);
    }
    assert!(shows(&rig, first, 6, amber) && rig.says("1 muted"));
}

#[test]
fn live_mode_and_the_own_range_are_saved_and_explained() {
    let mut rig = Rig::new();
    for step in ["Setup", "Live mode", "Own range", "Bass follows"] {
        rig.click(step);
    }
    let document = rig.shared.document();
    assert!(document.live && document.own_range && rig.shared.settings().bass_follows);
    assert!(rig.says("What live mode gives up"));
    rig.click("Mix");
    assert!(rig.says("Live mode is on"));
}

#[test]
fn a_bypass_is_announced_and_can_be_ended() {
    let mut rig = Rig::new();
    Gestures::new(GuiContext::new(rig.host.clone())).set(&rig.shared.params.bypass, true);
    rig.harness.run_steps(2);
    assert!(rig.says("is bypassed"));
    rig.click("Resume");
    assert_eq!(rig.shared.settings().output_gain, 1.0);
}
