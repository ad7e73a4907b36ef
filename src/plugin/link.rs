//! What an adapter and the plugin inside the framework's wrapper tell each other directly.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, Weak};

use crate::instance::{Processor, Shared};

/// Work for the host's main thread.
pub trait Run: Send + Sync {
    fn run(&self);
}

/// Weak, because it may still be queued when its instance goes.
pub type Task = Weak<dyn Run>;

thread_local! {
    /// A wrapper makes its plugin itself and never shows it, so the link is handed over here.
    static NEWEST: Cell<Weak<Link>> = const { Cell::new(Weak::new()) };
}

/// The audio thread may use every method that takes `self`.
pub struct Link {
    pub shared: Arc<Shared>,
    offline: AtomicBool,
    block_began: AtomicBool,
    piece_start: AtomicUsize,
    latency: AtomicU32,
    tail: AtomicU32,
    scheduler: OnceLock<Box<dyn Fn(Task) + Send + Sync>>,
}

impl Link {
    pub fn new(shared: Arc<Shared>) -> Arc<Self> {
        let link = Arc::new(Self {
            shared,
            offline: AtomicBool::new(false),
            block_began: AtomicBool::new(true),
            piece_start: AtomicUsize::new(0),
            latency: AtomicU32::new(0),
            tail: AtomicU32::new(0),
            scheduler: OnceLock::new(),
        });
        NEWEST.set(Arc::downgrade(&link));
        link
    }

    /// Makes a wrapper, and returns it with the link of the plugin inside. `None` if that panics.
    pub fn with_wrapper<W>(make: impl FnOnce() -> W) -> Option<(W, Arc<Self>)> {
        let wrapper = std::panic::catch_unwind(std::panic::AssertUnwindSafe(make)).ok()?;
        Some((wrapper, NEWEST.take().upgrade()?))
    }

    /// Whether the host is bouncing, so that the audio thread may wait for other threads.
    pub fn is_offline(&self) -> bool {
        self.offline.load(Relaxed)
    }

    pub fn set_offline(&self, offline: bool) {
        self.offline.store(offline, Relaxed);
    }

    /// An adapter calls this for each block that it hands the framework, which splits that at its
    /// events. `start` is 0, unless the host's block was too long and has been cut into pieces.
    pub fn begin_block(&self, start: usize) {
        self.block_began.store(true, Relaxed);
        self.piece_start.store(start, Relaxed);
    }

    /// Frames by which the song is further than the host's transport says.
    pub fn piece_start(&self) -> usize {
        self.piece_start.load(Relaxed)
    }

    /// Whether a block has begun since this was last called.
    pub fn take_block_start(&self) -> bool {
        self.block_began.swap(false, Relaxed)
    }

    /// Of the engine that is playing. The host may not have been told yet.
    pub fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    pub fn tail(&self) -> u32 {
        self.tail.load(Relaxed)
    }

    pub fn publish_timing(&self, processor: Option<&Processor>) {
        let (latency, tail) = processor.map_or((0, 0), |p| (p.latency(), p.tail()));
        self.latency.store(latency, Relaxed);
        self.tail.store(tail, Relaxed);
    }

    pub fn set_scheduler(&self, scheduler: impl Fn(Task) + Send + Sync + 'static) {
        self.scheduler.get_or_init(|| Box::new(scheduler));
    }

    /// Runs a task on what the framework takes for the main thread: at once, if that is this one.
    pub fn schedule(&self, task: Task) {
        if let Some(scheduler) = self.scheduler.get() {
            scheduler(task);
        }
    }
}
