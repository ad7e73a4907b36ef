//! A source of a scene, with what it plays and where it goes.

use std::path::PathBuf;

use glam::DVec2;

use super::{Path, SongPosition, Source, Trajectory};
use crate::text::quote;

#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    pub name: Option<String>,
    pub audio: PathBuf,
    /// The channel of the audio file, from 1. A mono or stereo file needs none.
    pub channel: Option<usize>,
    pub trajectory: Trajectory,
    /// The table that the trajectory came from.
    pub trajectory_file: Option<PathBuf>,
    /// It runs round the place that the trajectory gives.
    pub path: Path,
    /// Linear. It is what a muted source would have.
    pub unmuted_gain: f64,
    /// As it is at time 0, without its path.
    pub(super) source: Source,
    /// The scene's.
    pub(super) tempo: f64,
}

/// At a steady `tempo`, in beats a minute.
pub(super) fn song_position(tempo: f64, seconds: f64) -> SongPosition {
    SongPosition {
        seconds,
        beats: seconds * tempo / 60.0,
    }
}

impl Track {
    /// The source where it is heard: on its trajectory and its path.
    pub fn at(&self, seconds: f64) -> Source {
        let laps = self.path.laps(song_position(self.tempo, seconds));
        self.path.place(&self.without_path(seconds), laps)
    }

    /// The source on its trajectory alone. The engine takes this, and applies the path itself.
    pub fn without_path(&self, seconds: f64) -> Source {
        Source {
            position: self.trajectory.at(seconds),
            ..self.source
        }
    }

    /// Neither side of the source is ever further than this from `listener`.
    pub fn reach(&self, listener: DVec2) -> f64 {
        self.trajectory.reach(listener.extend(0.0)) + self.path.reach() + self.source.width / 2.0
    }

    /// What messages call the track at this index.
    pub fn label(&self, index: usize) -> String {
        let name = self.name.as_ref().map(|name| format!(" ({})", quote(name)));
        format!("source {}{}", index + 1, name.unwrap_or_default())
    }
}
