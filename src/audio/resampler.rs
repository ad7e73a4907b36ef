//! Changes the sample rate through rubato, and takes its delay out.

use std::error::Error;

use rubato::audioadapter_buffers::direct::SequentialSliceOfVecs;
use rubato::{Fft, FixedSync, Resampler as _};

/// The least length of the filter, in input frames. It is then flat to 96 % of the input's band.
const FILTER_FRAMES: usize = 1024;

pub struct Resampler {
    fft: Fft<f32>,
    chunk: Vec<Vec<f32>>,
    /// How many frames of the filter's delay are still to be dropped.
    delay: usize,
}

impl Resampler {
    pub fn new(from: u32, to: u32, channels: usize) -> Result<Self, Box<dyn Error>> {
        let fft = |frames| {
            Fft::new(
                from as usize,
                to as usize,
                frames,
                channels,
                FixedSync::Both,
            )
        };
        // The delay is half a chunk. Twice a valid chunk makes it a whole number of frames at
        // both rates, so that no fraction of a frame is left over.
        let fft = fft(2 * fft(FILTER_FRAMES / 2)?.input_frames_next())?;
        Ok(Self {
            chunk: vec![vec![0.0; fft.output_frames_next()]; channels],
            delay: fft.output_delay(),
            fft,
        })
    }

    /// How many frames [`Self::convert`] takes.
    pub fn input_frames(&self) -> usize {
        self.fft.input_frames_next()
    }

    /// Takes frames from the start of `input`, and appends the result to `output`.
    pub fn convert(
        &mut self,
        input: &mut [Vec<f32>],
        output: &mut [Vec<f32>],
    ) -> Result<(), Box<dyn Error>> {
        let (channels, taken, made) = (input.len(), self.input_frames(), self.chunk[0].len());
        // One such sample would spoil the whole chunk.
        let samples = input.iter_mut().flat_map(|signal| &mut signal[..taken]);
        (samples.filter(|sample| !sample.is_finite())).for_each(|sample| *sample = 0.0);
        self.fft.process_into_buffer(
            &SequentialSliceOfVecs::new(input, channels, taken)?,
            &mut SequentialSliceOfVecs::new_mut(&mut self.chunk, channels, made)?,
            None,
        )?;
        let dropped = std::mem::take(&mut self.delay);
        for ((input, output), chunk) in input.iter_mut().zip(output).zip(&self.chunk) {
            input.drain(..taken);
            output.extend(&chunk[dropped..]);
        }
        Ok(())
    }
}
