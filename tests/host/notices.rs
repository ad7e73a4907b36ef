//! What the host and the plugin tell each other besides audio and parameters, in both formats.

use std::net::Ipv4Addr;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use rosc::{OscMessage, OscPacket, OscType, encoder};
use serde_json::json;
use vst3::Steinberg::Vst::RestartFlags_::kLatencyChanged;

use crate::clap_host::WIDE_64;
use crate::formats::Format;
use crate::osc::{listen, socket};
use crate::rig::{Rig, State, edit};
use crate::signals::{RATE, noise, total_energy};
use crate::vst3_host::{Notice, Vst3};

fn stereo(signal: Vec<f32>) -> [Vec<f32>; 2] {
    [signal.clone(), signal]
}

/// Its crossover rings on, which lengthens the tail.
fn add_subwoofer(state: &mut State) {
    let subwoofer =
        json!({ "channel": 33, "position": [0, 2, 0], "normal": [0, -1, 0], "role": "subwoofer" });
    let layout = state.document["room"]["layout"].as_array_mut().unwrap();
    layout.push(subwoofer);
}

#[test]
fn the_tail_is_known_from_activation_and_follows_the_room() {
    for mut plugin in Format::both() {
        plugin.activate(RATE as f64, 512);
        let tail = plugin.tail();
        assert!(total_energy(&plugin.play_whole(&stereo(noise(1, RATE / 8)))) > 0.0);
        assert!(tail > 0 && plugin.tail() == tail);
        plugin.edit(add_subwoofer);
        plugin.play_whole(&stereo(vec![0.0; 2 * RATE]));
        assert!(plugin.tail() > tail);
    }
}

#[test]
fn a_clap_host_hears_of_a_new_tail_once() {
    let mut rig = Rig::new(WIDE_64);
    rig.play(&[0.0; 512], &[]);
    assert_eq!(rig.plugin.heard(|host| &host.tail_changed), 0);
    edit(&mut rig.plugin, add_subwoofer);
    rig.play(&vec![0.0; 2 * RATE], &[]);
    assert_eq!(rig.plugin.heard(|host| &host.tail_changed), 1);
}

#[test]
fn a_vst3_s_latency_changes_only_with_a_restart() {
    for offers_run_loop in [true, false] {
        let vst3 = Vst3::new(offers_run_loop);
        vst3.activate(RATE as f64, 512);
        let (studio, saved) = (vst3.latency(), vst3.save());
        assert!(studio > 0 && vst3.notices().is_empty());

        let mut hall = State::parse(&saved);
        hall.set_hall();
        assert!(vst3.load(&hall.bytes()[8..]));
        assert_eq!(vst3.notices(), [Notice::Restart(kLatencyChanged)]);
        let announced = vst3.latency();
        assert!(announced > studio);

        // The host may play on, or activate again, and the figure holds.
        (0..100).for_each(|_| vst3.process(&mut [], &mut [], 512));
        vst3.deactivate();
        vst3.activate(RATE as f64, 512);
        assert_eq!((vst3.latency(), vst3.notices()), (announced, vec![]));

        assert!(vst3.load(&saved));
        assert_eq!(vst3.notices(), [Notice::Restart(kLatencyChanged)]);
        assert_eq!(vst3.latency(), studio);
    }
}

#[test]
fn a_vst3_host_that_asks_for_the_latency_too_early_is_told_to_ask_again() {
    let vst3 = Vst3::new(false);
    assert_eq!(vst3.latency(), 0);
    vst3.activate(RATE as f64, 512);
    assert_eq!(vst3.notices(), [Notice::Restart(kLatencyChanged)]);
}

/// A quiet spot's filters come from another thread, and only a bounce waits for them.
#[test]
fn the_offline_flag_counts_at_once_when_it_is_set_after_activation() {
    let signal = noise(1, RATE / 2);
    let mut reference = Rig::offline(WIDE_64);
    let spot = reference.plugin.event(0, "Source 1 quiet zone", "spot");
    let expected = reference.play(&signal, &[spot]);
    for mut plugin in Format::both() {
        assert!(plugin.load(&reference.plugin.save()[8..]));
        plugin.activate(RATE as f64, 4096);
        plugin.go_offline();
        assert!(plugin.play(&stereo(signal.clone()), 4096, |_, _| {}) == expected);
        if let Format::Clap(_, clap) = &mut plugin {
            assert!(!clap.idle(), "it needs no restart");
        }
    }
}

#[test]
fn a_newer_state_is_written_back_unchanged() {
    let newer = br#"{ "params": ["of another shape"], "fields": { "version": "999" } }"#;
    for mut plugin in Format::both() {
        let own = plugin.save();
        assert!(plugin.load(newer));
        plugin.activate(RATE as f64, 512);
        plugin.play_whole(&stereo(noise(1, 2048)));
        assert!(plugin.save() == newer);
        assert!(!plugin.load(b"no JSON") && plugin.save() == b"no JSON");
        assert!(plugin.load(&own) && plugin.save() == own);
    }
}

/// How often the plugin has marked the project as changed, once it has had the main thread.
fn marks(plugin: &mut Format) -> usize {
    match plugin {
        Format::Clap(_, clap) => {
            if (clap.plugin).access_shared_handler(|host| host.callback.swap(false, Relaxed)) {
                clap.idle();
            }
            clap.heard(|host| &host.dirty)
        }
        Format::Vst3(vst3) => vst3
            .notices()
            .iter()
            .filter(|&&n| n == Notice::Dirty)
            .count(),
    }
}

/// A name from OSC is the one edit that needs no window, and it comes on a thread of its own.
#[test]
fn an_edit_marks_the_project_as_changed_and_replaces_a_refused_state() {
    for mut plugin in Format::both() {
        let ((client, reply_port), port) = (socket(), socket().1);
        client
            .set_read_timeout(Some(Duration::from_secs(30)))
            .unwrap();
        let rename = |name: &str| {
            // The answer to the query shows that the name has been taken.
            for args in [vec![OscType::from(name)], vec![]] {
                let addr = "/adm/obj/1/name".to_owned();
                let bytes = encoder::encode(&OscPacket::Message(OscMessage { addr, args }));
                client
                    .send_to(&bytes.unwrap(), (Ipv4Addr::LOCALHOST, port))
                    .unwrap();
            }
            client.recv(&mut [0; 256]).unwrap();
        };
        plugin.edit(|state| listen(state, port, reply_port));
        let newer = br#"{ "fields": { "version": "999" } }"#;
        assert!(plugin.load(newer));
        rename("Source 1");
        assert_eq!(
            marks(&mut plugin),
            0,
            "neither a load nor the same name is an edit"
        );
        assert!(plugin.save() == newer);

        rename("Flute");
        assert_eq!([marks(&mut plugin), marks(&mut plugin)], [1, 0]);
        let saved = State::parse(&plugin.save());
        assert_eq!(saved.document["sources"][0]["name"], "Flute");
    }
}
