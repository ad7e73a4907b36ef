//! The thread that designs filters. Jobs go there and back whole, so their memory is only ever
//! allocated or freed off the audio thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::job::{IN_FLIGHT, Job};
use crate::engine::background;
use crate::threads::wake_and_join;

pub struct Worker {
    requests: Producer<Box<Job>>,
    /// One queue for each track.
    results: Vec<Consumer<Box<Job>>>,
    /// Jobs that have been sent and not received.
    #[cfg(test)]
    outstanding: usize,
    stop: Arc<AtomicBool>,
    /// `None` if the system would not start it; zones then stay off.
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// `design` fills in a job's filters.
    pub fn spawn(tracks: usize, mut design: impl FnMut(&mut Job) + Send + 'static) -> Self {
        let (requests, mut inbox) = RingBuffer::<Box<Job>>::new(IN_FLIGHT * tracks);
        let (mut outboxes, results): (Vec<_>, _) =
            (0..tracks).map(|_| RingBuffer::new(IN_FLIGHT)).unzip();
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let work = move || {
            background::enter();
            while !stopped.load(Ordering::Acquire) {
                let Ok(mut job) = inbox.pop() else {
                    thread::park();
                    continue;
                };
                if catch_unwind(AssertUnwindSafe(|| design(&mut job))).is_err() {
                    job.filters.clear();
                }
                // There is room for all that can be in flight.
                let _ = outboxes[job.track].push(job);
            }
        };
        Self {
            requests,
            results,
            #[cfg(test)]
            outstanding: 0,
            stop,
            thread: thread::Builder::new()
                .name("huygens-zones".into())
                .spawn(work)
                .ok(),
        }
    }

    pub fn send(&mut self, job: Box<Job>) {
        // There is room for all that can be in flight.
        let _ = self.requests.push(job);
        #[cfg(test)]
        {
            self.outstanding += 1;
        }
        if let Some(handle) = &self.thread {
            handle.thread().unpark();
        }
    }

    /// A track's oldest job, if it is done or if `wait` allows waiting for it.
    pub fn receive(&mut self, index: usize, wait: bool) -> Option<Box<Job>> {
        let results = &mut self.results[index];
        while wait && results.is_empty() && self.thread.as_ref().is_some_and(|t| !t.is_finished()) {
            thread::sleep(Duration::from_micros(50));
        }
        let job = results.pop().ok()?;
        #[cfg(test)]
        {
            self.outstanding -= 1;
        }
        Some(job)
    }

    /// Stands in for the time that a host leaves between two blocks.
    #[cfg(test)]
    pub fn finish(&self) {
        while self.results.iter().map(Consumer::slots).sum::<usize>() < self.outstanding {
            thread::sleep(Duration::from_micros(50));
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);
        wake_and_join(&mut self.thread);
    }
}
