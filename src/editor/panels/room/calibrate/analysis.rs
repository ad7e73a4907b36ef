//! Runs an analysis on a thread of its own, so that the window keeps drawing.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};

use crate::calibration::{self, Conditions, Take};
use crate::layout::Layout;
use crate::picture::deviations::Deviations;

/// Dropping it stops the thread and waits for it, since a plugin's code may be unloaded next.
pub struct Analysis {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<Result<Deviations, String>>>,
}

impl Analysis {
    pub fn start(
        layout: Arc<Layout>,
        takes: Vec<Take>,
        conditions: Conditions,
    ) -> Result<Self, String> {
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let work = move || {
            // A pipe or a device could keep the thread waiting for ever.
            let mut paths = takes.iter().map(|take| &take.recording);
            if let Some(path) = paths.find(|path| path.exists() && !path.is_file()) {
                return Err(format!("{}: this is not an ordinary file", path.display()));
            }
            let outcome = calibration::analyse(&layout, &takes, conditions, &stopped);
            outcome
                .map(Deviations::new)
                .map_err(|error| error.to_string())
        };
        let thread = thread::Builder::new()
            .name("huygens-calibrate".into())
            .spawn(work);
        let thread = thread.map_err(|error| format!("no thread could be started ({error})"))?;
        Ok(Self {
            stop,
            thread: Some(thread),
        })
    }

    /// The result, once.
    pub fn poll(&mut self) -> Option<Result<Deviations, String>> {
        let result = self.thread.take_if(|thread| thread.is_finished())?.join();
        Some(result.unwrap_or_else(|_| Err("a fault in Huygens stopped the analysis".into())))
    }
}

impl Drop for Analysis {
    fn drop(&mut self) {
        self.stop.store(true, Relaxed);
        // Nobody is left to tell of a result or a fault.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
