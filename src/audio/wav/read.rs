//! Finds the audio in a WAV file and decodes its samples.

use std::io::{self, Read, Seek, SeekFrom};

use super::{EXTENSIBLE, FLOAT, NO_SIZE, PCM};
use crate::audio::info::{Flaw, Info, invalid};

/// How many chunks may come before the audio.
const MAX_CHUNKS: usize = 10_000;
/// How many samples are searched at once for the side that their padding is on.
const SEARCHED_SAMPLES: usize = 1 << 16;

/// Where a file's samples are and how they are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WavData {
    pub info: Info,
    float: bool,
    /// With any padding.
    sample_bytes: usize,
    /// Moves an integer sample to the top of 32 bits.
    shift: usize,
    start: u64,
}

/// Whether a file that starts with these 12 bytes is one.
pub fn is_wav(start: &[u8]) -> bool {
    start.len() == 12
        && matches!(&start[..4], b"RIFF" | b"RF64" | b"BW64")
        && &start[8..] == b"WAVE"
}

/// Whether these 8 bytes can start a chunk that has `room` bytes for its body.
fn is_chunk_header(bytes: &[u8], room: u64) -> bool {
    let named = |byte: &u8| byte.is_ascii_alphanumeric() || b" _".contains(byte);
    bytes.len() == 8 && bytes[..4].iter().all(named) && little_endian(&bytes[4..]) <= room
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

impl WavData {
    pub fn parse(file: &mut (impl Read + Seek)) -> io::Result<Self> {
        let length = file.seek(SeekFrom::End(0))?;
        let mut read_at = |offset: u64, count: u64| -> io::Result<Vec<u8>> {
            let mut bytes = Vec::new();
            file.seek(SeekFrom::Start(offset.min(length)))?;
            file.by_ref().take(count).read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        if !is_wav(&read_at(0, 12)?) {
            return Err(invalid("it is not a WAV file"));
        }

        let (mut format, mut data, mut long_size) = (None, None, None);
        let (mut offset, mut flaw) = (12, None);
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
                    // An empty file is followed by nothing, or by more chunks.
                    let room = (length - body).saturating_sub(8);
                    if size == 0 && !is_chunk_header(&read_at(body, 8)?, room) {
                        (size, flaw) = (length - body, Some(Flaw::NoLength));
                    } else if size > length - body {
                        (size, flaw) = (length - body, Some(Flaw::CutShort));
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
        let (mut data, padded) = Self::describe(&format, start, size)?;
        data.info.flaw = flaw;
        if padded && data.is_padded_above(file)? {
            data.shift += 8;
        }
        Ok(data)
    }

    /// Also says whether 24 bits are padded to 32.
    fn describe(format: &[u8], start: u64, data_bytes: u64) -> io::Result<(Self, bool)> {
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
        let used_bytes = usize::from(bits.div_ceil(8));
        let sample_bytes = frame_bytes.checked_div(channels).unwrap_or(0);
        let padded = tag == PCM && (used_bytes, sample_bytes) == (3, 4);
        if frame_bytes != channels * sample_bytes || (sample_bytes != used_bytes && !padded) {
            return Err(invalid(format!(
                "the WAV file is damaged: {channels} channels of {bits} bits do not make frames of {frame_bytes} bytes"
            )));
        }
        let frames = data_bytes / frame_bytes as u64;
        if frames == 0 {
            return Err(invalid("the WAV file holds no audio"));
        }
        let sample_rate = little_endian(&format[4..8]) as u32;
        if sample_rate == 0 {
            return Err(invalid("the WAV file is damaged: its sample rate is 0"));
        }
        let data = Self {
            info: Info {
                sample_rate,
                channels,
                frames,
                flaw: None,
            },
            float: tag == FLOAT,
            sample_bytes,
            shift: 32_usize.saturating_sub(8 * sample_bytes),
            start,
        };
        Ok((data, padded))
    }

    /// The standard pads 24 bits below, and ALSA's recorder pads them above, under the same header.
    /// A wrong guess of "above" would be 48 dB too loud, so every sample has to agree with it.
    fn is_padded_above(&self, file: &mut (impl Read + Seek)) -> io::Result<bool> {
        let (mut bytes, mut low_byte_used) = (Vec::new(), false);
        let count = SEARCHED_SAMPLES.div_ceil(self.info.channels);
        for first in (0..self.info.frames).step_by(count) {
            self.read(file, first, count, &mut bytes)?;
            for &[low, _, high, top] in bytes.as_chunks().0 {
                let sign_extension = if high < 0x80 { 0 } else { 0xFF };
                if top != 0 && top != sign_extension {
                    return Ok(false);
                }
                low_byte_used |= low != 0;
            }
        }
        Ok(low_byte_used)
    }

    pub fn frame_bytes(&self) -> usize {
        self.info.channels * self.sample_bytes
    }

    /// Replaces `bytes` with up to `count` frames from `first` on.
    pub fn read(
        &self,
        file: &mut (impl Read + Seek),
        first: u64,
        count: usize,
        bytes: &mut Vec<u8>,
    ) -> io::Result<()> {
        let frame_bytes = self.frame_bytes();
        bytes.resize(
            self.info.frames.saturating_sub(first).min(count as u64) as usize * frame_bytes,
            0,
        );
        file.seek(SeekFrom::Start(self.start + first * frame_bytes as u64))?;
        file.read_exact(bytes)
    }

    /// Appends one channel, counted from 0, of what [`Self::read`] gave.
    pub fn decode(&self, bytes: &[u8], channel: usize, signal: &mut Vec<f32>) {
        let (frames, at) = (
            bytes.chunks_exact(self.frame_bytes()),
            channel * self.sample_bytes,
        );
        let words = |size: usize| frames.map(move |frame| little_endian(&frame[at..at + size]));
        let whole = |word: u64| (word << self.shift) as i32 as f32 / 2f32.powi(31);
        // A loop of its own for each size is several times faster.
        match (self.float, self.sample_bytes) {
            (true, 4) => signal.extend(words(4).map(|word| f32::from_bits(word as u32))),
            (true, _) => signal.extend(words(8).map(|word| f64::from_bits(word) as f32)),
            (false, 1) => signal.extend(words(1).map(|word| (word as f32 - 128.0) / 128.0)),
            (false, 2) => signal.extend(words(2).map(whole)),
            (false, 3) => signal.extend(words(3).map(whole)),
            (false, size) => signal.extend(words(size).map(whole)),
        }
    }
}
