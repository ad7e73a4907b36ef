//! Writes 32-bit float. The length is known beforehand, so the header is never revisited.

use std::ops::Range;

use super::{EXTENSIBLE, FLOAT, NO_SIZE};
use crate::cli::output::Output;
use crate::layout::MAX_CHANNELS;
use crate::text::FileError;

const SAMPLE_BYTES: usize = size_of::<f32>();
/// Follows the format tag in the sub-format of `WAVE_FORMAT_EXTENSIBLE`.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];

// The header has 16 bits for the size of a frame.
const _: () = assert!(MAX_CHANNELS * SAMPLE_BYTES <= u16::MAX as usize);

pub struct WavWriter {
    output: Output,
    bytes: Vec<u8>,
}

impl WavWriter {
    /// Exactly `frames` frames must follow.
    pub fn new(
        mut output: Output,
        sample_rate: u32,
        channels: usize,
        frames: u64,
    ) -> Result<Self, FileError> {
        output.write(&header(sample_rate, channels, frames))?;
        Ok(Self {
            output,
            bytes: Vec::new(),
        })
    }

    /// Appends the same frames of every channel.
    pub fn write(&mut self, channels: &[Vec<f32>], frames: Range<usize>) -> Result<(), FileError> {
        self.bytes
            .resize(frames.len() * channels.len() * SAMPLE_BYTES, 0);
        let samples = self.bytes.as_chunks_mut().0;
        for (frame, samples) in frames.zip(samples.chunks_exact_mut(channels.len())) {
            for (sample, channel) in samples.iter_mut().zip(channels) {
                *sample = channel[frame].to_le_bytes();
            }
        }
        self.output.write(&self.bytes)
    }

    pub fn finish(self) -> Result<(), FileError> {
        self.output.finish()
    }
}

pub(super) fn header(sample_rate: u32, channels: usize, frames: u64) -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
    let short = |size: u64| u32::try_from(size).unwrap_or(NO_SIZE).to_le_bytes();
    let frame_bytes = (channels * SAMPLE_BYTES) as u64;
    let bits = (8 * SAMPLE_BYTES as u16).to_le_bytes();
    let format = [
        &EXTENSIBLE.to_le_bytes()[..],
        &(channels as u16).to_le_bytes(),
        &sample_rate.to_le_bytes(),
        &short(u64::from(sample_rate) * frame_bytes),
        &(frame_bytes as u16).to_le_bytes(),
        &bits,
        &22u16.to_le_bytes(),
        &bits,
        // No channel mask: the channels are not those of any surround format.
        &[0; 4],
        &FLOAT.to_le_bytes(),
        &GUID_TAIL,
    ];
    let chunks = [
        chunk(b"fmt ", &format.concat()),
        chunk(b"fact", &short(frames)),
    ]
    .concat();

    let data_bytes = frames * frame_bytes;
    let riff_bytes = (b"WAVE".len() + chunks.len() + 8) as u64 + data_bytes;
    if riff_bytes < u64::from(NO_SIZE) {
        return [
            &b"RIFF"[..],
            &short(riff_bytes),
            b"WAVE",
            &chunks,
            b"data",
            &short(data_bytes),
        ]
        .concat();
    }
    // Three sizes, and a table of no further ones.
    let ds64 = |riff_bytes| {
        chunk(
            b"ds64",
            &[
                [riff_bytes, data_bytes, frames]
                    .map(u64::to_le_bytes)
                    .as_flattened(),
                &[0; 4],
            ]
            .concat(),
        )
    };
    let (sizes, none) = (
        ds64(riff_bytes + ds64(0).len() as u64),
        NO_SIZE.to_le_bytes(),
    );
    [
        &b"RF64"[..],
        &none,
        b"WAVE",
        &sizes,
        &chunks,
        b"data",
        &none,
    ]
    .concat()
}
