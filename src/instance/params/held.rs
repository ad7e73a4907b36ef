//! Values from OSC that stand in for parameters. A plugin cannot set its own parameters while its
//! editor is closed.

use std::ops::Index;
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

use atomic_float::AtomicF32;
use glam::DVec3;

use crate::threads::lock;

/// What OSC can take over, of a source or of the listener.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    X,
    Y,
    Z,
    Gain,
    Mute,
    Width,
    Yaw,
}

const CONTROLS: usize = Control::Yaw as usize + 1;

impl Control {
    pub const AXES: [Self; 3] = [Self::X, Self::Y, Self::Z];

    fn bit(self) -> u64 {
        1 << self as usize
    }
}

/// A value for each [`Control`], in its parameter's unit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Controls([f32; CONTROLS]);

impl Controls {
    /// Those that are not given are 0.
    pub(super) fn new(given: &[(Control, f32)]) -> Self {
        let mut controls = Self::default();
        for &(control, value) in given {
            controls.0[control as usize] = value;
        }
        controls
    }

    pub fn position(&self) -> DVec3 {
        DVec3::from(Control::AXES.map(|axis| self[axis].into()))
    }
}

impl Index<Control> for Controls {
    type Output = f32;

    fn index(&self, control: Control) -> &f32 {
        &self.0[control as usize]
    }
}

/// Values that were written together are read together. A writer fills the copy that is not in use
/// and then turns to it, so a reader never waits for one, however long that writer is held up.
#[derive(Default)]
pub struct Held {
    /// A bit for each control that is held, and above those the number of writes.
    state: AtomicU64,
    copies: [[AtomicF32; CONTROLS]; 2],
    writing: Mutex<()>,
}

impl Held {
    const WRITE: u64 = 1 << CONTROLS;

    /// Not for the audio thread.
    pub fn write(&self, values: &[(Control, f32)]) {
        let _alone = lock(&self.writing);
        let state = self.state.load(Relaxed);
        let (current, next) = (self.copy(state), self.copy(state + Self::WRITE));
        // A slow reader that sees one of the stores below must also see that its copy is stale.
        fence(Release);
        for (from, to) in current.iter().zip(next) {
            to.store(from.load(Relaxed), Relaxed);
        }
        let mut bits = 0;
        for &(control, value) in values {
            next[control as usize].store(value, Relaxed);
            bits |= control.bit();
        }
        (self.state).update(Release, Relaxed, |state| (state + Self::WRITE) | bits);
    }

    pub fn release(&self, control: Control) {
        self.state.fetch_and(!control.bit(), Relaxed);
    }

    pub fn release_all(&self) {
        self.state.fetch_and(!(Self::WRITE - 1), Relaxed);
    }

    /// It reads again only if a write was completed during its few loads.
    fn read(&self) -> [Option<f32>; CONTROLS] {
        loop {
            let state = self.state.load(Acquire);
            let value = |n: usize| (state >> n & 1 == 1).then(|| self.copy(state)[n].load(Relaxed));
            let values = std::array::from_fn(value);
            fence(Acquire);
            if self.state.load(Relaxed) / Self::WRITE == state / Self::WRITE {
                return values;
            }
        }
    }

    pub fn get(&self, control: Control) -> Option<f32> {
        self.read()[control as usize]
    }

    /// The parameters' `own` values, with the held ones in their place.
    pub fn over(&self, own: Controls) -> Controls {
        let held = self.read();
        Controls(std::array::from_fn(|n| held[n].unwrap_or(own.0[n])))
    }

    fn copy(&self, state: u64) -> &[AtomicF32; CONTROLS] {
        &self.copies[(state / Self::WRITE % 2) as usize]
    }
}
