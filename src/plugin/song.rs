//! Where the host's song is.

use nice_plug::prelude::Transport;

use crate::engine;
use crate::scene::SongPosition;

/// Beats a minute, for a host that has no tempo.
const USUAL_TEMPO: f64 = 120.0;

/// The framework splits a block at each event, and moves the song on even while it is stopped.
/// This undoes that, or automation would shake the paths.
#[derive(Default)]
pub struct Song {
    position: SongPosition,
}

impl Song {
    /// Paths rest at their start in a host that does not say where its song is. A song that plays is
    /// `further` on than the host says, in seconds.
    pub fn transport(
        &mut self,
        host: &Transport,
        block_start: bool,
        further: f64,
    ) -> engine::Transport {
        let (seconds, tempo) = (host.pos_seconds(), host.tempo.unwrap_or(USUAL_TEMPO));
        let (playing, seconds) = (host.playing && seconds.is_some(), seconds.unwrap_or(0.0));
        if playing || block_start {
            let beats = host.pos_beats().unwrap_or(seconds * tempo / 60.0);
            let further = if playing { further } else { 0.0 };
            self.position = SongPosition {
                seconds: seconds + further,
                beats: beats + further * tempo / 60.0,
            };
        }
        engine::Transport {
            position: self.position,
            tempo,
            playing,
        }
    }
}
