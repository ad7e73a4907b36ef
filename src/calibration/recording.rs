//! One microphone's signal, and the faults that show in its samples alone.

use std::ops::{Range, RangeInclusive};

use super::refusal::Refusal;
use super::statistics::{mean, rms};
use crate::audio::Clip;

const SAMPLE_RATES: RangeInclusive<u32> = 8_000..=768_000;
/// −100 dBFS, which is below the last bit of a 16-bit file.
const SILENCE: f64 = 1e-5;
/// A sine spends as long within 0.5 % of its peak as in the next 1.5 %, and any other signal less.
const CLIPPING_BANDS: [f32; 2] = [0.995, 0.98];
const CLIPPING_RATIO: usize = 3;
/// Less clipping than this, in seconds, changes no result.
const HARMLESS_CLIPPING: f64 = 0.001;
/// Each channel that is tried costs a whole analysis.
const MAX_CHANNELS_TRIED: usize = 8;

pub struct Recording {
    pub samples: Vec<f32>,
    pub sample_rate: u32,
    /// Which of the file's channels this is, from 1, if it has several that differ.
    pub chosen_channel: Option<usize>,
}

impl Recording {
    /// The channels that are not silent. A sum of two microphones would have no one place.
    pub fn loudest_first(clip: Clip) -> Result<Vec<Self>, Refusal> {
        let Clip {
            sample_rate,
            mut channels,
        } = clip;
        if !SAMPLE_RATES.contains(&sample_rate) {
            return Err(Refusal::SampleRate(sample_rate));
        }
        for channel in &mut channels {
            channel
                .iter_mut()
                .filter(|x| !x.is_finite())
                .for_each(|x| *x = 0.0);
            let offset = mean(channel.iter().map(|&x| x.into())) as f32;
            channel.iter_mut().for_each(|x| *x -= offset);
        }
        let differ = channels.iter().any(|other| *other != channels[0]);
        let mut sounding: Vec<_> = (1..)
            .zip(channels)
            .filter(|(_, samples)| samples.iter().any(|x| f64::from(x.abs()) >= SILENCE))
            .map(|(number, samples)| (rms(samples.iter().map(|&x| x.into())), number, samples))
            .collect();
        sounding.sort_by(|a, b| b.0.total_cmp(&a.0));
        sounding.dedup_by(|a, b| a.2 == b.2);
        let recording = |(_, number, samples)| Self {
            samples,
            sample_rate,
            chosen_channel: differ.then_some(number),
        };
        Ok(sounding
            .into_iter()
            .take(MAX_CHANNELS_TRIED)
            .map(recording)
            .collect())
    }

    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / f64::from(self.sample_rate)
    }

    /// Looks for samples that pile up at either extreme, so it also finds clipping that was turned
    /// down afterwards.
    pub fn check_clipping(&self, seconds: Range<f64>) -> Result<(), Refusal> {
        let rate = f64::from(self.sample_rate);
        let index = |seconds: f64| ((seconds * rate) as usize).min(self.samples.len());
        let samples = &self.samples[index(seconds.start)..index(seconds.end)];
        for sign in [1.0, -1.0] {
            let peak = samples.iter().fold(0.0_f32, |peak, x| peak.max(sign * x));
            let [top, both] = CLIPPING_BANDS
                .map(|band| samples.iter().filter(|&x| sign * x > band * peak).count());
            if top as f64 > HARMLESS_CLIPPING * rate && top > CLIPPING_RATIO * (both - top) {
                return Err(Refusal::Clipped);
            }
        }
        Ok(())
    }
}
