//! The whole way from inputs to outputs, for blocks of any length.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::config::{Config, Dimensions};
use super::installation::Installation;
use super::output::Output;
use super::renderer::Renderer;
use super::reverb::LateField;
use super::zones::Zones;
use crate::hrtf::Hrtf;
use crate::layout::Layout;
use crate::rendering::Array;

/// A crossover at its lowest has fallen by 100 dB after this many seconds.
const CROSSOVER_TAIL: f64 = 0.15;

/// A [`Renderer`], which takes the controls, and the output stage behind it.
pub struct Engine {
    renderer: Renderer,
    output: Output,
}

impl Engine {
    pub fn new(layout: &Layout, config: &Config) -> Self {
        let array = Array::new(layout, config.speed_of_sound);
        let dimensions = Dimensions::new(layout, &array, config);
        let installation = Installation::new(layout, array, &dimensions);
        let mut output = Output::new(
            layout,
            &dimensions,
            &installation.trims,
            config.speed_of_sound,
        );
        output.clear();
        Self {
            renderer: Renderer::new(config, dimensions, installation, true),
            output,
        }
    }

    /// A renderer for further sources, whose ticks go to [`Self::process_with`]. `config` must be this
    /// engine's, but for the number of sources.
    pub fn further_renderer(&self, config: &Config) -> Renderer {
        Renderer::new(
            config,
            self.dimensions().clone(),
            Arc::clone(self.installation()),
            false,
        )
    }

    /// As [`Self::process`] for one whole tick, together with what further renderers have made of it.
    pub fn process_with<'a>(
        &mut self,
        further: impl Iterator<Item = &'a [f32]>,
        inputs: &[impl AsRef<[f32]>],
        first_channel: usize,
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        // Live mode plays a tick as soon as it has it, and the usual mode a tick later.
        let (tick, live) = (self.tick(), self.dimensions().time.live);
        if !live {
            self.process(tick, inputs, first_channel, outputs);
        }
        further.for_each(|lines| self.renderer.workspace.lines.add(lines));
        if live {
            self.process(tick, inputs, first_channel, outputs);
        }
    }

    /// Gives the headphone preview another head. Call it before the engine goes to the audio thread.
    pub fn set_hrtf(&mut self, hrtf: Hrtf) {
        self.output.binaural.set_hrtf(hrtf);
    }

    pub fn dimensions(&self) -> &Dimensions {
        &self.renderer.scene.dimensions
    }

    /// The newest that it has been given.
    pub(super) fn installation(&self) -> &Arc<Installation> {
        self.renderer
            .coming
            .as_ref()
            .unwrap_or(&self.renderer.scene.installation)
    }

    /// Crossfades to other trims and mutes. The caller keeps every installation alive for as long as
    /// the engine holds it, so that none is freed on the audio thread.
    pub(super) fn install(&mut self, installation: &Arc<Installation>) {
        self.output.trims.set(&installation.trims);
        self.renderer.coming = Some(Arc::clone(installation));
    }

    /// Samples from the input to the moment that a scene calls time 0.
    pub fn latency(&self) -> usize {
        self.dimensions().latency()
    }

    /// Samples from the first value that is set until a quiet zone is fully in effect.
    pub fn settling(&self) -> usize {
        Zones::settling(&self.dimensions().time)
    }

    /// Samples for which the output may still sound after the input ends, latency included.
    pub fn tail(&self) -> usize {
        let room = self.renderer.scene.shared.asked_reverb();
        self.dry_tail()
            + self
                .dimensions()
                .time
                .samples(room.as_ref().map_or(0.0, LateField::tail))
    }

    /// The same without the late field.
    pub(super) fn dry_tail(&self) -> usize {
        let Dimensions {
            time,
            max_delay,
            subwoofers,
            ..
        } = self.dimensions();
        let crossover = if *subwoofers > 0 { CROSSOVER_TAIL } else { 0.0 };
        // A block each is gathered, rendered and held by the limiter.
        self.ringing()
            + 3 * time.block
            + max_delay
            + self.output.binaural.tail()
            + time.samples(crossover)
    }

    /// `inputs[i]` feeds source `i`, or its left side, and `inputs[sources + i]` its right side.
    /// `outputs[k]` gets channel `first_channel + k`. All channels that are rendered are limited
    /// together, so that separate ranges of them add up to the whole. The headphone preview is on the
    /// first two outputs of any range.
    pub fn process(
        &mut self,
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        first_channel: usize,
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        let (tick, live) = (self.tick(), self.dimensions().time.live);
        if self.renderer.now == 0 {
            self.output.jump(&self.renderer.scene.shared);
        }
        let mut done = 0;
        while done < frames {
            let offset = (self.renderer.now % tick as u64) as usize;
            let count = (tick - offset).min(frames - done);
            self.renderer.inputs.gather(inputs, done, offset, count);
            let mut playing = self.output.playing(first_channel);
            for output in &mut *outputs {
                let output = &mut output.as_mut()[done..done + count];
                match playing.next() {
                    Some(samples) => output.copy_from_slice(&samples[offset..offset + count]),
                    None => output.fill(0.0),
                }
            }
            drop(playing);
            done += count;
            self.renderer.now += count as u64;
            // A tick's work is spread over the next, so that no short block has to do all of it.
            // Live mode has no time for that, and its ticks are short.
            self.renderer.render(offset + count);
            if offset + count == tick && live {
                self.renderer.begin_tick();
                self.renderer.render(tick);
                self.play_tick();
            } else if offset + count == tick {
                self.play_tick();
                self.renderer.begin_tick();
            } else if !live {
                self.output
                    .prepare(offset + count, &self.renderer.scene.shared);
            }
        }
    }

    fn play_tick(&mut self) {
        let renderer = &mut self.renderer;
        self.output
            .advance(&mut renderer.workspace.lines, &renderer.scene.shared);
        renderer.end_tick();
    }

    /// Forgets all sound and movement, and keeps the values that were set.
    pub fn reset(&mut self) {
        self.renderer.reset();
        self.output.clear();
    }
}

impl Deref for Engine {
    type Target = Renderer;

    fn deref(&self) -> &Renderer {
        &self.renderer
    }
}

impl DerefMut for Engine {
    fn deref_mut(&mut self) -> &mut Renderer {
        &mut self.renderer
    }
}
