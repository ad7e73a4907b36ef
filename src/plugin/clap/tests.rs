//! Several instances in one host. The plugin is linked in, so that a test sees what an editor would.

#[expect(dead_code, reason = "the host tests use the rest")]
#[path = "../../../tests/host/clap_host.rs"]
mod clap_host;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use clack_host::prelude::PluginEntry;
use glam::dvec3;

use super::{Adapter, ENTRY};
use crate::instance::{Room, Shared, peers};
use crate::layout::{Preset, PresetShape};
use clap_host::{Instance, STEREO_BUSES, Song, WIDE_64, WIDE_128};

fn ring(count: usize) -> Room {
    Room::from_preset(Preset::new(PresetShape::Ring, count, 3.0)).unwrap()
}

/// The tests share a process, so each has rings of its own.
fn hosted(id: &str, loudspeakers: usize) -> Instance {
    // SAFETY: the entry is this library's own.
    let library = unsafe { PluginEntry::load_from_raw(&ENTRY, c"huygens.clap") }.unwrap();
    let mut plugin = Instance::new(&library, id);
    shared(&plugin).edit(|document| document.room = ring(loudspeakers));
    // A project is loaded, not edited.
    let saved = plugin.save();
    let mut plugin = Instance::new(&library, id);
    assert!(plugin.load(&saved));
    plugin
}

fn shared(plugin: &Instance) -> Arc<Shared> {
    // SAFETY: the plugin is ours, and alive.
    let adapter = unsafe { Adapter::of(plugin.plugin.raw_instance()) };
    Arc::clone(&adapter.link.shared)
}

fn seen_from(plugin: &Instance) -> Vec<String> {
    let sources = peers::sources(&shared(plugin)).into_iter();
    sources.map(|source| source.name).collect()
}

/// How often the plugin has marked the project as changed, given the main thread if it asked.
fn marks(plugin: &mut Instance) -> usize {
    if (plugin.plugin).access_shared_handler(|host| host.callback.swap(false, Relaxed)) {
        plugin.idle();
    }
    plugin.heard(|host| &host.dirty)
}

#[test]
fn instances_with_one_layout_show_each_other_until_they_are_destroyed() {
    let (mut voice, mut bird) = (hosted(WIDE_64, 11), hosted(WIDE_128, 11));
    let elsewhere = hosted(WIDE_64, 12);
    voice.set_track("Voice", [200, 0, 0]);
    bird.set_track("Bird", [0, 200, 0]);
    assert_eq!([seen_from(&voice), seen_from(&bird)], [["Bird"], ["Voice"]]);
    assert!(seen_from(&elsewhere).is_empty());

    let mut audio = bird.activate(48_000.0, 64);
    audio.song = Some(Song::at(96_000));
    let circle = [("Source 1 X", "2"), ("Source 1 path shape", "circle")];
    let events = circle.map(|(name, text)| bird.event(0, name, text));
    audio.process(0, 64, &events);
    let seen = peers::sources(&shared(&voice)).remove(0);
    // Two seconds are a quarter of a lap.
    assert!((seen.source.position).abs_diff_eq(dvec3(1.0, 3.75, 0.0), 1e-4));
    assert_eq!(seen.colour, [0, 200, 0]);

    audio.process(0, 64, &[bird.event(0, "Source 3 Y", "-2")]);
    assert_eq!(seen_from(&voice), ["Bird: Source 1", "Bird: Source 3"]);
    bird.deactivate(audio);
    drop(bird);
    assert!(seen_from(&voice).is_empty());
}

#[test]
fn a_changed_room_is_given_to_all_that_had_the_layout_and_each_saves_it() {
    let mut plugins = [WIDE_64, WIDE_128, STEREO_BUSES].map(|id| hosted(id, 21));
    let mut elsewhere = hosted(WIDE_64, 22);
    let giver = shared(&plugins[0]);
    shared(&plugins[1]).edit(|document| document.first_channel = 3);
    for count in [23, 24] {
        giver.edit(|document| document.room = ring(count));
    }
    assert_eq!(plugins.each_mut().map(marks), [1, 1, 0]);
    assert!(seen_from(&plugins[0]).is_empty());

    let groups = peers::former(&giver);
    assert!(groups.len() == 1 && groups[0].count() == 2);
    groups[0].give(&giver.document().room);
    assert_eq!(plugins.each_mut().map(marks), [0, 1, 1]);
    assert!(peers::former(&giver).is_empty() && seen_from(&plugins[0]).len() == 2);
    assert!(marks(&mut elsewhere) == 0 && shared(&elsewhere).document().room == ring(22));

    let saved = plugins[1].save();
    drop((groups, giver, plugins));
    assert!(elsewhere.load(&saved));
    let document = shared(&elsewhere).document();
    assert!(document.room == ring(24) && document.first_channel == 3);
}
