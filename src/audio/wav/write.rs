//! Writes a WAV file as a stream. The length is known beforehand, so the header is never revisited.

use std::io::{self, Write};
use std::ops::Range;

use super::{EXTENSIBLE, FLOAT, NO_SIZE, PCM};
use crate::simd::{self, LANES, Lanes, Vectorised};

/// Follows the format tag in the sub-format of `WAVE_FORMAT_EXTENSIBLE`.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];
const FULL_SCALE_24: f32 = (1 << 23) as f32;

/// About so much is encoded and written at a time, which stays in the cache.
const PIECE_BYTES: usize = 1 << 18;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Float32,
    /// Rounded without dither: the error is below any converter's noise, and silence stays silent.
    Integer24,
}

#[derive(Clone, Copy, Debug)]
pub struct WavFormat {
    pub sample_rate: u32,
    pub channels: usize,
    /// Exactly this many must be written.
    pub frames: u64,
    pub encoding: Encoding,
}

impl WavFormat {
    fn sample_bytes(&self) -> usize {
        match self.encoding {
            Encoding::Float32 => 4,
            Encoding::Integer24 => 3,
        }
    }

    fn frame_bytes(&self) -> usize {
        self.channels * self.sample_bytes()
    }

    fn data_bytes(&self) -> u64 {
        self.frames * self.frame_bytes() as u64
    }
}

pub struct WavWriter<W> {
    sink: W,
    format: WavFormat,
    bytes: Vec<u8>,
}

impl<W: Write> WavWriter<W> {
    pub fn new(mut sink: W, format: WavFormat) -> io::Result<Self> {
        // The header has 16 bits for the size of a frame.
        if !(1..=usize::from(u16::MAX)).contains(&format.frame_bytes()) {
            let cause = format!("a WAV file cannot have {} channels", format.channels);
            return Err(io::Error::other(cause));
        }
        sink.write_all(&header(&format))?;
        Ok(Self {
            sink,
            format,
            bytes: Vec::new(),
        })
    }

    /// Appends the same frames of every channel.
    pub fn write(&mut self, channels: &[Vec<f32>], frames: Range<usize>) -> io::Result<()> {
        let frame_bytes = self.format.frame_bytes();
        let step = (PIECE_BYTES / frame_bytes + 1).next_multiple_of(LANES);
        for first in frames.clone().step_by(step) {
            let frames = first..frames.end.min(first + step);
            self.bytes.resize(frames.len() * frame_bytes, 0);
            let bytes = &mut self.bytes[..];
            match self.format.encoding {
                Encoding::Float32 => {
                    simd::run(Interleave(channels, frames, bytes, f32::to_le_bytes))
                }
                Encoding::Integer24 => simd::run(Interleave(channels, frames, bytes, integer_24)),
            }
            self.sink.write_all(&self.bytes)?;
        }
        Ok(())
    }

    /// Gives the sink back, flushed.
    pub fn finish(mut self) -> io::Result<W> {
        if self.format.data_bytes() % 2 == 1 {
            self.sink.write_all(&[0])?;
        }
        self.sink.flush()?;
        Ok(self.sink)
    }
}

/// Encodes some frames of the channels as the file's bytes.
struct Interleave<'a, E>(&'a [Vec<f32>], Range<usize>, &'a mut [u8], E);

impl<const BYTES: usize, E: Fn(f32) -> [u8; BYTES]> Vectorised for Interleave<'_, E> {
    /// Eight frames of eight channels at a time, and one by one what is left over of either.
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(channels, frames, bytes, encode) = self;
        let (samples, width) = (bytes.as_chunks_mut().0, channels.len());
        for (column, group) in (0..).step_by(LANES).zip(channels.chunks(LANES)) {
            let whole = match group.len() {
                LANES => frames.len() / LANES * LANES,
                _ => 0,
            };
            for first in (0..whole).step_by(LANES) {
                let mut rows = [V::splat(0.0); LANES];
                for (lane, row) in rows.iter_mut().enumerate() {
                    *row = V::load(&group[lane], frames.start + first);
                }
                for (frame, values) in (first..).zip(V::transposed(rows)) {
                    let encoded = &mut samples[frame * width + column..][..LANES];
                    for (sample, value) in encoded.iter_mut().zip(values.to_array()) {
                        *sample = encode(value);
                    }
                }
            }
            for (column, channel) in (column..).zip(group) {
                let rest = &channel[frames.start + whole..frames.end];
                for (frame, &value) in (whole..).zip(rest) {
                    samples[frame * width + column] = encode(value);
                }
            }
        }
    }
}

#[inline(always)]
fn integer_24(sample: f32) -> [u8; 3] {
    // As `simd::ROUNDER`, with room for 24 bits. A cast is much slower.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    let steps = (sample * FULL_SCALE_24).clamp(-FULL_SCALE_24, FULL_SCALE_24 - 1.0);
    let [low, middle, high, ..] = (f64::from(steps) + ROUNDER).to_le_bytes();
    [low, middle, high]
}

pub(super) fn header(format: &WavFormat) -> Vec<u8> {
    let &WavFormat {
        sample_rate,
        channels,
        frames,
        encoding,
    } = format;
    let tag = match encoding {
        Encoding::Float32 => FLOAT,
        Encoding::Integer24 => PCM,
    };
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
    let short = |size: u64| u32::try_from(size).unwrap_or(NO_SIZE).to_le_bytes();
    let (frame_bytes, data_bytes) = (format.frame_bytes() as u64, format.data_bytes());
    let bits = (8 * format.sample_bytes() as u16).to_le_bytes();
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
        &tag.to_le_bytes(),
        &GUID_TAIL,
    ];
    let chunks = [
        chunk(b"fmt ", &format.concat()),
        chunk(b"fact", &short(frames)),
    ]
    .concat();

    let riff_bytes = (b"WAVE".len() + chunks.len() + 8) as u64 + data_bytes.next_multiple_of(2);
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
