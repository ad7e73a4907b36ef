//! A VST3's buses, activation and saved state.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use vst3::ComRef;
use vst3::Steinberg::IBStream_::IStreamSeekMode_::kIBSeekSet;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::adapter::{Adapter, forward};
use crate::plugin::buffers::Buffers;
use crate::plugin::saved::{self, Verdict};
use crate::threads::lock;

fn is_audio_input(media: MediaType, direction: BusDirection) -> bool {
    media == MediaTypes_::kAudio as MediaType && direction == BusDirections_::kInput as BusDirection
}

impl IPluginBaseTrait for Adapter {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host's context is null or valid.
        let offered = unsafe { ComRef::from_raw(context) }.and_then(|context| context.cast());
        if let Some(run_loop) = offered.or_else(|| self.factory_run_loop.clone()) {
            self.notifier.start_timer(run_loop);
        }
        // SAFETY: the host's call is passed on.
        unsafe { self.inner.initialize(context) }
    }

    unsafe fn terminate(&self) -> tresult {
        self.notifier.stop_timer();
        self.notifier.set_handler(None);
        // SAFETY: the host's call is passed on.
        unsafe { self.inner.terminate() }
    }
}

impl IComponentTrait for Adapter {
    forward! { IComponentTrait:
        fn getControllerClassId(class: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, direction: BusDirection) -> int32;
        fn getBusInfo(
            media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo
        ) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        on: TBool,
    ) -> tresult {
        // SAFETY: the host's call is passed on.
        let result = unsafe { self.inner.activateBus(media, direction, index, on) };
        if result == kResultOk && is_audio_input(media, direction) {
            match on {
                0 => self.inputs_off.fetch_or(1 << index, Relaxed),
                _ => self.inputs_off.fetch_and(!(1 << index), Relaxed),
            };
        }
        result
    }

    unsafe fn setActive(&self, active: TBool) -> tresult {
        *lock(&self.buffers) = None;
        // SAFETY: the host's call is passed on.
        let result = unsafe { self.inner.setActive(active) };
        if active != 0 && result == kResultOk {
            let buffers = Buffers::new(self.link.shared.ports, self.max_frames.load(Relaxed));
            *lock(&self.buffers) = Some(buffers);
            self.notifier.activated();
        }
        result
    }

    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: the host's stream is null or valid, and fills no more than it is given.
        unsafe {
            let Some(stream) = ComRef::from_raw(state) else {
                return kInvalidArgument;
            };
            let mut start = 0;
            stream.tell(&mut start);
            let Some(bytes) = saved::read_to_end(|buffer| {
                // Hosts differ in what they return at the end, but agree on the count.
                let mut count = 0;
                stream.read(
                    buffer.as_mut_ptr().cast(),
                    buffer.len() as int32,
                    &mut count,
                );
                count.max(0) as usize
            }) else {
                return kResultFalse;
            };
            match saved::admit(&self.link.shared, &bytes, &bytes) {
                Verdict::Sound => stream.seek(start, kIBSeekSet as int32, ptr::null_mut()),
                Verdict::Refused => return kResultOk,
                Verdict::Unreadable => return kResultFalse,
            };
            let result = IComponentTrait::setState(&*self.inner, state);
            self.notifier.loaded();
            result
        }
    }

    unsafe fn getState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: the host's stream is null or valid, and only reads what it is given.
        unsafe {
            let (Some(refused), Some(stream)) =
                (self.link.shared.edits.refused(), ComRef::from_raw(state))
            else {
                return IComponentTrait::getState(&*self.inner, state);
            };
            let written = saved::write_all(&refused.bytes, |bytes| {
                let mut count = 0;
                stream.write(
                    bytes.as_ptr().cast_mut().cast(),
                    bytes.len() as int32,
                    &mut count,
                );
                count.max(0) as usize
            });
            if written { kResultOk } else { kResultFalse }
        }
    }
}
