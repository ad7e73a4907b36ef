//! What an instance sees of the others in its process, and the room that it can give them.
//!
//! Peers are instances with the same layout. No audio passes between them, and nothing here is saved
//! or runs on the audio thread. No function holds a lock of one instance while it calls another.

use std::sync::{Arc, LazyLock};

use glam::DVec2;
use nice_plug::prelude::Param;

use super::document::{Document, Input, Room};
use super::params::SOURCES;
use super::registry::Registry;
use super::shared::Shared;
use crate::layout::Layout;
use crate::scene::{Path, PathShape, Source};

/// A source of another instance.
#[derive(Clone, Debug, PartialEq)]
pub struct PeerSource {
    pub name: String,
    /// sRGB.
    pub colour: [u8; 3],
    /// Where it is heard, on its path.
    pub source: Source,
    pub path: Path,
    /// The position that the path runs round, and the laps that it has made.
    pub centre: DVec2,
    pub laps: f64,
}

/// The instances that still have a layout which this one has been edited away from.
pub struct FormerPeers {
    /// As the first of them calls it.
    pub room_name: String,
    layout: Arc<Layout>,
    instances: Vec<Arc<Shared>>,
}

/// Makes an instance known to all others that were loaded from the same plugin file.
pub fn join_process(shared: &Arc<Shared>) {
    static PROCESS: LazyLock<Arc<Registry<Shared>>> = LazyLock::new(Arc::default);
    shared.join(&PROCESS);
}

/// The sources of all peers.
pub fn sources(shared: &Shared) -> Vec<PeerSource> {
    let peers = shared.others_with(&shared.layout());
    peers.iter().flat_map(|peer| shown_sources(peer)).collect()
}

fn shown_sources(peer: &Shared) -> Vec<PeerSource> {
    let (document, track) = (peer.document(), peer.track());
    // A new instance gives an input to most of its sources, though a track seldom feeds more than
    // the first. The others appear once someone has worked on them.
    let shown: Vec<_> = (0..SOURCES)
        .filter(|&index| document.sources[index].input != Input::None)
        .enumerate()
        .filter(|&(rank, index)| rank == 0 || !is_untouched(peer, &document, index))
        .map(|(_, index)| index)
        .collect();
    let song = peer.params.live.song_position();
    let describe = |&index: &usize| {
        let (setup, parameters) = (&document.sources[index], &peer.params.sources[index]);
        let resting = setup.input.restrict_width(parameters.source());
        let path = parameters.path(&setup.path);
        let laps = path.laps(song);
        PeerSource {
            name: match &track.name {
                Some(track) if shown.len() == 1 => track.clone(),
                Some(track) => format!("{track}: {}", setup.name),
                None => setup.name.clone(),
            },
            colour: track.colour.unwrap_or(setup.colour),
            source: path.place(&resting, laps),
            path,
            centre: resting.position.truncate(),
            laps,
        }
    };
    shown.iter().map(describe).collect()
}

/// Whether a source has the name and the place that it started with, and no path.
fn is_untouched(peer: &Shared, document: &Document, index: usize) -> bool {
    /// Metres. A host that sets a parameter to its default rounds it by far less.
    const ROUNDING: f64 = 1e-3;
    let parameters = &peer.params.sources[index];
    let home = [&parameters.x, &parameters.y].map(|axis| axis.default_plain_value().into());
    document.sources[index].name == Document::source_name(index)
        && (parameters.position()).abs_diff_eq(DVec2::from(home).extend(0.0), ROUNDING)
        && parameters.path.shape.get() == PathShape::Off
}

/// One group for each such layout, the oldest first. There is more than one only if the edits have
/// led through a layout that yet other instances have.
pub fn former(shared: &Shared) -> Vec<FormerPeers> {
    let group = |layout: Arc<Layout>| {
        let mut instances = shared.others_with(&layout);
        // An edit would cost such an instance the saved state that it is keeping for a later release.
        instances.retain(|other| other.edits.refused().is_none());
        Some(FormerPeers {
            room_name: instances.first()?.document().room.name.clone(),
            layout,
            instances,
        })
    };
    let layouts = shared.former_layouts().into_iter();
    layouts.filter_map(group).collect()
}

impl FormerPeers {
    pub fn count(&self) -> usize {
        self.instances.len()
    }

    /// Of those whose host has told them.
    pub fn track_names(&self) -> Vec<String> {
        let tracks = self.instances.iter().map(|other| other.track());
        tracks.filter_map(|track| track.name).collect()
    }

    /// Each takes the room as an edit of its own, and so marks its project as changed.
    pub fn give(&self, room: &Room) {
        for other in &self.instances {
            other.edit(|document| {
                // Its own window or its host may have changed it meanwhile.
                if document.room.layout == self.layout {
                    document.room = room.clone();
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;
    use crate::instance::{Ports, Refused};
    use crate::layout::{Preset, PresetShape};

    fn instances<const N: usize>() -> [Arc<Shared>; N] {
        let registry = Arc::default();
        std::array::from_fn(|_| {
            let shared = Shared::new(Ports::wide(64), None);
            shared.join(&registry);
            shared
        })
    }

    fn set_ring(shared: &Shared, count: usize) {
        let room = Room::from_preset(Preset::new(PresetShape::Ring, count, 3.0)).unwrap();
        shared.edit(|document| document.room = room);
    }

    fn counts(shared: &Shared) -> Vec<usize> {
        former(shared).iter().map(FormerPeers::count).collect()
    }

    #[test]
    fn only_the_first_source_and_those_that_were_worked_on_are_shown() {
        let [viewer, peer] = instances();
        let names = || Vec::from_iter(sources(&viewer).into_iter().map(|source| source.name));
        assert_eq!(names(), ["Source 1"]);
        peer.edit(|document| document.sources[4].name = "Horn".into());
        assert_eq!(names(), ["Source 1", "Horn"]);
        peer.edit(|document| document.sources[4].input = Input::None);
        assert_eq!(names(), ["Source 1"]);
    }

    #[test]
    fn former_peers_are_known_through_any_number_of_edits_and_kept_apart_by_layout() {
        let [edited, first, second, stranger] = instances();
        set_ring(&stranger, 20);
        assert!(counts(&edited).is_empty());
        (8..20).for_each(|count| set_ring(&edited, count));
        assert_eq!(counts(&edited), [2]);
        (20..30).for_each(|count| set_ring(&edited, count));
        assert_eq!(counts(&edited), [2, 1]);
        assert_eq!(edited.former_layouts().len(), 2);

        former(&edited)[0].give(&edited.document().room);
        assert!(first.layout() == edited.layout() && second.layout() == edited.layout());
        assert_eq!(stranger.layout().channels(), 20);
    }

    #[test]
    fn going_back_to_the_shared_layout_leaves_nothing_to_give() {
        let [edited, _peer] = instances();
        set_ring(&edited, 8);
        edited.edit(|document| document.room = Room::default());
        assert!(counts(&edited).is_empty());
        assert_eq!(sources(&edited).len(), 1);
    }

    #[test]
    fn a_room_replaces_neither_a_refused_state_nor_a_newer_edit() {
        let [edited, refusing, busy] = instances();
        let (bytes, cause) = (vec![1], "it is newer".into());
        refusing.edits.keep_refused(Refused { bytes, cause });
        set_ring(&edited, 8);
        let groups = former(&edited);
        set_ring(&busy, 9);
        groups[0].give(&edited.document().room);
        assert!(refusing.edits.refused().is_some());
        assert_eq!([refusing, busy].map(|s| s.layout().channels()), [32, 9]);
    }

    #[test]
    fn instances_that_give_look_come_and_go_at_once_all_finish() {
        let registry = Arc::default();
        let work = || {
            for round in 0..100 {
                let shared = Shared::new(Ports::wide(64), None);
                shared.join(&registry);
                set_ring(&shared, 8 + round % 2);
                for group in former(&shared) {
                    group.give(&shared.document().room);
                }
                assert!(sources(&shared).len() < 400);
            }
        };
        thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(work))));
        let last = Shared::new(Ports::wide(64), None);
        last.join(&registry);
        assert!(sources(&last).is_empty());
    }
}
