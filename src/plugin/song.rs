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
    /// Where it has stopped, and the seconds that the framework will give for the rest of the block.
    stopped: Option<(SongPosition, f64)>,
}

impl Song {
    /// For the next `frames`. Paths rest at their start in a host that does not say where its song is.
    pub fn transport(&mut self, host: &Transport, frames: usize) -> engine::Transport {
        let (seconds, tempo) = (host.pos_seconds(), host.tempo.unwrap_or(USUAL_TEMPO));
        let (playing, seconds) = (host.playing && seconds.is_some(), seconds.unwrap_or(0.0));
        let sample = f64::from(host.sample_rate).recip();
        let position = match self.stopped {
            Some((position, next)) if !playing && (seconds - next).abs() < sample / 2.0 => position,
            _ => SongPosition {
                seconds,
                beats: host.pos_beats().unwrap_or(seconds * tempo / 60.0),
            },
        };
        self.stopped = (!playing).then_some((position, seconds + frames as f64 * sample));
        engine::Transport {
            position,
            tempo,
            playing,
        }
    }
}
