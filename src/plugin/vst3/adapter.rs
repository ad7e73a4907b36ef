//! The object that a VST3 host talks to. The files beside this one implement its interfaces.

use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc, Mutex};

use nice_plug::wrapper::vst3::Wrapper;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::Vst::ChannelContext::IInfoListener;
use vst3::Steinberg::Vst::{
    AudioBusBuffers, IAudioProcessor, IComponent, IEditController, IProcessContextRequirements,
    IUnitInfo,
};
use vst3::{Class, ComPtr};

use super::notifier::Notifier;
use crate::plugin::buffers::Buffers;
use crate::plugin::effect::Huygens;
use crate::plugin::link::Link;
use crate::plugin::variants::Vst3;

pub struct Adapter {
    pub inner: ManuallyDrop<Wrapper<Huygens<Vst3>>>,
    pub link: Arc<Link>,
    pub notifier: Arc<Notifier>,
    pub factory_run_loop: Option<ComPtr<IRunLoop>>,
    /// `None` while inactive. The audio thread only ever tries the lock.
    pub buffers: Mutex<Option<Buffers<AudioBusBuffers>>>,
    /// 0 until the host has set up processing.
    pub max_frames: AtomicUsize,
    /// A bit for each input bus that the host has switched off. Its buffers may hold anything.
    pub inputs_off: AtomicU32,
}

impl Class for Adapter {
    type Interfaces = (
        IComponent,
        IAudioProcessor,
        IProcessContextRequirements,
        IEditController,
        IUnitInfo,
        IInfoListener,
    );
}

impl Adapter {
    pub fn new(factory_run_loop: Option<ComPtr<IRunLoop>>) -> Option<Self> {
        let (inner, link) = Link::with_wrapper(Wrapper::new)?;
        Some(Self {
            inner: ManuallyDrop::new(inner),
            notifier: Notifier::new(Arc::clone(&link)),
            link,
            factory_run_loop,
            buffers: Mutex::new(None),
            max_frames: AtomicUsize::new(0),
            inputs_off: AtomicU32::new(0),
        })
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        self.link.shared.edits.set_wake(None);
        self.notifier.stop_timer();
        // SAFETY: the field is not used again.
        let inner = unsafe { ManuallyDrop::take(&mut self.inner) };
        // The framework's shared worker quits at a task of a deleted instance, and the last
        // instance to go then panics when it tells the worker to stop.
        let _ = catch_unwind(AssertUnwindSafe(|| drop(inner)));
    }
}

/// Writes methods of an interface that pass the host's call on to the wrapper unchanged.
macro_rules! forward {
    ($interface:ident: $(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> $result {
            // SAFETY: the wrapper asks of its caller what the interface asks of ours.
            unsafe { $interface::$name(&*self.inner, $($argument),*) }
        }
    )+};
}
pub(super) use forward;
