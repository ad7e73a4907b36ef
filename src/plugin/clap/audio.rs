//! A CLAP plugin's audio thread.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::clap_input_events;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{
    CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status,
};

use super::adapter::Adapter;
use crate::plugin::buffers::{Buffers, Bus, HostBlock};

impl Bus for clap_audio_buffer {
    fn new(channels: *mut *mut f32, count: usize) -> Self {
        Self {
            data32: channels,
            data64: ptr::null_mut(),
            channel_count: count as u32,
            latency: 0,
            constant_mask: 0,
        }
    }

    fn channels(&self) -> (*mut *mut f32, usize) {
        (self.data32, self.channel_count as usize)
    }

    fn clear_flags(&mut self) {
        self.constant_mask = 0;
    }
}

/// A block that cannot be played is silent but counts as a success, because a host may answer an
/// error by passing the dry track on.
pub unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    call: *const clap_process,
) -> clap_process_status {
    // SAFETY: the host passes our plugin, and a call whose pointers are valid until we return.
    unsafe {
        let (adapter, Some(call)) = (Adapter::of(plugin), call.as_ref()) else {
            return CLAP_PROCESS_ERROR;
        };
        let block = HostBlock::new(
            (call.audio_inputs, call.audio_inputs_count as usize),
            (call.audio_outputs, call.audio_outputs_count as usize),
            call.frames_count as usize,
        );
        match adapter.buffers.try_lock().as_deref_mut() {
            Ok(Some(buffers)) => play(adapter, buffers, &block, *call),
            _ => block.silence(),
        }
        announce_timing(adapter);
    }
    CLAP_PROCESS_CONTINUE
}

/// # Safety
///
/// The pointers in `call` must be valid, and the plugin active.
unsafe fn play(
    adapter: &Adapter,
    buffers: &mut Buffers<clap_audio_buffer>,
    block: &HostBlock<clap_audio_buffer>,
    mut call: clap_process,
) {
    let (plugin, frames) = (&adapter.inner, call.frames_count);

    // SAFETY: the caller vouches for the call, and the buffers for the buses that replace its own.
    unsafe {
        // The wrapper splits a block at each event without checking that the event lies within it.
        let fits = frames as usize <= buffers.max_frames()
            && last_event_time(call.in_events).unwrap_or(0) < frames;
        if !fits && let Some(flush) = adapter.inner_params.flush {
            flush(plugin, call.in_events, call.out_events);
            call.in_events = ptr::null();
        }
        buffers.play(
            block,
            |_| true,
            |span, inputs, outputs| {
                adapter.link.begin_block(span.start);
                let piece = clap_process {
                    frames_count: span.len() as u32,
                    audio_inputs: inputs.as_ptr(),
                    audio_inputs_count: inputs.len() as u32,
                    audio_outputs: outputs.as_mut_ptr(),
                    audio_outputs_count: outputs.len() as u32,
                    ..call
                };
                (plugin.process).is_some_and(|inner| inner(plugin, &piece) != CLAP_PROCESS_ERROR)
            },
        );
    }
}

/// # Safety
///
/// `events` must be null or a host's list, which CLAP keeps in order of time.
unsafe fn last_event_time(events: *const clap_input_events) -> Option<u32> {
    // SAFETY: the caller vouches for the list, and the index is within it.
    unsafe {
        let list = events.as_ref()?;
        let last = list.size?(events).checked_sub(1)?;
        Some(list.get?(events, last).as_ref()?.time)
    }
}

/// CLAP wants a new tail announced on the audio thread, and a new latency only after a restart.
fn announce_timing(adapter: &Adapter) {
    let tail = adapter.link.tail();
    if adapter.announced_tail.swap(tail, Relaxed) != tail {
        adapter.host.call(adapter.callbacks().tail_changed);
    }
    if adapter.link.latency() != adapter.latency.load(Relaxed)
        && !adapter.restart_requested.swap(true, Relaxed)
    {
        adapter.host.call(adapter.callbacks().request_restart);
    }
}
