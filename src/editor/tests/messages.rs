//! What the editor says about the places of the listener and the selected source.

use egui::vec2;

use super::rig::Rig;

#[test]
fn the_panned_region_has_a_legend_and_a_source_in_it_a_reason() {
    let mut rig = Rig::new();
    rig.wait_for("a source here is panned");
    assert!(!rig.says("This source is panned"));
    rig.enter("Source 1 Y", "-2");
    assert!(rig.says("This source is panned") && rig.says("in line with a gap"));
}

#[test]
fn a_listener_behind_the_array_is_reported_once_the_drag_is_over() {
    let mut rig = Rig::new();
    let end = rig.pull("Listener", vec2(0.0, -2.6 * rig.scale()));
    assert!(!rig.says("not in front of the array"));
    rig.button(end, false);
    rig.harness.run_steps(2);
    assert!(rig.says("not in front of the array"));
}

#[test]
fn a_listener_beyond_the_pre_delay_is_told_how_late_the_sound_is() {
    let mut rig = Rig::new();
    rig.toggle("Listener");
    rig.enter("Listener Y", "-2");
    assert!(!rig.says("pre-delay"));
    // The ends of the line are 12.2 m away, which takes 35.4 ms, and the pre-delay is 16.5 ms.
    rig.enter("Listener Y", "-10");
    let late = (19..23).any(|ms| rig.says(&format!("up to {ms}.")));
    assert!(late, "{:?}", rig.shared.messages());
    rig.shared.edit(|document| document.live = true);
    rig.harness.run_steps(2);
    assert!(!rig.says("pre-delay"));
}
