//! One face for both formats, with buffers laid out in any way that a host might choose.

use std::ptr;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::clap_input_events;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process};

use crate::clap_host::{Audio, Instance, STEREO_BUSES};
use crate::rig::{State, framed, instance};
use crate::vst3_host::Vst3;

pub struct RawBus {
    /// The number of channels that the host states.
    pub width: usize,
    /// `None` for a null list.
    pub channels: Option<Vec<*mut f32>>,
}

impl RawBus {
    pub fn list(&mut self) -> *mut *mut f32 {
        self.channels
            .as_mut()
            .map_or(ptr::null_mut(), Vec::as_mut_ptr)
    }
}

/// Stereo buses that point at `start` in each channel.
pub fn stereo_buses(channels: &mut [Vec<f32>], start: usize) -> Vec<RawBus> {
    let bus = |pair: &mut [Vec<f32>]| RawBus {
        width: 2,
        channels: Some(pair.iter_mut().map(|c| c[start..].as_mut_ptr()).collect()),
    };
    channels.chunks_mut(2).map(bus).collect()
}

/// # Safety
///
/// Every pointer must be null or valid, the channels for `frames` samples.
pub unsafe fn process_clap(
    plugin: *const clap_plugin,
    inputs: &mut [RawBus],
    outputs: &mut [RawBus],
    frames: usize,
    events: *const clap_input_events,
) {
    let describe = |bus: &mut RawBus| clap_audio_buffer {
        data32: bus.list(),
        data64: ptr::null_mut(),
        channel_count: bus.width as u32,
        latency: 0,
        constant_mask: 0,
    };
    let [inputs, mut outputs] =
        [inputs, outputs].map(|buses| buses.iter_mut().map(describe).collect::<Vec<_>>());
    let call = clap_process {
        steady_time: -1,
        frames_count: frames as u32,
        transport: ptr::null(),
        audio_inputs: inputs.as_ptr(),
        audio_outputs: outputs.as_mut_ptr(),
        audio_inputs_count: inputs.len() as u32,
        audio_outputs_count: outputs.len() as u32,
        in_events: events,
        out_events: ptr::null(),
    };
    // SAFETY: the caller vouches for the pointers.
    assert_ne!(
        unsafe { (*plugin).process.unwrap()(plugin, &call) },
        CLAP_PROCESS_ERROR
    );
}

/// The plugin with 8 stereo inputs and 32 stereo outputs.
pub enum Format {
    Clap(Option<Box<Audio>>, Instance),
    Vst3(Vst3),
}

impl Format {
    pub fn both() -> [Self; 2] {
        [
            Self::Clap(None, instance(STEREO_BUSES)),
            Self::Vst3(Vst3::new(true)),
        ]
    }

    /// Starts afresh if it is active already.
    pub fn activate(&mut self, sample_rate: f64, max_frames: usize) {
        self.deactivate();
        match self {
            Self::Clap(audio, clap) => *audio = Some(clap.activate(sample_rate, max_frames).into()),
            Self::Vst3(vst3) => vst3.activate(sample_rate, max_frames),
        }
    }

    pub fn deactivate(&mut self) {
        match self {
            Self::Clap(audio, clap) => audio.take().into_iter().for_each(|a| clap.deactivate(*a)),
            Self::Vst3(vst3) => vst3.deactivate(),
        }
    }

    pub fn go_offline(&mut self) {
        match self {
            Self::Clap(_, clap) => clap.go_offline(),
            Self::Vst3(vst3) => vst3.offline = true,
        }
    }

    pub fn tail(&mut self) -> usize {
        match self {
            Self::Clap(audio, _) => audio.as_mut().unwrap().tail(),
            Self::Vst3(vst3) => vst3.tail(),
        }
    }

    pub fn load(&mut self, json: &[u8]) -> bool {
        match self {
            Self::Clap(_, clap) => clap.load(&framed(json)),
            Self::Vst3(vst3) => vst3.load(json),
        }
    }

    pub fn save(&mut self) -> Vec<u8> {
        match self {
            Self::Clap(_, clap) => clap.save().split_off(8),
            Self::Vst3(vst3) => vst3.save(),
        }
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut State)) {
        let mut state = State::parse(&self.save());
        change(&mut state);
        assert!(self.load(&state.bytes()[8..]));
    }

    pub fn process(&mut self, inputs: &mut [RawBus], outputs: &mut [RawBus], frames: usize) {
        match self {
            // SAFETY: the tests keep their channels alive, and long enough.
            Self::Clap(_, clap) => unsafe {
                process_clap(
                    clap.plugin.raw_instance(),
                    inputs,
                    outputs,
                    frames,
                    ptr::null(),
                );
            },
            Self::Vst3(vst3) => vst3.process(inputs, outputs, frames),
        }
    }

    /// Plays in place, as JUCE does: the first outputs share the inputs' memory. `arrange` may
    /// change the lists of input and output buses before each block.
    pub fn play(
        &mut self,
        inputs: &[Vec<f32>],
        block: usize,
        mut arrange: impl FnMut(&mut Vec<RawBus>, &mut Vec<RawBus>),
    ) -> Vec<Vec<f32>> {
        let length = inputs[0].len();
        let mut channels = inputs.to_vec();
        channels.resize(64, vec![f32::NAN; length]);
        for start in (0..length).step_by(block) {
            let mut input_buses = stereo_buses(&mut channels[..inputs.len()], start);
            let mut output_buses = stereo_buses(&mut channels, start);
            arrange(&mut input_buses, &mut output_buses);
            self.process(
                &mut input_buses,
                &mut output_buses,
                block.min(length - start),
            );
        }
        channels
    }

    pub fn play_whole(&mut self, inputs: &[Vec<f32>]) -> Vec<Vec<f32>> {
        self.play(inputs, 512, |_, _| {})
    }
}
