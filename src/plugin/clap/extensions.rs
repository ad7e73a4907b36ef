//! The CLAP extensions that the adapter answers in the wrapper's place.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::adapter::Adapter;
use crate::plugin::saved::{self, Verdict};

static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
static RENDER: clap_plugin_render = clap_plugin_render {
    has_hard_realtime_requirement: Some(needs_real_time),
    set: Some(set_render_mode),
};
static STATE: clap_plugin_state = clap_plugin_state {
    save: Some(save),
    load: Some(load),
};

pub unsafe extern "C" fn find(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    if id.is_null() {
        return ptr::null();
    }
    // SAFETY: the host passes our plugin and a C string.
    unsafe {
        match CStr::from_ptr(id) {
            name if name == CLAP_EXT_LATENCY => (&raw const LATENCY).cast(),
            name if name == CLAP_EXT_TAIL => (&raw const TAIL).cast(),
            name if name == CLAP_EXT_RENDER => (&raw const RENDER).cast(),
            name if name == CLAP_EXT_STATE => (&raw const STATE).cast(),
            _ => (Adapter::of(plugin).inner.get_extension).map_or(ptr::null(), |f| f(plugin, id)),
        }
    }
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes our plugin.
    unsafe { Adapter::of(plugin) }.latency.load(Relaxed)
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes our plugin.
    unsafe { Adapter::of(plugin) }.link.tail()
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

/// Counts from the next block. The wrapper would wait for a restart.
unsafe extern "C" fn set_render_mode(
    plugin: *const clap_plugin,
    mode: clap_plugin_render_mode,
) -> bool {
    // SAFETY: the host passes our plugin.
    let adapter = unsafe { Adapter::of(plugin) };
    adapter.link.set_offline(mode == CLAP_RENDER_OFFLINE);
    true
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the host passes our plugin and its own stream, which reads no more than it is given.
    unsafe {
        let adapter = Adapter::of(plugin);
        let Some(refused) = adapter.link.shared.edits.refused() else {
            return (adapter.inner_state.save).is_some_and(|inner| inner(plugin, stream));
        };
        let Some(write) = stream.as_ref().and_then(|stream| stream.write) else {
            return false;
        };
        saved::write_all(&refused.bytes, |bytes| {
            write(stream, bytes.as_ptr().cast(), bytes.len() as u64).max(0) as usize
        })
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host passes our plugin and its own stream, which fills no more than it is given.
    let (adapter, bytes) = unsafe {
        let read = stream.as_ref().and_then(|stream| stream.read);
        let bytes = read.and_then(|read| {
            saved::read_to_end(|buffer| {
                read(stream, buffer.as_mut_ptr().cast(), buffer.len() as u64).max(0) as usize
            })
        });
        (Adapter::of(plugin), bytes)
    };
    let Some(bytes) = bytes else {
        return false;
    };
    let json = json_within(&bytes).unwrap_or_default();
    match saved::admit(&adapter.link.shared, &bytes, json) {
        Verdict::Sound => {
            let mut unread = &bytes[..];
            let replay = clap_istream {
                ctx: (&raw mut unread).cast(),
                read: Some(read_slice),
            };
            // SAFETY: `replay` and its slice outlive the call.
            (adapter.inner_state.load).is_some_and(|inner| unsafe { inner(plugin, &replay) })
        }
        verdict => verdict == Verdict::Refused,
    }
}

/// The wrapper saves the length of the JSON in front of it.
fn json_within(bytes: &[u8]) -> Option<&[u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    rest.get(..usize::try_from(u64::from_le_bytes(*length)).ok()?)
}

unsafe extern "C" fn read_slice(stream: *const clap_istream, to: *mut c_void, size: u64) -> i64 {
    // SAFETY: `load` made this stream's context a slice, and the wrapper has room for `size` bytes.
    unsafe {
        let unread = &mut *(*stream).ctx.cast::<&[u8]>();
        let part = unread
            .split_off(..unread.len().min(size as usize))
            .unwrap_or_default();
        ptr::copy_nonoverlapping(part.as_ptr(), to.cast(), part.len());
        part.len() as i64
    }
}
