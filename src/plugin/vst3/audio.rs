//! A VST3's audio processing and its set-up.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::adapter::{Adapter, forward};
use crate::plugin::buffers::{Bus, HostBlock};

const SINGLE_PRECISION: int32 = SymbolicSampleSizes_::kSample32 as int32;
const OFFLINE: int32 = ProcessModes_::kOffline as int32;

fn count(number: int32) -> usize {
    number.max(0) as usize
}

impl Bus for AudioBusBuffers {
    fn new(channels: *mut *mut f32, count: usize) -> Self {
        Self {
            numChannels: count as int32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: channels,
            },
        }
    }

    fn channels(&self) -> (*mut *mut f32, usize) {
        // SAFETY: both members of the union are a pointer to a list of pointers.
        (
            unsafe { self.__field0.channelBuffers32 },
            count(self.numChannels),
        )
    }

    fn clear_flags(&mut self) {
        self.silenceFlags = 0;
    }
}

impl Adapter {
    /// Tells whether the wrapper succeeded.
    ///
    /// # Safety
    ///
    /// The pointers in `call` must be valid.
    unsafe fn pass_on(&self, mut call: ProcessData) -> bool {
        // SAFETY: the caller vouches for the call.
        let process = AssertUnwindSafe(|| unsafe { self.inner.process(&mut call) });
        catch_unwind(process).is_ok_and(|result| result == kResultOk)
    }
}

impl IAudioProcessorTrait for Adapter {
    forward! { IAudioProcessorTrait:
        fn getBusArrangement(side: BusDirection, bus: int32, to: *mut SpeakerArrangement) -> tresult;
        fn canProcessSampleSize(size: int32) -> tresult;
        fn setProcessing(processing: TBool) -> tresult;
    }

    /// Every bus is stereo and stays so. A host may name only the first few.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        let suits = |list: *mut SpeakerArrangement, buses: int32, channels: usize| {
            // SAFETY: the host's list has the length that it states.
            let is_stereo =
                |bus| unsafe { list.add(bus).as_ref() }.is_some_and(|s| s.count_ones() == 2);
            2 * count(buses) <= channels && (0..count(buses)).all(is_stereo)
        };
        let ports = self.link.shared.ports;
        if suits(inputs, input_count, ports.inputs) && suits(outputs, output_count, ports.outputs) {
            kResultOk
        } else {
            kResultFalse
        }
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.notifier.latency()
    }

    /// VST3 has no way to announce a new tail, so a host learns of one when it next asks.
    unsafe fn getTailSamples(&self) -> uint32 {
        self.link.tail()
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        let Some(mut setup) = unsafe { setup.as_ref() }.copied() else {
            return kInvalidArgument;
        };
        if setup.symbolicSampleSize != SINGLE_PRECISION {
            return kResultFalse;
        }
        setup.maxSamplesPerBlock = setup.maxSamplesPerBlock.max(1);
        // SAFETY: the host's call is passed on.
        let result = unsafe { self.inner.setupProcessing(&mut setup) };
        self.max_frames
            .store(count(setup.maxSamplesPerBlock), Relaxed);
        result
    }

    /// A block that cannot be played is silent but counts as a success, because a host may answer
    /// an error by passing the dry track on.
    unsafe fn process(&self, call: *mut ProcessData) -> tresult {
        // SAFETY: the host's pointer is null or valid.
        let Some(mut call) = unsafe { call.as_ref() }.copied() else {
            return kInvalidArgument;
        };
        // Each block states its mode, and some hosts start a bounce without a new set-up.
        self.link.set_offline(call.processMode == OFFLINE);

        let single = call.symbolicSampleSize == SINGLE_PRECISION;
        // We never agree to doubles, but can silence them as twice as many floats.
        let doubles = call.symbolicSampleSize == SymbolicSampleSizes_::kSample64 as int32;
        let floats = count(call.numSamples) * if doubles { 2 } else { 1 };
        let inputs = (call.inputs.cast_const(), count(call.numInputs));
        // SAFETY: the host's buses are valid until we return.
        let block =
            unsafe { HostBlock::new(inputs, (call.outputs, count(call.numOutputs)), floats) };

        let inputs_off = self.inputs_off.load(Relaxed);
        let is_input_on = |bus| inputs_off >> bus & 1 == 0;
        match self.buffers.try_lock().as_deref_mut() {
            Ok(Some(buffers)) if single && floats > 0 => {
                buffers.play(&block, is_input_on, |span, inputs, outputs| {
                    self.link.begin_block(span.start);
                    if span.start > 0 {
                        call.inputParameterChanges = ptr::null_mut();
                    }
                    call.numSamples = span.len() as int32;
                    (call.inputs, call.numInputs) = (inputs.as_mut_ptr(), inputs.len() as int32);
                    (call.outputs, call.numOutputs) =
                        (outputs.as_mut_ptr(), outputs.len() as int32);
                    // SAFETY: the buffers vouch for the buses, and the host for the rest.
                    unsafe { self.pass_on(call) }
                });
            }
            _ => {
                block.silence();
                // Parameters still count. The wrapper takes them once it knows the sample rate.
                if self.max_frames.load(Relaxed) > 0 {
                    (call.numInputs, call.numOutputs) = (0, 0);
                    call.numSamples = call.numSamples.max(0);
                    // SAFETY: the wrapper touches no audio in a call without outputs.
                    unsafe { self.pass_on(call) };
                }
            }
        }
        self.notifier.played();
        kResultOk
    }
}

impl IProcessContextRequirementsTrait for Adapter {
    forward! { IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32;
    }
}
