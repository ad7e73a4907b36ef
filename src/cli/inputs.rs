//! Streams the audio of a scene's sources.
//!
//! A file is open only while a block of it is read, since a scene can have more files than a
//! process may keep open. Sources that share a file share the read.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::console;
use super::wav::WavInfo;
use crate::engine::SAMPLE_RATES;
use crate::scene::Track;
use crate::text::FileError;

struct Input {
    path: PathBuf,
    info: WavInfo,
    /// The sources that play it, each with its channel, both counted from 0.
    players: Vec<(usize, usize)>,
}

pub struct Inputs {
    /// Never empty, and all at one rate.
    files: Vec<Input>,
    bytes: Vec<u8>,
}

impl Inputs {
    /// Checks every file before any rendering starts.
    pub fn open(tracks: &[Track]) -> Result<Self, FileError> {
        let mut files: Vec<Input> = Vec::new();
        let mut indices = HashMap::new();
        for (source, track) in tracks.iter().enumerate() {
            let of_source = |error: FileError| FileError {
                location: format!("{}, the audio of {}", error.location, track.label(source)),
                ..error
            };
            let index = *indices.entry(&track.audio).or_insert(files.len());
            if index == files.len() {
                files.push(Input::open(&track.audio, files.first()).map_err(of_source)?);
            }
            let channel = files[index].channel(track.channel).map_err(of_source)?;
            files[index].players.push((source, channel));
        }
        Ok(Self {
            files,
            bytes: Vec::new(),
        })
    }

    pub fn sample_rate(&self) -> u32 {
        self.files[0].info.sample_rate
    }

    /// The length of the longest file.
    pub fn frames(&self) -> u64 {
        self.files
            .iter()
            .map(|file| file.info.frames)
            .max()
            .unwrap_or(0)
    }

    /// Fills each source's block from frame `start` on, with silence before 0 and after the end.
    pub fn read(&mut self, start: i64, blocks: &mut [Vec<f32>]) -> Result<(), FileError> {
        blocks.iter_mut().for_each(|block| block.fill(0.0));
        let silent = start.min(0).unsigned_abs() as usize;
        let (first, count) = (start.max(0) as u64, blocks[0].len().saturating_sub(silent));
        for Input {
            path,
            info,
            players,
        } in self.files.iter().filter(|file| first < file.info.frames)
        {
            File::open(path)
                .and_then(|mut file| info.read(&mut file, first, count, &mut self.bytes))
                .map_err(|error| FileError::unreadable(path, error))?;
            for &(source, channel) in players {
                let slots = blocks[source].iter_mut().skip(silent);
                slots
                    .zip(info.samples(&self.bytes, channel))
                    .for_each(|(slot, sample)| *slot = sample);
            }
        }
        Ok(())
    }
}

impl Input {
    fn open(path: &Path, first: Option<&Self>) -> Result<Self, FileError> {
        let info = File::open(path)
            .and_then(|mut file| WavInfo::parse(&mut file))
            .map_err(|error| FileError::unreadable(path, error))?;
        let rate = info.sample_rate;
        if !SAMPLE_RATES.contains(&rate.into()) {
            let (low, high) = SAMPLE_RATES.into_inner();
            return Err(FileError::new(
                path,
                format!("its sample rate of {rate} Hz is outside {low} to {high} Hz"),
            ));
        }
        if let Some(first) = first.filter(|first| first.info.sample_rate != rate) {
            let (other, other_rate) = (first.path.display(), first.info.sample_rate);
            let cause = format!(
                "its sample rate is {rate} Hz, but that of {other} is {other_rate} Hz: resample one"
            );
            return Err(FileError::new(path, cause));
        }
        if info.cut_short {
            let seconds = info.frames as f64 / f64::from(rate);
            console::warn(format!(
                "{} is shorter than its header says, and ends at {seconds:.2} s.",
                path.display()
            ));
        }
        Ok(Self {
            path: path.into(),
            info,
            players: Vec::new(),
        })
    }

    fn channel(&self, chosen: Option<usize>) -> Result<usize, FileError> {
        let cause = match (chosen, self.info.channels) {
            (None, 1) => return Ok(0),
            (Some(channel), channels) if channel <= channels => return Ok(channel - 1),
            (Some(channel), channels) => {
                format!("there is no channel {channel}: the file has {channels}")
            }
            (None, channels) => format!(
                "the file has {channels} channels and a source plays one. \
                 Choose it with `channel = 1`, and add a source for each other channel"
            ),
        };
        Err(FileError::new(&self.path, cause))
    }
}
