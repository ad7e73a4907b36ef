//! What acts on the sound besides the parameters' values, and a record of what has changed.
//! Only [`Live::hold`] can wait for another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use atomic_float::AtomicF64;

use super::held::{Control, Controls, Held};
use crate::scene::SongPosition;

pub const SOURCES: usize = 16;

/// Stands for the listener where a source's index is asked for with a [`Control`].
pub const LISTENER: usize = SOURCES;

pub type Callback<T> = Arc<dyn Fn(T) + Send + Sync>;

/// A set of sources, of their positions alone, and of the settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change(u64);

impl Change {
    pub const SETTINGS: Self = Self(1 << (2 * SOURCES));
    pub const ALL: Self = Self(u64::MAX);

    pub fn source(index: usize) -> Self {
        Self(1 << index)
    }

    pub fn position(index: usize) -> Self {
        Self(1 << (SOURCES + index))
    }

    fn of(index: usize, control: Control) -> Self {
        match (index, control) {
            (LISTENER, _) => Self::SETTINGS,
            (_, Control::X | Control::Y | Control::Z) => Self::position(index),
            _ => Self::source(index),
        }
    }

    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

pub struct Live {
    changed: AtomicU64,
    /// A bit for each source that another's solo silences.
    silenced: AtomicU32,
    /// For each source, and then for the listener.
    held: [Held; SOURCES + 1],
    song_seconds: AtomicF64,
    song_beats: AtomicF64,
}

impl Default for Live {
    fn default() -> Self {
        Self {
            changed: AtomicU64::new(Change::ALL.0),
            silenced: AtomicU32::new(0),
            held: Default::default(),
            song_seconds: AtomicF64::new(0.0),
            song_beats: AtomicF64::new(0.0),
        }
    }
}

impl Live {
    pub fn mark(&self, change: Change) {
        self.changed.fetch_or(change.0, Release);
    }

    /// What has changed since the last call, so that short blocks need not read every parameter.
    pub fn take_change(&self) -> Option<Change> {
        (self.changed.load(Relaxed) != 0).then(|| Change(self.changed.swap(0, Acquire)))
    }

    pub(super) fn watch<T>(self: &Arc<Self>, change: Change) -> Callback<T> {
        let live = Arc::clone(self);
        Arc::new(move |_| live.mark(change))
    }

    /// Like [`Self::watch`], but the parameter also takes its control back from OSC.
    pub(super) fn reclaim<T>(self: &Arc<Self>, index: usize, control: Control) -> Callback<T> {
        let live = Arc::clone(self);
        Arc::new(move |_| live.hand_back(index, control))
    }

    /// Puts values in place of parameters, all at one instant, each until its parameter changes.
    /// Not for the audio thread.
    pub fn hold(&self, index: usize, values: &[(Control, f32)]) {
        self.held[index].write(values);
        let changes = values
            .iter()
            .map(|&(control, _)| Change::of(index, control));
        self.mark(Change(changes.fold(0, |all, change| all | change.0)));
    }

    pub fn held(&self, index: usize, control: Control) -> Option<f32> {
        self.held[index].get(control)
    }

    pub(super) fn in_effect(&self, index: usize, own: &[(Control, f32)]) -> Controls {
        self.held[index].over(Controls::new(own))
    }

    /// Lets the parameter count again.
    pub fn hand_back(&self, index: usize, control: Control) {
        self.held[index].release(control);
        self.mark(Change::of(index, control));
    }

    /// Hands everything back to the parameters.
    pub fn release(&self) {
        self.held.iter().for_each(Held::release_all);
        self.mark(Change::ALL);
    }

    /// The audio thread's last word. The two parts may be a block apart, but a path reads only one.
    pub fn song_position(&self) -> SongPosition {
        SongPosition {
            seconds: self.song_seconds.load(Relaxed),
            beats: self.song_beats.load(Relaxed),
        }
    }

    pub fn set_song_position(&self, song: SongPosition) {
        self.song_seconds.store(song.seconds, Relaxed);
        self.song_beats.store(song.beats, Relaxed);
    }

    pub fn set_solo(&self, solo: [bool; SOURCES]) {
        let soloed: u32 = (0..SOURCES).map(|i| u32::from(solo[i]) << i).sum();
        let silenced = if soloed == 0 { 0 } else { !soloed };
        self.silenced.store(silenced, Relaxed);
        self.mark(Change::ALL);
    }

    pub(super) fn is_silenced(&self, index: usize) -> bool {
        self.silenced.load(Relaxed) >> index & 1 == 1
    }
}
