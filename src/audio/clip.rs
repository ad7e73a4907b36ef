//! A whole audio file in memory.

use std::path::Path;

use super::reader::Reader;
use crate::text::FileError;

/// A gigabyte of memory, or an hour and a half of one channel at 48 kHz.
const MAX_SAMPLES: u64 = 1 << 28;

#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    pub sample_rate: u32,
    /// At least one, and all of one length that is not 0.
    pub channels: Vec<Vec<f32>>,
}

impl Clip {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let mut reader = Reader::open(path)?;
        let info = reader.info();
        let most_frames = MAX_SAMPLES / info.channels as u64;
        if info.frames > most_frames {
            let seconds = most_frames / u64::from(info.sample_rate);
            let cause = format!(
                "the file is too long: at its rate and number of channels, the limit is {seconds} s"
            );
            return Err(FileError::new(path, cause));
        }
        let all: Vec<_> = (0..info.channels).collect();
        let mut channels: Vec<_> = (all.iter())
            .map(|_| Vec::with_capacity(info.frames as usize))
            .collect();
        while reader.append(&all, &mut channels)? {}
        Ok(Self {
            sample_rate: info.sample_rate,
            channels,
        })
    }
}
