//! What the editor relies on. All that a host can see is tested in a host, under `tests/host`.

use std::fs;
use std::sync::Arc;

use glam::{DVec2, dvec2};
use nice_plug::prelude::Params;

use super::params::{Options, Scheme};
use super::*;
use crate::engine::{Config, Engine};
use crate::layout::{Preset, PresetShape};
use crate::scene::Reference;

const RATE: usize = 48_000;

fn ring(count: usize) -> Room {
    Room::from_preset(Preset::new(PresetShape::Ring, count, 4.0)).unwrap()
}

fn texts(shared: &Shared) -> String {
    shared.messages().into_iter().map(|m| m.text).collect()
}

/// Plays a 200 Hz tone into the first input.
fn play(processor: &mut Processor, amplitude: f32, frames: usize) -> Vec<Vec<f32>> {
    let phase = |n| n as f32 * std::f32::consts::TAU / 240.0;
    let tone: Vec<_> = (0..960).map(|n| amplitude * phase(n).sin()).collect();
    let mut outputs = vec![vec![0.0; frames]; 64];
    for start in (0..frames).step_by(960) {
        let mut block: Vec<_> = outputs.iter_mut().map(|o| &mut o[start..][..960]).collect();
        processor.read(tone.len(), [&tone[..]].into_iter());
        processor.write(960, &mut block);
    }
    outputs
}

fn peak(signal: &[f32]) -> f32 {
    signal.iter().fold(0.0, |peak, x| peak.max(x.abs()))
}

fn playing() -> (Arc<Shared>, Processor) {
    let shared = Shared::new(Ports::wide(64), None);
    let processor = shared.start_audio(RATE as f64).unwrap();
    (shared, processor)
}

#[test]
fn missing_channels_and_inputs_are_named() {
    let shared = Shared::new(Ports::stereo_buses(2), None);
    assert_eq!(texts(&shared), "");
    shared.edit(|document| document.room = ring(192));
    assert!(texts(&shared).contains("Missing here: channels 65-192."));
    shared.edit(|document| document.first_channel = 65);
    assert!(texts(&shared).contains("Missing here: channels 1-64, 129-192."));
    shared.edit(|document| document.sources[3].input = Input::Pair(2));
    assert!(texts(&shared).contains("“Source 4” is set to an input beyond this plugin's 2"));
}

#[test]
fn an_edit_that_could_not_be_loaded_again_is_refused() {
    let shared = Shared::new(Ports::wide(64), None);
    let before = shared.document();
    shared.edit(|document| document.curve[0] = DVec2::NAN);
    assert_eq!(shared.document(), before);
    assert!(texts(&shared).contains("reference curve"));
    shared.dismiss();
    assert_eq!(texts(&shared), "");
}

#[test]
fn a_refused_state_is_explained_and_kept_until_an_edit() {
    let shared = Shared::new(Ports::wide(64), None);
    let newer = (state::VERSION + 1).to_string();
    for (key, value, word) in [("version", &*newer, "newer"), ("document", "{", "damaged")] {
        let mut fields = shared.serialize_fields();
        fields.insert(key.into(), value.into());
        let json = serde_json::json!({ "version": "", "params": {}, "fields": fields });
        let (bytes, cause) = (vec![1], state::check(&json).unwrap_err());
        shared.edits.keep_refused(Refused { bytes, cause });
        shared.remember_window([900, 700]);
        shared.edit(|_| {});
        shared.dismiss();
        assert!(texts(&shared).contains(word), "{}", texts(&shared));
        shared.edit(|document| document.first_channel = 1 + word.len());
        assert!(shared.edits.refused().is_none());
    }
}

#[test]
fn every_edit_of_the_document_is_reported_and_nothing_else() {
    let shared = Shared::new(Ports::wide(64), None);
    let edits: [fn(&mut Document); 6] = [
        |document| document.room = ring(8),
        |document| document.sources[0].input = Input::None,
        |document| document.sources[0].name.push('!'),
        |document| document.curve[0].x += 1.0,
        |document| document.osc.scale = 3.0,
        |document| document.sofa = Some("head.sofa".into()),
    ];
    let saved = shared.serialize_fields();
    for edit in edits {
        shared.edit(edit);
        assert!(shared.edits.take_unreported());
    }
    shared.deserialize_fields(&saved);
    shared.remember_window([900, 700]);
    shared.edit(|document| document.first_channel = 1);
    shared.edit(|document| document.first_channel = 0);
    assert!(!shared.edits.take_unreported());
}

#[test]
fn a_solo_silences_the_other_sources() {
    let shared = Shared::new(Ports::wide(64), None);
    let heard = || shared.sources().iter().filter(|s| s.gain > 0.0).count();
    shared.edit(|document| document.sources[4].solo = true);
    assert_eq!((heard(), shared.sources()[4].gain), (1, 1.0));
    shared.edit(|document| document.sources[4].solo = false);
    assert_eq!(heard(), params::SOURCES);
}

#[test]
fn the_reference_line_lies_across_its_angle() {
    use nice_plug::params::InternalParamMut;

    let shared = Shared::new(Ports::wide(64), None);
    let params = &shared.params;
    // SAFETY: this stands in for the host, and nothing is playing.
    unsafe {
        params.scheme._internal_set_plain_value(Scheme::Line.step());
        params.listener_x._internal_set_plain_value(0.5);
        params.reference_distance._internal_set_plain_value(2.0);
        params.reference_angle._internal_set_plain_value(90.0);
    }
    let Reference::Line([a, b]) = shared.settings().reference else {
        panic!("the scheme is a line");
    };
    assert!(a.abs_diff_eq(dvec2(-1.5, -1.0), 1e-9) && b.abs_diff_eq(dvec2(-1.5, 1.0), 1e-9));
}

#[test]
fn new_instances_start_with_the_kept_room() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/default-room.json");
    let instance = || Shared::new(Ports::wide(64), Some(path.clone()));
    let shared = instance();
    shared.edit(|document| document.room = ring(24));
    shared.keep_room_as_default().unwrap();
    assert_eq!(instance().document().room, ring(24));

    fs::write(&path, include_str!("fixtures/default-room-1.json")).unwrap();
    assert_eq!(instance().layout().channels(), 2);

    fs::write(&path, "{").unwrap();
    assert_eq!(instance().document().room, Room::default());
    assert!(texts(&instance()).contains("default-room.json is not used"));

    shared.forget_default_room().unwrap();
    assert_eq!(texts(&instance()), "");
}

#[test]
fn an_unusable_sample_rate_is_explained() {
    let shared = Shared::new(Ports::wide(64), None);
    assert!(shared.start_audio(768_000.0).is_none());
    shared.dismiss();
    assert!(texts(&shared).contains("sample rate"));
    assert!(shared.start_audio(48_000.0).is_some());
    assert_eq!(texts(&shared), "");
}

#[test]
fn levels_are_measured_only_for_an_open_editor() {
    let (shared, mut processor) = playing();
    play(&mut processor, 0.5, 9600);
    assert!(shared.monitor.take_peaks().all(|peak| peak == 0.0));
    shared.monitor.set_editor_open(true);
    let outputs = play(&mut processor, 0.5, 9600);
    assert!(peak(&outputs[16]) > 0.0);
    assert!(
        shared
            .monitor
            .take_peaks()
            .eq(outputs.iter().map(|o| peak(o)))
    );
}

#[test]
fn a_change_of_input_fades() {
    let (shared, mut processor) = playing();
    let before = play(&mut processor, 0.5, RATE).swap_remove(16);
    shared.edit(|document| document.sources[0].input = Input::None);
    let after = play(&mut processor, 0.5, RATE).swap_remove(16);
    let bend = |signal: &[f32]| {
        let bends = signal.windows(3).map(|x| x[0] - 2.0 * x[1] + x[2]);
        peak(&bends.collect::<Vec<_>>())
    };
    assert!(bend(&after) < 1.2 * bend(&before[RATE / 2..]));
    assert!(peak(&after[RATE / 2..]) < 1e-4 * peak(&before));
}

#[test]
fn the_test_signal_steps_softly_and_ends_with_the_editor() {
    const STEP: usize = RATE * 6 / 10;
    let (shared, mut processor) = playing();
    shared.edit(|document| {
        document.room = ring(6);
        document.first_channel = 4;
    });
    shared.monitor.set_editor_open(true);
    shared.monitor.set_test(Test::Step);
    for (output, channel) in [(0, 4), (1, 5), (2, 6), (0, 4)] {
        let mut outputs = play(&mut processor, 0.0, STEP);
        assert_eq!(shared.monitor.tested_channel(), Some(channel));
        let burst = outputs.remove(output);
        assert!((0.03..=0.1).contains(&peak(&burst)));
        let end = burst.iter().rposition(|&x| x != 0.0).unwrap();
        assert!(peak(&burst[..48]).max(peak(&burst[end - 48..])) < 0.001);
        assert_eq!(peak(&outputs.concat()), 0.0);
    }
    play(&mut processor, 0.0, 4800);
    shared.monitor.set_editor_open(false);
    shared.monitor.set_editor_open(true);
    let outputs = play(&mut processor, 0.0, STEP);
    assert!(
        peak(&outputs[1][..480]) > 0.01,
        "it fades rather than stops"
    );
    assert!(outputs.iter().all(|output| peak(&output[960..]) == 0.0));
}

#[path = "../../tests/host/timing.rs"]
mod timing;

#[test]
fn the_host_tests_know_the_engine_s_timing() {
    let config = Config::new(RATE as f64, 1, 0.0);
    let engine = Engine::new(&Room::default().layout, &config);
    let written = (timing::TICK, timing::MOTION_LAG, timing::SETTLING);
    assert_eq!(
        (engine.tick(), engine.motion_lag(), engine.settling()),
        written,
        "see tests/host/timing.rs"
    );
    let live = Config {
        live: true,
        ..config
    };
    let engine = Engine::new(&Room::default().layout, &live);
    let written = (timing::LIVE_MOTION_LAG, timing::SETTLING);
    assert_eq!((engine.motion_lag(), engine.settling()), written);
}

#[test]
fn a_sofa_file_of_no_use_is_named_until_it_is_taken_out() {
    let (shared, _processor) = playing();
    shared.edit(|document| document.sofa = Some("no such.sofa".into()));
    shared.settle();
    assert!(texts(&shared).contains("in place of no such.sofa: the file does not exist."));
    shared.edit(|document| document.sofa = None);
    assert_eq!(texts(&shared), "");
}
