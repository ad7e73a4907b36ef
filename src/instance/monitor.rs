//! The wait-free traffic between the editor and the audio thread: levels and the test signal.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use atomic_float::AtomicF32;

/// What the test signal does. The sources are silent while it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Off,
    /// Noise bursts on one loudspeaker after another, in order of their channels.
    Step,
    /// Noise bursts on this channel of the layout, counted from 1.
    Hold(usize),
    /// The calibration sweep, once. The test then switches itself off.
    Sweep,
}

/// What the audio thread reports of the test.
#[derive(Clone, Copy)]
pub(super) enum Progress {
    Silent,
    /// It is this channel's turn.
    Channel(usize),
    SweepEnded,
}

/// These stand for a [`Test`] in an atomic. Any other number is a channel to hold.
const OFF: usize = 0;
const STEP: usize = usize::MAX;
const SWEEP: usize = usize::MAX - 1;

pub struct Monitor {
    editor_open: AtomicBool,
    peaks: Box<[AtomicF32]>,

    test: AtomicUsize,
    /// 0 for none.
    tested_channel: AtomicUsize,
}

impl Monitor {
    pub(super) fn new(outputs: usize) -> Self {
        Self {
            editor_open: AtomicBool::new(false),
            peaks: (0..outputs).map(|_| AtomicF32::new(0.0)).collect(),
            test: AtomicUsize::new(OFF),
            tested_channel: AtomicUsize::new(0),
        }
    }

    /// Levels are measured, and the test runs, only while the editor is open.
    pub fn set_editor_open(&self, open: bool) {
        self.editor_open.store(open, Relaxed);
        if !open {
            self.set_test(Test::Off);
            self.peaks.iter().for_each(|peak| peak.store(0.0, Relaxed));
        }
    }

    /// Each output's highest magnitude since the last call. The first output plays
    /// [`Document::first_channel`](super::Document::first_channel).
    pub fn take_peaks(&self) -> impl Iterator<Item = f32> {
        self.peaks.iter().map(|peak| peak.swap(0.0, Relaxed))
    }

    pub fn set_test(&self, test: Test) {
        let code = match test {
            Test::Off => OFF,
            Test::Step => STEP,
            Test::Sweep => SWEEP,
            Test::Hold(channel) => channel,
        };
        self.test.store(code, Relaxed);
    }

    pub fn test(&self) -> Test {
        match self.test.load(Relaxed) {
            _ if !self.editor_open.load(Relaxed) => Test::Off,
            OFF => Test::Off,
            STEP => Test::Step,
            SWEEP => Test::Sweep,
            channel => Test::Hold(channel),
        }
    }

    /// The layout's channel whose turn it is in the test, counted from 1.
    pub fn tested_channel(&self) -> Option<usize> {
        let channel = self.tested_channel.load(Relaxed);
        (channel != 0 && self.test() != Test::Off).then_some(channel)
    }

    pub(super) fn report_test_progress(&self, progress: Progress) {
        let channel = match progress {
            Progress::Channel(channel) => channel,
            Progress::Silent => 0,
            Progress::SweepEnded => {
                // If this fails, the editor has just asked for something else.
                let _ = self.test.compare_exchange(SWEEP, OFF, Relaxed, Relaxed);
                0
            }
        };
        self.tested_channel.store(channel, Relaxed);
    }

    pub(super) fn measure(&self, outputs: &[&mut [f32]]) {
        if self.editor_open.load(Relaxed) {
            for (peak, output) in self.peaks.iter().zip(outputs) {
                // Magnitudes are ordered like their bits, and a maximum of integers vectorises.
                let bits = output.iter().map(|x| x.abs().to_bits()).max();
                peak.fetch_max(f32::from_bits(bits.unwrap_or(0)), Relaxed);
            }
        }
    }
}
