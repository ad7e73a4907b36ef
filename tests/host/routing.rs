//! Which input reaches which output.

use serde_json::json;

use crate::clap_host::{STEREO_BUSES, WIDE_64, WIDE_128};
use crate::rig::{Rig, State, edit, instance};
use crate::signals::{RATE, energy, error_db, loudest, noise, tone, total_energy};

const ALL: [&str; 3] = [STEREO_BUSES, WIDE_64, WIDE_128];

#[test]
fn each_plugin_has_its_buses() {
    for (id, inputs, outputs) in [
        (STEREO_BUSES, vec![2; 8], vec![2; 32]),
        (WIDE_64, vec![16], vec![64]),
        (WIDE_128, vec![16], vec![128]),
    ] {
        let mut plugin = instance(id);
        assert_eq!((plugin.buses(true), plugin.buses(false)), (inputs, outputs));
    }
}

#[test]
fn a_fresh_instance_plays_both_sides_alike() {
    let signal = noise(1, RATE / 4);
    let left = Rig::new(WIDE_64).render(&[&signal], &[], || 512);
    assert!(left[..32].iter().all(|channel| energy(channel) > 0.0));
    assert_eq!(total_energy(&left[32..]), 0.0);
    assert!(total_energy(&left) > 0.001 * energy(&signal));
    for id in ALL {
        let right = Rig::new(id).render(&[&[], &signal], &[], || 512);
        assert!(right[..64] == left, "{id}");
    }
}

#[test]
fn every_input_plays_through_exactly_one_source() {
    let signal = noise(2, RATE / 8);
    for (id, sources) in [
        (
            STEREO_BUSES,
            [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8],
        ),
        (
            WIDE_64,
            [1, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16],
        ),
    ] {
        let mut rig = Rig::new(id);
        for (input, source) in sources.into_iter().enumerate() {
            let mut inputs = [&[][..]; 16];
            inputs[input] = &signal;
            for (mute, audible) in [("on", false), ("off", true)] {
                let mute = rig.plugin.event(0, &format!("Source {source} mute"), mute);
                rig.audio.reset();
                let outputs = rig.render(&inputs, &[mute], || 512);
                assert_eq!(total_energy(&outputs) > 0.0, audible, "{id}, input {input}");
            }
        }
    }
}

#[test]
fn a_source_plays_its_chosen_input_and_a_solo_silences_the_rest() {
    let (wanted, other) = (noise(3, RATE / 4), noise(4, RATE / 4));
    let expected = Rig::new(STEREO_BUSES).play(&wanted, &[]);
    let mut rig = Rig::with(STEREO_BUSES, |state| {
        state.document["sources"][0]["input"] = json!({ "channel": 6 });
        state.document["sources"][0]["solo"] = true.into();
    });
    let mut inputs = [&other[..]; 16];
    inputs[5] = &wanted;
    assert!(rig.render(&inputs, &[], || 512) == expected);
}

#[test]
fn a_source_sounds_from_the_loudspeakers_next_to_it() {
    for (id, count) in [(STEREO_BUSES, 64), (WIDE_128, 128)] {
        for (x, y, quarter) in [(0.0, 2.3, 0), (2.3, 0.0, 1), (-2.3, 0.0, 3)] {
            let mut rig = Rig::with(id, |state| {
                state.set_ring(count, 2.0);
                state.set("x_1", x);
                state.set("y_1", y);
            });
            let outputs = rig.play(&tone(500.0, RATE / 4), &[]);
            assert_eq!(loudest(&outputs), 1 + quarter * count / 4);
        }
    }
}

#[test]
fn ranges_of_channels_add_up_to_the_whole_room() {
    // Loud enough for the limiter, which has to act alike in every instance.
    let signal: Vec<_> = noise(5, RATE / 4).iter().map(|x| 400.0 * x).collect();
    let range = |id, first_channel: usize| {
        let mut rig = Rig::with(id, |state| {
            state.set_ring(192, 3.0);
            state.set("x_1", -2.0);
            state.document["first_channel"] = first_channel.into();
        });
        rig.play(&signal, &[])
    };
    let halves = [range(WIDE_128, 1), range(WIDE_128, 129)].concat();
    let thirds = [1, 65, 129]
        .map(|first| range(STEREO_BUSES, first))
        .concat();
    assert!(halves[..192] == thirds);
    assert!(total_energy(&thirds[..64]) > 0.0 && total_energy(&thirds[128..]) > 0.0);
    assert_eq!(total_energy(&halves[192..]), 0.0);
}

#[test]
fn a_room_loaded_during_playback_takes_over_without_a_gap() {
    let change = |state: &mut State| state.set_ring(48, 2.0);
    let signal = tone(250.0, 3 * RATE / 2);
    let (before, after) = signal.split_at(RATE / 2);
    let mut rig = Rig::new(WIDE_64);
    rig.play(before, &[]);
    edit(&mut rig.plugin, change);
    let outputs = rig.play(after, &[]);

    let part = |channels: &[Vec<f32>], index| -> Vec<Vec<f32>> {
        let nth = |channel: &Vec<f32>| channel.rchunks(192).nth(index).unwrap().to_vec();
        channels.iter().map(nth).collect()
    };
    let expected = Rig::with(WIDE_64, change).play(&signal, &[]);
    assert!(error_db(&part(&outputs, 0), &part(&expected, 0)) < -90.0);
    let levels: Vec<_> = (0..250).map(|i| total_energy(&part(&outputs, i))).collect();
    assert!(
        levels
            .iter()
            .all(|&level| level > 0.2 * levels[0].min(levels[249]))
    );
}
