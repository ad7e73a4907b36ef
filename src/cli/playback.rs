//! Plays a scene through the engine, a tick at a time.

use std::ops::Range;

use super::console::{self, Progress};
use super::inputs::Inputs;
use crate::engine::{Config, Engine};
use crate::hrtf::Hrtf;
use crate::scene::Scene;
use crate::text::FileError;

/// How much of each input is read at once.
const TICKS_PER_READ: usize = 32;

/// A sample that is worth a warning when it is lost: −50 dBFS.
const AUDIBLE: f32 = 0.003;

pub struct Playback<'a> {
    scene: &'a Scene,
    inputs: Inputs,
    engine: Engine,
}

impl<'a> Playback<'a> {
    /// `hrtf` is heard if the scene's settings ask for headphones.
    pub fn new(scene: &'a Scene, hrtf: Hrtf) -> Result<Self, FileError> {
        let inputs = Inputs::open(&scene.tracks)?;
        let config = Config {
            sample_rate: inputs.sample_rate().into(),
            sources: scene.tracks.len(),
            speed_of_sound: scene.speed_of_sound,
            max_distance: if scene.settings.doppler {
                scene.reach()
            } else {
                0.0
            },
        };
        let mut engine = Engine::new(&scene.layout, config);
        engine.set_hrtf(hrtf);
        engine.set_offline(true);
        engine.set_settings(&scene.settings);
        Ok(Self {
            scene,
            inputs,
            engine,
        })
    }

    pub fn sample_rate(&self) -> u32 {
        self.inputs.sample_rate()
    }

    /// The length of the result: the longest input and the tail, without the latency.
    pub fn frames(&self) -> u64 {
        self.inputs.frames() + (self.engine.tail() - self.engine.latency()) as u64
    }

    /// Hands `sink` the feeds of `channels` (from 0), with the frames of them that come next.
    pub fn run(
        mut self,
        channels: Range<usize>,
        mut sink: impl FnMut(&[Vec<f32>], Range<usize>) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        // The trajectories start once quiet zones are in effect. The audio starts later still, and so
        // meets the smoothed positions.
        let (tick, settling) = (self.engine.tick(), self.engine.settling());
        let silence = settling + self.engine.motion_lag();
        let start = (silence + self.engine.latency()) as u64;
        let mut cut = 0.0_f32;
        let end = start + self.frames();
        let sides = [(); 2].map(|()| vec![0.0; TICKS_PER_READ * tick]);
        let mut blocks = vec![sides; self.scene.tracks.len()];
        let mut feeds = vec![vec![0.0; tick]; channels.len()];
        let mut progress = Progress::new(end);

        for (count, now) in (0..end).step_by(tick).enumerate() {
            let offset = count % TICKS_PER_READ * tick;
            if offset == 0 {
                self.inputs.read(now as i64 - silence as i64, &mut blocks)?;
                for [left, right] in &mut blocks {
                    left.iter_mut()
                        .zip(right)
                        .for_each(|(sum, right)| *sum += *right);
                }
            }
            let seconds = (now as f64 - settling as f64) / f64::from(self.sample_rate());
            for (index, track) in self.scene.tracks.iter().enumerate() {
                self.engine.set_source(index, &track.at(seconds));
            }
            let inputs: Vec<_> = blocks
                .iter()
                .map(|[block, _]| &block[offset..][..tick])
                .collect();
            self.engine
                .process(tick, &inputs, channels.start, &mut feeds);

            let within = |frame: u64| frame.saturating_sub(now).min(tick as u64) as usize;
            let early = feeds.iter().flat_map(|feed| &feed[..within(start)]);
            cut = early.fold(cut, |cut, sample| cut.max(sample.abs()));
            sink(&feeds, within(start)..within(end))?;
            progress.update(now);
        }
        drop(progress);
        if cut > AUDIBLE {
            let needed =
                (1e3 * self.engine.latency() as f64 / f64::from(self.sample_rate())).ceil();
            console::warn(format!(
                "The loudspeakers would have to start before time 0, so the beginning is cut. Put {needed} ms of silence ahead of the audio to keep it."
            ));
        }
        Ok(())
    }
}
