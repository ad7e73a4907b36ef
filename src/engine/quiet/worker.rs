//! The thread that designs filters. Jobs go there and back whole, so their memory is only ever
//! allocated or freed off the audio thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::convolver::Filter;
use super::design::Designer;
use crate::engine::background;
use crate::scene::{Settings, Source};
use crate::threads::wake_and_join;

/// Jobs that one source may have with the worker. With no more, no backlog can build.
pub const IN_FLIGHT: usize = 2;

pub struct Job {
    /// Of the source.
    pub index: usize,
    pub settings: Settings,
    pub source: Source,
    /// How often the source and the listener will have jumped when the filters play.
    pub jumps: [u32; 2],
    /// One for each element, or none if there is no zone.
    pub filters: Vec<Filter>,
}

pub struct Worker {
    requests: Producer<Job>,
    /// One queue for each source.
    results: Vec<Consumer<Job>>,
    stop: Arc<AtomicBool>,
    /// `None` if the system would not start it; zones then stay off.
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// The designer is only built once there is work for it.
    pub fn spawn(sources: usize, designer: impl FnOnce() -> Designer + Send + 'static) -> Self {
        let (requests, mut inbox) = RingBuffer::<Job>::new(IN_FLIGHT * sources);
        let (mut outboxes, results): (Vec<_>, _) =
            (0..sources).map(|_| RingBuffer::new(IN_FLIGHT)).unzip();
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let work = move || {
            background::enter();
            let mut designer = std::cell::LazyCell::new(designer);
            while !stopped.load(Ordering::Acquire) {
                let Ok(mut job) = inbox.pop() else {
                    thread::park();
                    continue;
                };
                if catch_unwind(AssertUnwindSafe(|| designer.design(&mut job))).is_err() {
                    job.filters.clear();
                }
                // There is room for all that can be in flight.
                let _ = outboxes[job.index].push(job);
            }
        };
        Self {
            requests,
            results,
            stop,
            thread: thread::Builder::new()
                .name("huygens-zones".into())
                .spawn(work)
                .ok(),
        }
    }

    pub fn send(&mut self, job: Job) {
        // There is room for all that can be in flight.
        let _ = self.requests.push(job);
        if let Some(handle) = &self.thread {
            handle.thread().unpark();
        }
    }

    /// A source's oldest job, if it is done or if `wait` allows waiting for it.
    pub fn receive(&mut self, index: usize, wait: bool) -> Option<Job> {
        let results = &mut self.results[index];
        while wait && results.is_empty() && self.thread.as_ref().is_some_and(|t| !t.is_finished()) {
            thread::sleep(Duration::from_micros(50));
        }
        results.pop().ok()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);
        wake_and_join(&mut self.thread);
    }
}
