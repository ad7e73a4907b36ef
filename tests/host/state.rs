//! Saving and restoring.

use serde_json::{Value, json};

use crate::clap_host::{Instance, STEREO_BUSES, WIDE_64};
use crate::rig::{Rig, State, edit, framed, instance};
use crate::signals::{RATE, error_db, noise};
use crate::soak::{random_events, rearrange, soak};

/// It uses every field. OSC is off, as its port may be someone else's.
const RELEASE_1: &[u8] = include_bytes!("fixtures/state-1.json");

/// It uses every field that version 2 added.
const VERSION_2: &[u8] = include_bytes!("fixtures/state-2.json");

/// Whether `whole` has everything that `part` has.
fn contains(whole: &Value, part: &Value) -> bool {
    match (whole, part) {
        (_, Value::Object(part)) => part.iter().all(|(key, value)| contains(&whole[key], value)),
        (Value::Array(whole), Value::Array(part)) => {
            whole.len() == part.len() && whole.iter().zip(part).all(|(a, b)| contains(a, b))
        }
        _ => whole == part,
    }
}

#[test]
fn the_first_release_s_state_opens_whole() {
    let mut plugin = instance(STEREO_BUSES);
    assert!(plugin.load(&framed(RELEASE_1)));
    let (loaded, fixture) = (State::of(&mut plugin), State::parse(RELEASE_1));
    assert!(contains(&loaded.document, &fixture.document));
    assert!(contains(&loaded.outer["params"], &fixture.outer["params"]));
    for (name, text) in [("Source 16 X", "-1.50 m"), ("Reference", "Curve")] {
        let id = plugin.id(name);
        let value = plugin.value(id);
        assert_eq!(plugin.show(id, value), text);
    }
}

#[test]
fn a_state_of_version_2_opens_whole() {
    let mut plugin = instance(STEREO_BUSES);
    assert!(plugin.load(&framed(VERSION_2)));
    let (loaded, fixture) = (State::of(&mut plugin), State::parse(VERSION_2));
    assert_eq!(fixture.outer["fields"]["version"], "2");
    assert!(contains(&loaded.document, &fixture.document));
    assert!(contains(&loaded.outer["params"], &fixture.outer["params"]));
    for (name, text) in [
        ("Source 16 path shape", "Spline"),
        ("Reverb time", "2.50 s"),
    ] {
        let id = plugin.id(name);
        let value = plugin.value(id);
        assert_eq!(plugin.show(id, value), text);
    }
}

#[test]
fn a_restored_instance_sounds_the_same_whenever_the_host_loads_it() {
    let signal = noise(1, RATE / 4);
    let mut original = Rig::with(WIDE_64, |state| state.set_ring(40, 1.8));
    let events = [
        ("Source 1 X", "-2.1"),
        ("Method", "unified"),
        ("Doppler", "on"),
    ];
    let events = events.map(|(name, text)| original.plugin.event(0, name, text));
    let expected = original.play(&signal, &events);
    let saved = original.plugin.save();

    let mut inactive = instance(WIDE_64);
    assert!(inactive.load(&saved));
    let mut active = Rig::new(WIDE_64);
    assert!(active.plugin.load(&saved));
    let mut used = Rig::new(WIDE_64);
    let events = random_events(
        &mut fastrand::Rng::with_seed(1),
        &used.plugin.parameters,
        2000,
        500,
    );
    let events: Vec<_> = events
        .into_iter()
        .filter(|event| !event.modulation)
        .collect();
    used.play(&signal, &events);
    assert!(used.plugin.load(&saved));
    used.audio.reset();

    for mut rig in [Rig::start(inactive), active, used] {
        assert_eq!(
            error_db(&rig.play(&signal, &[]), &expected),
            f64::NEG_INFINITY
        );
        assert!(rig.plugin.save() == saved);
    }
}

#[test]
fn a_parameter_that_the_state_lacks_goes_to_its_default() {
    let mut plugin = instance(WIDE_64);
    let fresh = plugin.save();
    edit(&mut plugin, |state| state.set("tilt_3", 45.0));
    edit(&mut plugin, |state| {
        state.outer["params"]
            .as_object_mut()
            .unwrap()
            .remove("tilt_3");
    });
    assert!(plugin.save() == fresh);
}

#[test]
fn damaged_or_newer_state_changes_nothing_and_is_saved_as_it_came() {
    let signal = noise(2, RATE / 8);
    let mut rig = Rig::with(WIDE_64, |state| state.set("x_1", 1.0));
    let (expected, saved) = (rig.play(&signal, &[]), rig.plugin.save());

    let good = State::parse(RELEASE_1);
    let whole = good.bytes();
    let cuts = [0, 4, 8, 100, whole.len() - 1].map(|length| whole[..length].to_vec());
    let mut states = cuts.to_vec();
    states.extend([vec![0xff; 64], framed(b"{}"), framed(&[b'['; 100_000])]);
    states.push(framed(br#"{"params": {"x_1": {"f32": 5}}, "fields": {}}"#));
    for (place, value) in [
        ("/fields/version", json!("999")),
        ("/fields/version", json!("one")),
        ("/params/x_2", json!({ "f32": 1e30 })),
        ("/params/x_2", json!({ "bool": true })),
        ("/params/kind_2", json!({ "i32": -1 })),
        ("/params", json!({ "x_17": { "f32": 0 } })),
    ] {
        let mut state = good.clone();
        *state.outer.pointer_mut(place).unwrap() = value;
        states.push(state.bytes());
    }
    for (place, value) in [
        ("", json!("text")),
        ("/room/layout", json!([])),
        ("/room/layout/1/channel", json!(1)),
        ("/room/layout/1/channel", json!(4_000_000_000_u32)),
        ("/room/layout/1/position/0", json!(1e300)),
        ("/first_channel", json!(0)),
        ("/sources/0/input", json!({ "pair": 16 })),
        ("/sources/0/input", json!({ "channel": 0 })),
        ("/curve", json!(vec![[0, 0]; 5000])),
        ("/window", json!([0, 0])),
        ("/osc/scale", json!(0)),
    ] {
        let mut state = good.clone();
        *state.document.pointer_mut(place).unwrap() = value;
        states.push(state.bytes());
    }
    for (index, state) in states.iter().enumerate() {
        rig.plugin.load(state);
        let expected = if state.is_empty() { &saved } else { state };
        assert!(rig.plugin.save() == *expected, "state {index}");
    }
    rig.audio.reset();
    assert!(rig.play(&signal, &[]) == expected);

    let automation = rig.plugin.event(0, "Source 1 X", "2");
    rig.play(&signal, &[automation]);
    assert!(
        Some(&rig.plugin.save()) == states.last(),
        "playing is not editing"
    );
    assert!(rig.plugin.load(&saved) && rig.plugin.save() == saved);
    rig.plugin.idle();
    assert_eq!(rig.plugin.heard(|host| &host.dirty), 0);
}

/// Replaces one value somewhere in `value` by something awkward.
fn mutate(value: &mut Value, random: &mut fastrand::Rng) {
    let children: Vec<_> = match value {
        Value::Array(items) => items.iter_mut().collect(),
        // OSC stays off, as a random port may be someone else's.
        Value::Object(map) => map
            .iter_mut()
            .filter(|(key, _)| *key != "enabled")
            .map(|(_, v)| v)
            .collect(),
        _ => Vec::new(),
    };
    if let Some(child) = random.choice(children).filter(|_| random.u8(..20) > 0) {
        return mutate(child, random);
    }
    *value = match random.u8(..10) {
        0 => Value::Null,
        1 => random.bool().into(),
        2 => "\u{0}é\"".repeat(random.usize(..200)).into(),
        3 => json!([value.clone()]),
        4 => random.i64(..).into(),
        5 | 6 => random.i32(-2..300).into(),
        7 => (10_f64.powi(random.i32(-320..308))).into(),
        _ => (value.as_f64().unwrap_or(1.0) * (4.0 * random.f64() - 2.0)).into(),
    };
}

#[test]
fn fuzzed_state_is_taken_whole_or_not_at_all() {
    let signal = noise(3, 2048);
    soak(|random| {
        let mut rig = Rig::new(WIDE_64);
        let mut current = State::of(&mut rig.plugin);
        rearrange(&mut current, random);
        let good = [State::parse(RELEASE_1), current];
        let fresh = rig.plugin.save();
        let values = |plugin: &mut Instance| -> Vec<f64> {
            let parameters = plugin.parameters.clone();
            parameters.iter().map(|p| plugin.value(p.id)).collect()
        };
        let defaults = values(&mut rig.plugin);
        let (mut taken, mut refused) = (0, 0);
        for _ in 0..150 {
            let mut state = random.choice(&good).unwrap().clone();
            let part = random.u8(..4);
            match part {
                0 => mutate(&mut state.outer, random),
                1 => mutate(&mut state.document, random),
                2 => mutate(&mut state.document["room"]["layout"], random),
                _ => {}
            }
            let mut bytes = state.bytes();
            if part == 3 {
                let place = random.usize(..bytes.len());
                bytes[place] ^= 1 << random.u8(..8);
            }
            rig.plugin.load(&bytes);
            let saved = rig.plugin.save();
            // What is taken is saved under the current version, so it never comes back the same.
            if saved == bytes {
                refused += 1;
                assert_eq!(values(&mut rig.plugin), defaults);
                continue;
            }
            taken += 1;
            assert_ne!(
                State::parse(&saved[8..]).document,
                State::parse(&fresh[8..]).document
            );
            rig.audio.reset();
            rig.render(&[&signal[..]; 16], &[], || 512);
            assert!(rig.plugin.load(&fresh) && rig.plugin.load(&saved));
            assert!(rig.plugin.save() == saved, "what was taken loads again");
            assert!(rig.plugin.load(&fresh));
        }
        assert!(taken > 0 && refused > 0);
    });
}
