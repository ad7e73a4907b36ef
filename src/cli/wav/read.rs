//! Finds the audio in a WAV file and decodes its samples.

use std::io::{self, Read, Seek, SeekFrom};

use super::{EXTENSIBLE, FLOAT, NO_SIZE, PCM};

/// How many chunks may come before the audio.
const MAX_CHUNKS: usize = 10_000;

/// Where a file's samples are and how they are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WavInfo {
    pub sample_rate: u32,
    pub channels: usize,
    pub frames: u64,
    /// Whether the file ends before the audio that its header announces.
    pub cut_short: bool,
    float: bool,
    sample_bytes: usize,
    data_start: u64,
}

fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

impl WavInfo {
    pub fn parse(file: &mut (impl Read + Seek)) -> io::Result<Self> {
        let length = file.seek(SeekFrom::End(0))?;
        let mut read_at = |offset: u64, count: u64| -> io::Result<Vec<u8>> {
            let mut bytes = Vec::new();
            file.seek(SeekFrom::Start(offset.min(length)))?;
            file.by_ref().take(count).read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        let riff = read_at(0, 12)?;
        if !(riff.len() == 12
            && matches!(&riff[..4], b"RIFF" | b"RF64" | b"BW64")
            && &riff[8..] == b"WAVE")
        {
            return Err(invalid("it is not a WAV file; convert it to one"));
        }

        let (mut format, mut data, mut long_size) = (None, None, None);
        let mut offset = 12;
        for _ in 0..MAX_CHUNKS {
            let header = read_at(offset, 8)?;
            if header.len() < 8 || (format.is_some() && data.is_some()) {
                break;
            }
            let (body, mut size) = (offset + 8, little_endian(&header[4..]));
            match &header[..4] {
                b"ds64" => long_size = read_at(body, size.min(16))?.get(8..16).map(little_endian),
                b"fmt " => format = Some(read_at(body, size.min(40))?),
                b"data" => {
                    if size == u64::from(NO_SIZE) {
                        size = long_size.unwrap_or(length - body);
                    }
                    data = Some((body, size));
                }
                _ => {}
            }
            offset = body + size.min(length);
            // A chunk of odd size is padded with a zero, which some writers forget.
            if size % 2 == 1
                && !read_at(offset, 1)?
                    .first()
                    .is_some_and(u8::is_ascii_alphabetic)
            {
                offset += 1;
            }
        }
        let format = format.filter(|format| format.len() >= 16);
        let (format, (start, size)) = format.zip(data).ok_or_else(|| {
            invalid("the WAV file is damaged: its format or its audio is missing")
        })?;
        let info = Self::describe(&format, start, size.min(length - start))?;
        Ok(Self {
            cut_short: size > length - start,
            ..info
        })
    }

    fn describe(format: &[u8], data_start: u64, data_bytes: u64) -> io::Result<Self> {
        let word = |offset: usize| format.get(offset..offset + 2).map_or(0, little_endian) as u16;
        let tag = if word(0) == EXTENSIBLE {
            word(24)
        } else {
            word(0)
        };
        let (channels, frame_bytes, bits) = (usize::from(word(2)), usize::from(word(12)), word(14));
        if !matches!((tag, bits), (PCM, 8..=32) | (FLOAT, 32 | 64)) {
            return Err(invalid(format!(
                "its encoding (format {tag}, {bits} bits) is not supported; save it as 16, 24 or 32-bit PCM or as float"
            )));
        }
        let sample_bytes = usize::from(bits.div_ceil(8));
        if channels == 0 || frame_bytes != channels * sample_bytes {
            return Err(invalid(format!(
                "the WAV file is damaged: {channels} channels of {bits} bits do not make frames of {frame_bytes} bytes"
            )));
        }
        let frames = data_bytes / frame_bytes as u64;
        if frames == 0 {
            return Err(invalid("the WAV file holds no audio"));
        }
        let sample_rate = little_endian(&format[4..8]) as u32;
        Ok(Self {
            sample_rate,
            channels,
            frames,
            cut_short: false,
            float: tag == FLOAT,
            sample_bytes,
            data_start,
        })
    }

    /// Replaces `bytes` with up to `count` frames from `first` on.
    pub fn read(
        &self,
        file: &mut (impl Read + Seek),
        first: u64,
        count: usize,
        bytes: &mut Vec<u8>,
    ) -> io::Result<()> {
        let frame_bytes = self.channels * self.sample_bytes;
        bytes.resize(
            self.frames.saturating_sub(first).min(count as u64) as usize * frame_bytes,
            0,
        );
        file.seek(SeekFrom::Start(
            self.data_start + first * frame_bytes as u64,
        ))?;
        file.read_exact(bytes)
    }

    /// One channel, counted from 0, of what [`Self::read`] gave.
    pub fn samples(&self, bytes: &[u8], channel: usize) -> impl Iterator<Item = f32> {
        let Self {
            float,
            sample_bytes,
            channels,
            ..
        } = *self;
        bytes
            .chunks_exact(channels * sample_bytes)
            .map(move |frame| {
                let word = little_endian(&frame[channel * sample_bytes..][..sample_bytes]);
                match (float, sample_bytes) {
                    (true, 4) => f32::from_bits(word as u32),
                    (true, _) => f64::from_bits(word) as f32,
                    (false, 1) => (word as f32 - 128.0) / 128.0,
                    (false, _) => (word << (32 - 8 * sample_bytes)) as i32 as f32 / 2f32.powi(31),
                }
            })
    }
}
