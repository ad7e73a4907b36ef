//! Other instances, in the view and on the Room page.

use std::sync::Arc;

use egui::vec2;
use nice_plug::context::gui::GuiContext;

use super::rig::{Host, Rig};
use crate::editor::app::DEFAULT_SIZE;
use crate::editor::gestures::Gestures;
use crate::instance::params::Options;
use crate::instance::{Ports, Room, Shared, Track};
use crate::layout::{Preset, PresetShape};
use crate::scene::{COLOURS, PathShape, SongPosition};

const TRACKS: [(&str, f32, f32); 4] = [
    ("Choir", -3.0, 4.5),
    ("Bird", 3.0, 5.0),
    ("Piano", 1.0, 6.5),
    ("Rain", -1.5, 6.0),
];

/// An editor, and the instances on the other tracks.
fn band() -> (Rig, Vec<Arc<Shared>>) {
    let registry = Arc::default();
    let join = |ports| {
        let shared = Shared::new(ports, None);
        shared.join(&registry);
        shared
    };
    let peer = |((name, x, y), colour): ((&str, f32, f32), &[u8; 3])| {
        let shared = join(Ports::wide(64));
        shared.set_track(Track {
            name: Some(name.into()),
            colour: Some(*colour),
        });
        let gestures = Gestures::new(GuiContext::new(Host::new(&shared)));
        let source = &shared.params.sources[0];
        gestures.set(&source.x, x);
        gestures.set(&source.y, y);
        match name {
            "Bird" => gestures.set(&*source.path.shape, PathShape::Circle.step()),
            "Choir" => gestures.set(&source.mix.width, 2.0),
            "Rain" => gestures.set(&source.mute, true),
            _ => {}
        }
        shared
    };
    let peers = TRACKS.into_iter().zip(&COLOURS[1..]).map(peer).collect();
    let rig = Rig::open(join(Ports::stereo_buses(2)), DEFAULT_SIZE, 1.0);
    (rig, peers)
}

fn name_at(rig: &Rig, name: &str) -> egui::Pos2 {
    let mut shapes = rig.harness.output().shapes.iter();
    let found = shapes.find_map(|clipped| match &clipped.shape {
        egui::Shape::Text(shape) if shape.galley.text() == name => Some(shape.pos),
        _ => None,
    });
    found.unwrap_or_else(|| panic!("{name} is not shown"))
}

#[test]
fn other_instances_are_shown_moving_and_cannot_be_dragged() {
    let (mut rig, mut peers) = band();
    assert!(TRACKS.iter().all(|(name, ..)| rig.says(name)));

    // A quarter of a lap leads from the front of the circle to its left.
    let before = name_at(&rig, "Bird");
    let (seconds, beats) = (2.0, 0.0);
    (peers[1].params.live).set_song_position(SongPosition { seconds, beats });
    rig.harness.step();
    let moved = (name_at(&rig, "Bird") - before) / rig.scale();
    assert!((moved - vec2(-1.0, 1.0)).length() < 0.02, "{moved}");

    let piano = rig.centre("Listener") + vec2(1.0, -6.5) * rig.scale();
    let sources = peers[2].sources();
    let end = rig.pull_from(piano, vec2(30.0, 0.0));
    rig.button(end, false);
    assert!(peers[2].sources() == sources && rig.host.gestures().is_empty());

    peers.remove(2);
    rig.harness.step();
    assert!(!rig.says("Piano") && rig.says("Bird"));
}

#[test]
fn one_button_gives_a_changed_room_to_the_others() {
    let (mut rig, peers) = band();
    rig.click("Room");
    assert!(!rig.says("Give this room"));
    let room = Room::from_preset(Preset::new(PresetShape::Ring, 24, 3.0)).unwrap();
    rig.shared.edit(|document| document.room = room.clone());
    rig.harness.run_steps(2);
    assert!(rig.says("Choir, Bird, Piano, Rain still have"));
    assert!(peers.iter().all(|peer| peer.document().room != room));

    rig.click("Give this room to 4 instances");
    assert!(peers.iter().all(|peer| peer.document().room == room));
    assert!(!rig.says("Give this room"));
}
