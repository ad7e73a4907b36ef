//! Turns a panic on the audio thread into a moment of silence, where it would end the host.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Long enough that a fault which comes straight back neither buzzes nor floods the log.
const PAUSE_SECONDS: f64 = 0.25;

pub struct Guard {
    pause: usize,
    /// Frames of silence still to come, from a panic until the next attempt.
    waiting: Option<usize>,
    panicked: Arc<AtomicBool>,
}

impl Guard {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            pause: (PAUSE_SECONDS * sample_rate) as usize,
            waiting: None,
            panicked: Arc::default(),
        }
    }

    /// Set for good by the first panic.
    pub fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.panicked)
    }

    pub fn attempt(&mut self, work: impl FnOnce()) {
        // What a panic leaves half done is reset before it is used again.
        let failed = panic::catch_unwind(AssertUnwindSafe(work)).is_err();
        self.waiting = failed.then_some(self.pause);
        if failed {
            self.panicked.store(true, Relaxed);
        }
    }

    /// Fills the outputs by `render`, or with silence. `render` is told when it follows a panic.
    pub fn render(
        &mut self,
        frames: usize,
        outputs: &mut [&mut [f32]],
        render: impl FnOnce(&mut [&mut [f32]], bool),
    ) {
        match self.waiting {
            Some(left @ 1..) => self.waiting = Some(left.saturating_sub(frames)),
            waiting => self.attempt(|| render(outputs, waiting.is_some())),
        }
        if self.waiting.is_some() {
            outputs.iter_mut().for_each(|output| output.fill(0.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_gives_silence_and_then_one_fresh_start() {
        let mut guard = Guard::new(8000.0);
        let mut starts = Vec::new();
        let blocks = [0, 1, 2, 3, 4, 5].map(|block| {
            let mut output = [0.5; 1000];
            guard.render(1000, &mut [&mut output], |outputs, recovering| {
                outputs[0].fill(1.0);
                assert_ne!(block, 1, "the fault under test");
                starts.extend(recovering.then_some(block));
            });
            output.iter().sum::<f32>()
        });
        assert_eq!(blocks, [1000.0, 0.0, 0.0, 0.0, 1000.0, 1000.0]);
        assert_eq!(starts, [4]);
        assert!(guard.flag().load(Relaxed));
    }
}
