//! Streams the audio of a scene's sources. Sources that share a file share the read.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::console;
use crate::audio::{Reader, Stream};
use crate::engine::SAMPLE_RATES;
use crate::scene::Track;
use crate::text::FileError;

/// A file of a scene that has been checked, and who plays it.
pub struct Input {
    pub reader: Reader,
    pub players: Vec<Player>,
}

/// One side of a source. All three count from 0.
pub struct Player {
    pub source: usize,
    /// 0 is the left or only signal, and 1 the right.
    pub side: usize,
    pub channel: usize,
}

pub struct Inputs {
    /// Each stream has the channels that are played, and its players count among those.
    streams: Vec<(Stream, Vec<Player>)>,
    sample_rate: u32,
}

impl Inputs {
    /// Checks every file before any rendering starts.
    pub fn open(tracks: &[Track]) -> Result<Self, FileError> {
        let inputs = Input::open_all(tracks)?;
        let sample_rate = Input::highest_rate(&inputs);
        let streams = inputs.into_iter().map(
            |Input {
                 reader,
                 mut players,
             }| {
                let mut channels = Vec::from_iter(players.iter().map(|player| player.channel));
                channels.sort_unstable();
                channels.dedup();
                for player in &mut players {
                    player.channel = channels.partition_point(|&channel| channel < player.channel);
                }
                Ok((Stream::new(reader, channels, sample_rate)?, players))
            },
        );
        Ok(Self {
            streams: streams.collect::<Result<_, FileError>>()?,
            sample_rate,
        })
    }

    /// The highest among the files.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    pub fn has_stereo(&self) -> bool {
        let mut players = self.streams.iter().flat_map(|(_, players)| players);
        players.any(|player| player.side > 0)
    }

    /// The length of the longest file.
    pub fn frames(&self) -> u64 {
        let lengths = self.streams.iter().map(|(stream, _)| stream.frames());
        lengths.max().unwrap_or(0)
    }

    /// The seconds of each source's file.
    pub fn durations(&self) -> Vec<f64> {
        let mut durations = BTreeMap::new();
        for (stream, players) in &self.streams {
            let seconds = stream.frames() as f64 / f64::from(self.sample_rate);
            durations.extend(players.iter().map(|player| (player.source, seconds)));
        }
        durations.into_values().collect()
    }

    /// Fills each source's left and right block from frame `start` on, with silence before 0 and
    /// after the end. A mono source's right block is left as it is.
    ///
    /// The first call starts at 0 or before, and each further call where the last one ended.
    pub fn read(&mut self, start: i64, blocks: &mut [[Vec<f32>; 2]]) -> Result<(), FileError> {
        let length = blocks[0][0].len();

        let silent = length.min(start.min(0).unsigned_abs() as usize);
        for (stream, players) in &mut self.streams {
            let signals = stream.next(length - silent)?;
            for player in players {
                let (before, block) = blocks[player.source][player.side].split_at_mut(silent);
                before.fill(0.0);
                block.copy_from_slice(signals[player.channel]);
            }
        }
        Ok(())
    }
}

impl Input {
    /// Each file once, in the order of its first source.
    pub fn open_all(tracks: &[Track]) -> Result<Vec<Self>, FileError> {
        let mut inputs: Vec<Self> = Vec::new();
        let mut indices = HashMap::new();
        for (source, track) in tracks.iter().enumerate() {
            let of_source = |error: FileError| FileError {
                location: format!("{}, the audio of {}", error.location, track.label(source)),
                ..error
            };
            let index = *indices.entry(&track.audio).or_insert(inputs.len());
            if index == inputs.len() {
                inputs.push(Self::open(&track.audio).map_err(of_source)?);
            }
            (inputs[index].add_source(source, track.channel)).map_err(of_source)?;
        }
        Ok(inputs)
    }

    pub fn highest_rate(inputs: &[Self]) -> u32 {
        let rates = inputs.iter().map(|input| input.reader.info().sample_rate);
        rates.max().unwrap_or(0)
    }

    fn open(path: &Path) -> Result<Self, FileError> {
        let reader = Reader::open(path)?;
        let rate = reader.info().sample_rate;
        if !SAMPLE_RATES.contains(&rate.into()) {
            let (low, high) = SAMPLE_RATES.into_inner();
            return Err(FileError::new(
                path,
                format!("its sample rate of {rate} Hz is outside {low} to {high} Hz"),
            ));
        }
        reader.info().warning(path).iter().for_each(console::warn);
        Ok(Self {
            reader,
            players: Vec::new(),
        })
    }

    /// `chosen` counts from 1.
    fn add_source(&mut self, source: usize, chosen: Option<usize>) -> Result<(), FileError> {
        let refuse = |cause: String| Err(FileError::new(self.reader.path(), cause));
        let channels = match (chosen, self.reader.info().channels) {
            (None, count @ (1 | 2)) => 0..count,
            (Some(channel), count) if channel <= count => channel - 1..channel,
            (Some(channel), count) => {
                return refuse(format!(
                    "there is no channel {channel}: the file has {count}"
                ));
            }
            (None, count) => {
                return refuse(format!(
                    "the file has {count} channels and a source is mono or stereo. \
                     Choose one with `channel = 1`, and add a source for each other channel"
                ));
            }
        };
        let players = channels.enumerate().map(|(side, channel)| Player {
            source,
            side,
            channel,
        });
        self.players.extend(players);
        Ok(())
    }
}
