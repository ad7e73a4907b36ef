//! Tells a VST3 host of edits and of a new latency, which it must hear on its main thread.
//!
//! The framework can reach that thread on macOS and Windows, and on Linux while the editor is open.
//! For the rest of the time a timer runs on the host's run loop. If a Linux host offers none, the
//! news waits until the host next calls on that thread.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, ThreadId};

use vst3::Steinberg::Linux::{IRunLoop, IRunLoopTrait, ITimerHandler, ITimerHandlerTrait};
use vst3::Steinberg::Vst::RestartFlags_::kLatencyChanged;
use vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait,
};
use vst3::Steinberg::kResultOk;
use vst3::{Class, ComPtr, ComWrapper};

use crate::plugin::link::{Link, Run};
use crate::threads::lock;

/// Sooner than anyone can edit and then close a project.
const TIMER_MILLISECONDS: u64 = 100;

/// Stands for the latency that the host knows, until it has asked.
const UNASKED: u32 = u32::MAX;

pub struct Notifier {
    link: Arc<Link>,
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    main_thread: Mutex<ThreadId>,
    timer: Mutex<Option<(ComPtr<IRunLoop>, ComPtr<ITimerHandler>)>>,
    /// The answer to the host's question. It changes only on activation or with a restart.
    latency: AtomicU32,
    /// The last answer that the host was given.
    known_latency: AtomicU32,
    /// The engine's latency after the last block.
    played_latency: AtomicU32,
}

impl Notifier {
    pub fn new(link: Arc<Link>) -> Arc<Self> {
        let notifier = Arc::new(Self {
            link,
            handler: Mutex::new(None),
            main_thread: Mutex::new(thread::current().id()),
            timer: Mutex::new(None),
            latency: AtomicU32::new(0),
            known_latency: AtomicU32::new(UNASKED),
            played_latency: AtomicU32::new(0),
        });
        let weak = Arc::downgrade(&notifier);
        let wake = move || weak.upgrade().iter().for_each(Self::schedule);
        notifier.link.shared.edits.set_wake(Some(Box::new(wake)));
        notifier
    }

    pub fn set_handler(&self, handler: Option<ComPtr<IComponentHandler>>) {
        *lock(&self.handler) = handler;
    }

    /// For a call that is certain to come on the main thread. A host may create plugins elsewhere.
    pub fn adopt_thread(&self) {
        *lock(&self.main_thread) = thread::current().id();
    }

    pub fn start_timer(self: &Arc<Self>, run_loop: ComPtr<IRunLoop>) {
        self.stop_timer();
        let timer = ComWrapper::new(Timer(Arc::downgrade(self)));
        if let Some(timer) = timer.to_com_ptr::<ITimerHandler>()
            // SAFETY: the timer is kept until it has been unregistered.
            && unsafe { run_loop.registerTimer(timer.as_ptr(), TIMER_MILLISECONDS) } == kResultOk
        {
            *lock(&self.timer) = Some((run_loop, timer));
        }
    }

    pub fn stop_timer(&self) {
        let running = lock(&self.timer).take();
        if let Some((run_loop, timer)) = running {
            // SAFETY: the timer was registered with this run loop.
            unsafe { run_loop.unregisterTimer(timer.as_ptr()) };
        }
    }

    /// Answers the host.
    pub fn latency(&self) -> u32 {
        let latency = self.latency.load(Relaxed);
        self.known_latency.store(latency, Relaxed);
        latency
    }

    /// Some hosts ask for the latency just before they activate, and must be told to ask again.
    pub fn activated(&self) {
        let latency = self.link.latency();
        self.played_latency.store(latency, Relaxed);
        self.announce_latency(latency);
    }

    /// For the audio thread, after each block.
    pub fn played(self: &Arc<Self>) {
        let latency = self.link.latency();
        if self.played_latency.swap(latency, Relaxed) != latency {
            self.schedule();
        }
    }

    /// Announces the latency of the room that has just been loaded, ahead of its first block.
    pub fn loaded(&self) {
        self.link.shared.foresee_latency();
        self.report_latency();
    }

    /// For a call that the host should make on its main thread, but may not.
    pub fn report_edits_if_possible(&self) {
        if self.link.shared.edits.is_unreported() && self.is_main_thread() {
            self.report_edits();
        }
    }

    /// Main thread only.
    pub fn report(&self) {
        self.report_edits();
        self.report_latency();
    }

    fn schedule(self: &Arc<Self>) {
        self.link.schedule(Arc::<Self>::downgrade(self));
    }

    fn is_main_thread(&self) -> bool {
        *lock(&self.main_thread) == thread::current().id()
    }

    /// A copy, since the host may call back into the plugin while it is in use.
    fn handler(&self) -> Option<ComPtr<IComponentHandler>> {
        lock(&self.handler).clone()
    }

    fn report_edits(&self) {
        if let Some(handler) = self.handler()
            && self.link.shared.edits.take_unreported()
            && let Some(handler) = handler.cast::<IComponentHandler2>()
        {
            // SAFETY: the handler is the host's, and we hold a reference to it.
            unsafe { handler.setDirty(1) };
        }
    }

    fn report_latency(&self) {
        let foreseen = self.link.shared.foreseen_latency();
        self.announce_latency(foreseen.unwrap_or_else(|| self.link.latency()));
    }

    /// The answer changes before the restart, as some hosts ask again without reactivating.
    fn announce_latency(&self, latency: u32) {
        if self.latency.swap(latency, Relaxed) != latency
            && self.known_latency.load(Relaxed) != UNASKED
            && let Some(handler) = self.handler()
        {
            // SAFETY: the handler is the host's, and we hold a reference to it.
            unsafe { handler.restartComponent(kLatencyChanged) };
        }
    }
}

impl Run for Notifier {
    fn run(&self) {
        // On Linux the framework falls back on a worker thread, from where no host may be called.
        if cfg!(any(windows, target_os = "macos")) || self.is_main_thread() {
            self.report();
        }
    }
}

struct Timer(Weak<Notifier>);

impl Class for Timer {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for Timer {
    unsafe fn onTimer(&self) {
        if let Some(notifier) = self.0.upgrade() {
            notifier.report();
        }
    }
}
