//! What acts on the sound besides the parameters' values, and a record of what has changed.
//! Everything here is wait-free.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use atomic_float::AtomicF32;

use super::SOURCES;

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

    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// The parameters of a source that OSC can take over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    X,
    Y,
    Z,
    Gain,
    Mute,
}

const CONTROLS: usize = Control::Mute as usize + 1;

pub struct Live {
    changed: AtomicU64,
    /// A bit for each source that another's solo silences.
    silenced: AtomicU32,
    /// A plugin cannot set its own parameters while its editor is closed, so values from OSC stand
    /// in for them here. NaN where the parameter itself counts.
    held: [[AtomicF32; CONTROLS]; SOURCES],
}

impl Default for Live {
    fn default() -> Self {
        Self {
            changed: AtomicU64::new(Change::ALL.0),
            silenced: AtomicU32::new(0),
            held: std::array::from_fn(|_| std::array::from_fn(|_| AtomicF32::new(f32::NAN))),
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
        Arc::new(move |_| live.hold(index, control, f32::NAN))
    }

    /// Puts `value` in place of a parameter until that parameter changes.
    pub fn hold(&self, index: usize, control: Control, value: f32) {
        self.held[index][control as usize].store(value, Relaxed);
        self.mark(match control {
            Control::X | Control::Y | Control::Z => Change::position(index),
            Control::Gain | Control::Mute => Change::source(index),
        });
    }

    pub fn held(&self, index: usize, control: Control) -> Option<f32> {
        Some(self.held[index][control as usize].load(Relaxed)).filter(|value| !value.is_nan())
    }

    /// Hands every source back to its parameters.
    pub fn release(&self) {
        for value in self.held.iter().flatten() {
            value.store(f32::NAN, Relaxed);
        }
        self.mark(Change::ALL);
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
