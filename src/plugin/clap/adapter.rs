//! A CLAP plugin's life, from its creation to its end.
//!
//! The host gets a copy of the wrapper's `clap_plugin` in which some functions are ours. The rest,
//! and the wrapper's extensions, find the wrapper through `plugin_data` as they always do.

use std::any::Any;
use std::ffi::CStr;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use nice_plug::wrapper::clap::Wrapper;

use crate::plugin::buffers::Buffers;
use crate::plugin::effect::Huygens;
use crate::plugin::link::Link;
use crate::plugin::variants::ClapVariant;
use crate::threads::lock;

type HostFunction = Option<unsafe extern "C" fn(*const clap_host)>;

/// The host's functions that the adapter calls. Each may be missing.
#[derive(Clone, Copy, Default)]
pub struct Callbacks {
    mark_dirty: HostFunction,
    latency_changed: HostFunction,
    pub tail_changed: HostFunction,
    pub request_restart: HostFunction,
}

#[derive(Clone, Copy)]
pub struct Host(&'static clap_host);

impl Host {
    /// The caller must be on a thread that CLAP allows for the function.
    pub fn call(self, function: HostFunction) {
        if let Some(function) = function {
            // SAFETY: the function is this host's own.
            unsafe { function(self.0) }
        }
    }

    /// # Safety
    ///
    /// `T` must be the extension that `id` names.
    unsafe fn extension<T>(self, id: &CStr) -> Option<&'static T> {
        // SAFETY: a host's extensions live as long as it does.
        unsafe {
            self.0.get_extension?(self.0, id.as_ptr())
                .cast::<T>()
                .as_ref()
        }
    }
}

#[repr(C)]
pub struct Adapter {
    /// First, so that the host's pointer to it points to the adapter too.
    pub plugin: clap_plugin,
    /// The wrapper's own functions.
    pub inner: clap_plugin,
    pub inner_params: clap_plugin_params,
    pub inner_state: clap_plugin_state,
    pub link: Arc<Link>,
    pub host: Host,
    callbacks: OnceLock<Callbacks>,
    /// `None` while inactive. The audio thread only ever tries the lock.
    pub buffers: Mutex<Option<Buffers<clap_audio_buffer>>>,
    /// What the host is told, which may change only during activation.
    pub latency: AtomicU32,
    pub restart_requested: AtomicBool,
    pub announced_tail: AtomicU32,
    _wrapper: Arc<dyn Any>,
}

impl Adapter {
    /// # Safety
    ///
    /// `host` must outlive the adapter.
    pub unsafe fn new<V: ClapVariant>(host: *const clap_host) -> Option<Box<Self>> {
        // SAFETY: the caller vouches for `host`.
        let (wrapper, link) = Link::with_wrapper(|| unsafe { Wrapper::<Huygens<V>>::new(host) })?;
        let inner = *wrapper.clap_plugin.borrow();
        // SAFETY: the wrapper is alive, and each ID names the type that it is read as.
        let (inner_params, inner_state, host) = unsafe {
            let find = inner.get_extension?;
            let params = find(&inner, CLAP_EXT_PARAMS.as_ptr()).cast::<clap_plugin_params>();
            let state = find(&inner, CLAP_EXT_STATE.as_ptr()).cast::<clap_plugin_state>();
            (*params.as_ref()?, *state.as_ref()?, Host(&*host))
        };
        let wake = move || host.call(host.0.request_callback);
        link.shared.edits.set_wake(Some(Box::new(wake)));
        Some(Box::new(Self {
            plugin: clap_plugin {
                init: Some(init),
                destroy: Some(destroy),
                activate: Some(activate),
                deactivate: Some(deactivate),
                on_main_thread: Some(on_main_thread),
                ..inner
            },
            inner,
            inner_params,
            inner_state,
            link,
            host,
            callbacks: OnceLock::new(),
            buffers: Mutex::new(None),
            latency: AtomicU32::new(0),
            restart_requested: AtomicBool::new(false),
            announced_tail: AtomicU32::new(0),
            _wrapper: wrapper,
        }))
    }

    /// # Safety
    ///
    /// `plugin` must have come from our factory, and not have been destroyed.
    pub unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: the plugin is the adapter's first field.
        unsafe { &*plugin.cast() }
    }

    pub fn callbacks(&self) -> Callbacks {
        self.callbacks.get().copied().unwrap_or_default()
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes our plugin, and each ID names the type that it is read as.
    unsafe {
        let adapter = Adapter::of(plugin);
        let host = adapter.host;
        let state = host.extension::<clap_host_state>(CLAP_EXT_STATE);
        let latency = host.extension::<clap_host_latency>(CLAP_EXT_LATENCY);
        let tail = host.extension::<clap_host_tail>(CLAP_EXT_TAIL);
        adapter.callbacks.get_or_init(|| Callbacks {
            mark_dirty: state.and_then(|state| state.mark_dirty),
            latency_changed: latency.and_then(|latency| latency.changed),
            tail_changed: tail.and_then(|tail| tail.changed),
            request_restart: host.0.request_restart,
        });
        adapter.inner.init.is_some_and(|init| init(plugin))
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the factory made this pointer from a box, and the host is done with it.
    let adapter = unsafe { Box::from_raw(plugin.cast::<Adapter>().cast_mut()) };
    adapter.link.shared.edits.set_wake(None);
}

unsafe extern "C" fn activate(plugin: *const clap_plugin, rate: f64, min: u32, max: u32) -> bool {
    // SAFETY: the host passes our plugin.
    let adapter = unsafe { Adapter::of(plugin) };
    let buffers = Buffers::new(adapter.link.shared.ports, max as usize);
    let max = buffers.max_frames() as u32;
    // SAFETY: the host's call is passed on.
    if !(adapter.inner.activate).is_some_and(|inner| unsafe { inner(plugin, rate, min, max) }) {
        return false;
    }
    *lock(&adapter.buffers) = Some(buffers);
    adapter.restart_requested.store(false, Relaxed);
    adapter.announced_tail.store(adapter.link.tail(), Relaxed);
    let latency = adapter.link.latency();
    if adapter.latency.swap(latency, Relaxed) != latency {
        adapter.host.call(adapter.callbacks().latency_changed);
    }
    true
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the host passes our plugin, and its call is passed on.
    unsafe {
        let adapter = Adapter::of(plugin);
        *lock(&adapter.buffers) = None;
        if let Some(inner) = adapter.inner.deactivate {
            inner(plugin);
        }
    }
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the host passes our plugin, and its call is passed on.
    unsafe {
        let adapter = Adapter::of(plugin);
        if let Some(inner) = adapter.inner.on_main_thread {
            inner(plugin);
        }
        if adapter.link.shared.edits.take_unreported() {
            adapter.host.call(adapter.callbacks().mark_dirty);
        }
    }
}
