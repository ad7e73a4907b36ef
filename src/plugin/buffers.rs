//! A full set of buses for the framework to work in, whatever the host supplies.
//!
//! The framework never sees the host's buffers. It would write through null pointers, read past a
//! short list of buses, and leave the input on the main output whenever it skips a block. Here a
//! missing input is silence, a missing output is dropped, and the host's outputs get either a
//! finished block or zeros.

use std::ops::Range;
use std::{ptr, slice};

use crate::instance::Ports;
use crate::simd;

/// A bus as a format describes it.
pub trait Bus {
    fn new(channels: *mut *mut f32, count: usize) -> Self;
    /// The list of channels and its length. The list, or any channel in it, may be null.
    fn channels(&self) -> (*mut *mut f32, usize);
    /// Takes back any claim that a channel is silent or constant.
    fn clear_flags(&mut self);
}

/// The host's buses for one call. It may leave out any bus or channel, and may use the same memory
/// for several of them.
pub struct HostBlock<'a, B> {
    inputs: &'a [B],
    outputs: &'a [B],
    frames: usize,
}

impl<B: Bus> HostBlock<'_, B> {
    /// # Safety
    ///
    /// Every pointer that is not null must be valid while the result lives: the lists for their
    /// stated lengths, and the channels for `frames` samples.
    pub unsafe fn new(inputs: (*const B, usize), outputs: (*mut B, usize), frames: usize) -> Self {
        // SAFETY: the caller vouches for the lists.
        unsafe {
            for index in 0..if outputs.0.is_null() { 0 } else { outputs.1 } {
                (*outputs.0.add(index)).clear_flags();
            }
            Self {
                inputs: list(inputs.0, inputs.1),
                outputs: list(outputs.0, outputs.1),
                frames,
            }
        }
    }

    pub fn silence(&self) {
        self.write(0..self.frames, |_, _| None);
    }

    /// Sets a span of every output there is to the samples for its bus and channel, or to zeros.
    fn write<'s>(&self, span: Range<usize>, samples: impl Fn(usize, usize) -> Option<&'s [f32]>) {
        for (bus_index, bus) in self.outputs.iter().enumerate() {
            for (index, &channel) in self.channels(bus).iter().enumerate() {
                if channel.is_null() {
                    continue;
                }
                // SAFETY: valid by `new`, and no other slice of the host's audio exists meanwhile.
                let output = unsafe { slice::from_raw_parts_mut(channel, self.frames) };
                let output = &mut output[span.clone()];
                match samples(bus_index, index) {
                    Some(samples) => copy_without_subnormals(samples, output),
                    None => output.fill(0.0),
                }
            }
        }
    }

    fn input(&self, bus: usize, channel: usize) -> Option<&[f32]> {
        let channel = *self.channels(self.inputs.get(bus)?).get(channel)?;
        // SAFETY: valid by `new`, and the slice is gone before any output is written.
        (!channel.is_null()).then(|| unsafe { slice::from_raw_parts(channel, self.frames) })
    }

    fn channels(&self, bus: &B) -> &[*mut f32] {
        let (channels, count) = bus.channels();
        // SAFETY: valid by `new`.
        unsafe { list(channels, count) }
    }
}

/// # Safety
///
/// `start` must be null or valid for `length` items.
unsafe fn list<'a, T>(start: *const T, length: usize) -> &'a [T] {
    if start.is_null() {
        return &[];
    }
    // SAFETY: the caller vouches for it.
    unsafe { slice::from_raw_parts(start, length) }
}

/// Subnormal samples would slow down whatever the host runs next.
fn copy_without_subnormals(from: &[f32], to: &mut [f32]) {
    simd::widely(
        #[inline(always)]
        || {
            for (to, &from) in to.iter_mut().zip(from) {
                *to = if from.abs() >= f32::MIN_POSITIVE {
                    from
                } else {
                    0.0
                };
            }
        },
    );
}

/// The inputs or the outputs: buses of equal width.
struct Side<B> {
    width: usize,
    /// One channel after another with no gaps, so that short blocks touch little memory.
    samples: Vec<f32>,
    channels: Vec<*mut f32>,
    buses: Vec<B>,
}

impl<B: Bus> Side<B> {
    fn new(channels: usize, paired: bool, max_frames: usize) -> Self {
        let width = if paired { 2 } else { channels };
        let mut samples = Vec::with_capacity(channels * max_frames);
        // Writing them now spares the first block its page faults.
        samples.resize(channels * max_frames, f32::NAN);
        Self {
            width,
            samples,
            channels: vec![ptr::null_mut(); channels],
            buses: Vec::with_capacity(channels / width),
        }
    }

    fn buses(&mut self, frames: usize) -> &mut [B] {
        let samples = self.samples.chunks_exact_mut(frames);
        for (channel, samples) in self.channels.iter_mut().zip(samples) {
            *channel = samples.as_mut_ptr();
        }
        let buses = self.channels.chunks_exact_mut(self.width);
        self.buses.clear();
        self.buses
            .extend(buses.map(|bus| B::new(bus.as_mut_ptr(), bus.len())));
        &mut self.buses
    }

    fn channel(&self, bus: usize, channel: usize, frames: usize) -> Option<&[f32]> {
        let index = bus * self.width + channel;
        let exists = channel < self.width && index < self.channels.len();
        exists.then(|| &self.samples[index * frames..][..frames])
    }
}

/// Real-time safe, apart from [`Self::new`].
pub struct Buffers<B> {
    max_frames: usize,
    inputs: Side<B>,
    outputs: Side<B>,
}

// SAFETY: the pointers lead into the buffers' own vectors, and are set anew before each use.
unsafe impl<B> Send for Buffers<B> {}

impl<B: Bus> Buffers<B> {
    pub fn new(ports: Ports, max_frames: usize) -> Self {
        let max_frames = max_frames.max(1);
        Self {
            max_frames,
            inputs: Side::new(ports.inputs, ports.paired, max_frames),
            outputs: Side::new(ports.outputs, ports.paired, max_frames),
        }
    }

    pub fn max_frames(&self) -> usize {
        self.max_frames
    }

    /// Plays the host's block, in several pieces if it is longer than the host has announced.
    /// `render` gets a piece's span and its input and output buses, and tells whether it succeeded.
    pub fn play(
        &mut self,
        host: &HostBlock<B>,
        is_input_on: impl Fn(usize) -> bool,
        mut render: impl FnMut(Range<usize>, &mut [B], &mut [B]) -> bool,
    ) {
        for start in (0..host.frames).step_by(self.max_frames) {
            let span = start..host.frames.min(start + self.max_frames);
            let (frames, width) = (span.len(), self.inputs.width);
            let copies = self.inputs.samples.chunks_exact_mut(frames);
            for (index, copy) in (0..self.inputs.channels.len()).zip(copies) {
                let bus = index / width;
                match host.input(bus, index % width).filter(|_| is_input_on(bus)) {
                    Some(input) => copy.copy_from_slice(&input[span.clone()]),
                    None => copy.fill(0.0),
                }
            }
            let (inputs, outputs) = (self.inputs.buses(frames), self.outputs.buses(frames));
            let rendered = render(span.clone(), inputs, outputs);
            host.write(span, |bus, channel| {
                self.outputs
                    .channel(bus, channel, frames)
                    .filter(|_| rendered)
            });
        }
    }
}
