//! Follows the sources of the other instances from frame to frame.

use glam::DVec3;

use crate::instance::Shared;
use crate::instance::peers::{self, PeerSource};
use crate::picture::theme;
use crate::picture::view::{PathTrace, PeerMarker};

/// Seconds for which a source counts as moving. A host's longest blocks are shorter.
const MOVING: f64 = 0.5;

#[derive(Default)]
pub struct Peers {
    places: Vec<DVec3>,
    now: f64,
    moving_until: f64,
}

impl Peers {
    pub fn markers(&mut self, now: f64, shared: &Shared) -> Vec<PeerMarker> {
        let sources = peers::sources(shared);
        let places: Vec<_> = sources.iter().map(|peer| peer.source.position).collect();
        if places != self.places {
            self.moving_until = now + MOVING;
        }
        (self.now, self.places) = (now, places);
        let marker = |peer: PeerSource| PeerMarker {
            name: peer.name,
            colour: theme::colour(peer.colour),
            source: peer.source,
            path: PathTrace::new(&peer.path, peer.centre, peer.laps),
        };
        sources.into_iter().map(marker).collect()
    }

    pub fn are_moving(&self) -> bool {
        self.now < self.moving_until
    }
}
