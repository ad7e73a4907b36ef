//! Some channels of a file, block by block, at the sample rate that is asked for.

use super::reader::Reader;
use super::resampler::Resampler;
use crate::text::FileError;

pub struct Stream {
    reader: Reader,
    channels: Vec<usize>,
    frames: u64,
    /// With the frames that wait for it.
    resampler: Option<(Resampler, Vec<Vec<f32>>)>,
    ready: Vec<Vec<f32>>,
    /// How many frames of `ready` have been handed out.
    handed: usize,
}

impl Stream {
    /// `channels` count from 0. There must be at least one, and the file must have them all.
    pub fn new(reader: Reader, channels: Vec<usize>, sample_rate: u32) -> Result<Self, FileError> {
        let (info, empty) = (reader.info(), vec![Vec::new(); channels.len()]);
        let resampler = (info.sample_rate != sample_rate)
            .then(|| Resampler::new(info.sample_rate, sample_rate, channels.len()))
            .transpose()
            .map_err(|error| FileError::new(reader.path(), error))?;
        Ok(Self {
            reader,
            channels,
            frames: (info.frames * u64::from(sample_rate)).div_ceil(info.sample_rate.into()),
            resampler: resampler.map(|resampler| (resampler, empty.clone())),
            ready: empty,
            handed: 0,
        })
    }

    /// The length of the file at the stream's rate.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The next `count` frames of each channel. Silence follows the end of the file.
    pub fn next(&mut self, count: usize) -> Result<Vec<&[f32]>, FileError> {
        if self.ready[0].len() < self.handed + count {
            for signal in &mut self.ready {
                signal.drain(..self.handed);
            }
            self.handed = 0;
            self.make_ready(count)?;
        }
        let frames = self.handed..self.handed + count;
        self.handed = frames.end;
        let blocks = self.ready.iter().map(|signal| &signal[frames.clone()]);
        Ok(blocks.collect())
    }

    fn make_ready(&mut self, count: usize) -> Result<(), FileError> {
        let Some((resampler, waiting)) = &mut self.resampler else {
            return fill(&mut self.reader, &self.channels, &mut self.ready, count);
        };
        while self.ready[0].len() < count {
            let needed = resampler.input_frames();
            fill(&mut self.reader, &self.channels, waiting, needed)?;
            (resampler.convert(waiting, &mut self.ready))
                .map_err(|error| FileError::new(self.reader.path(), error))?;
        }
        Ok(())
    }
}

/// Makes `signals` at least `count` frames long.
fn fill(
    reader: &mut Reader,
    channels: &[usize],
    signals: &mut [Vec<f32>],
    count: usize,
) -> Result<(), FileError> {
    while signals[0].len() < count {
        if !reader.append(channels, signals)? {
            (signals.iter_mut()).for_each(|signal| signal.resize(count, 0.0));
        }
    }
    Ok(())
}
