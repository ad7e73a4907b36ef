//! Quiet-zone modes, switched by automation.

use serde_json::json;

use crate::clap_host::WIDE_64;
use crate::rig::{Rig, State, edit};
use crate::signals::{RATE, energy, pressure, tone};

/// Plays each mode in turn, and gives the level in dB that it settles to at each place.
fn levels<const N: usize>(rig: &mut Rig, modes: [&str; N], places: [[f64; 2]; 2]) -> [[f64; 2]; N] {
    let positions = State::of(&mut rig.plugin).positions();
    modes.map(|mode| {
        let event = rig.plugin.event(100, "Source 1 quiet zone", mode);
        let outputs = rig.play(&tone(500.0, RATE / 2), &[event]);
        let heard = places.map(|place| pressure(&outputs, &positions, place));
        heard.map(|signal| 10.0 * energy(&signal[RATE * 2 / 5..]).log10())
    })
}

#[test]
fn a_spot_goes_quiet_and_comes_back() {
    let mut rig = Rig::offline(WIDE_64);
    let [off, spot, again] = levels(&mut rig, ["off", "spot", "off"], [[0.0, 0.0], [1.2, 0.0]]);
    println!("{off:.1?} {spot:.1?} {again:.1?}");
    assert!((spot[0] - off[0]).abs() < 1.0);
    assert!(spot[1] < off[1] - 20.0);
    assert!((again[1] - off[1]).abs() < 0.01);
}

#[test]
fn local_sound_dies_away_from_the_array() {
    let mut rig = Rig::offline(WIDE_64);
    edit(&mut rig.plugin, |state| {
        let anchor = json!({ "channel": 33, "position": [0, 2.25, 0], "normal": [0, -1, 0], "role": "anchor" });
        state.document["room"]["layout"]
            .as_array_mut()
            .unwrap()
            .push(anchor);
    });
    let [off, local] = levels(&mut rig, ["off", "local"], [[0.0, 1.75], [0.0, 0.0]]);
    println!("{off:.1?} {local:.1?}");
    // 5.5 dB by the source's distance, and 6.3 dB by which a line array is too loud so near it.
    assert!((off[0] - off[1] - 11.8).abs() < 1.0);
    assert!(local[0] - local[1] > 30.0);
}
