//! The headphone preview in a host.

use serde_json::json;

use crate::clap_host::{STEREO_BUSES, WIDE_64};
use crate::ears::{assert_from_the_left, assert_from_the_left_of_the_fixture, sofa};
use crate::rig::{MAX_BLOCK, Rig, State, edit, instance};
use crate::signals::{RATE, noise, tone, total_energy};

fn on_the_left(state: &mut State) {
    state.set_ring(32, 1.5);
    state.set("x_1", -3.0);
    state.set("y_1", 0.0);
    state.outer["params"]["headphones"] = json!({ "bool": true });
}

fn ears(rig: &mut Rig) -> Vec<Vec<f32>> {
    let mut outputs = rig.play(&noise(1, RATE / 2), &[]);
    assert_eq!(total_energy(&outputs.split_off(2)), 0.0);
    outputs
}

#[test]
fn a_source_on_the_left_is_earlier_and_louder_on_output_1_of_any_range() {
    for (id, rate, first_channel) in [(STEREO_BUSES, 44_100, 1), (WIDE_64, 96_000, 17)] {
        let mut plugin = instance(id);
        edit(&mut plugin, |state| {
            on_the_left(state);
            state.document["first_channel"] = json!(first_channel);
        });
        let audio = plugin.activate(rate as f64, MAX_BLOCK);
        assert_from_the_left(&ears(&mut Rig { audio, plugin }), rate);
    }
}

#[test]
fn a_saved_sofa_file_is_heard_and_a_missing_one_leaves_the_embedded_head() {
    let with = |name| {
        Rig::with(WIDE_64, |state| {
            on_the_left(state);
            state.document["sofa"] = json!(sofa(name));
        })
    };
    assert_from_the_left_of_the_fixture(&ears(&mut with("head.sofa")), RATE);
    let mut rig = with("gone.sofa");
    assert_from_the_left(&ears(&mut rig), RATE);
    let saved = State::of(&mut rig.plugin);
    assert_eq!(saved.document["sofa"], json!(sofa("gone.sofa")));

    edit(&mut rig.plugin, |state| {
        state.document["sofa"] = json!(sofa("head.sofa"));
    });
    ears(&mut rig);
    assert_from_the_left_of_the_fixture(&ears(&mut rig), RATE);
}

#[test]
fn automating_the_switch_and_the_listener_makes_no_click_and_keeps_the_latency() {
    let mut rig = Rig::with(WIDE_64, on_the_left);
    let latency = rig.plugin.latency();
    let events = [
        (10_000, "Headphone preview", "off"),
        (15_000, "Headphone preview", "on"),
        (22_000, "Listener X", "0.1 m"),
        (27_000, "Listener Y", "-1 m"),
        (38_000, "Headphone preview", "off"),
    ]
    .map(|(frame, name, text)| rig.plugin.event(frame, name, text));
    let outputs = rig.play(&tone(200.0, RATE), &events);
    assert_eq!(rig.plugin.latency(), latency);
    assert!(total_energy(&outputs[..2]) > 1.0 && total_energy(&outputs[2..]) > 1.0);
    // The tone's own second difference is 2e-4 at its full level. A cut would make it 0.1.
    let triples = outputs.iter().flat_map(|output| output[6000..].windows(3));
    let bends = triples.map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
    let sharpest = bends.fold(0.0, f32::max);
    assert!(sharpest < 3e-4, "{sharpest}");
}
