//! The audio thread's side of a change of engine.

use std::f32::consts::PI;
use std::{io, mem};

use glam::DVec3;

use super::builder::{Builder, Deliveries};
use super::plan::{Built, Plan};
use crate::engine::controls::Transport;
use crate::engine::processor::Engine;
use crate::scene::{Path, Settings, Source};

const FADE_SECONDS: f64 = 0.05;

/// The most frames that are mixed at once.
const CHUNK: usize = 256;

/// Everything but [`Self::new`] and [`Self::wait`] is real-time safe.
pub struct Switch {
    current: Box<Built>,
    incoming: Option<Box<Built>>,
    /// Frames that `incoming` has been fed.
    age: usize,
    /// Whether anything has been played since the last reset. If not, there is nothing to fade.
    sounding: bool,
    offline: bool,
    fade: usize,
    deliveries: Deliveries,
    settings: Settings,
    sources: Vec<(Source, Path)>,
    inputs: Vec<[f32; CHUNK]>,
    old: Vec<[f32; CHUNK]>,
    new: Vec<[f32; CHUNK]>,
}

impl Switch {
    /// Builds the first engine on this thread, and starts the thread that builds the later ones.
    pub fn new(plan: &Plan, outputs: usize) -> io::Result<(Self, Builder)> {
        let (current, config) = (Built::new(plan, 0), &plan.config);
        let (builder, deliveries) = Builder::spawn(plan, &current)?;
        let switch = Self {
            current,
            incoming: None,
            age: 0,
            sounding: false,
            offline: false,
            fade: (FADE_SECONDS * config.sample_rate) as usize,
            deliveries,
            settings: Settings::preallocated(),
            sources: vec![(Source::at(DVec3::Y), Path::default()); config.sources],
            inputs: vec![[0.0; CHUNK]; 2 * config.sources],
            old: vec![[0.0; CHUNK]; outputs],
            new: vec![[0.0; CHUNK]; outputs],
        };
        Ok((switch, builder))
    }

    /// The engine that is heard.
    pub fn engine(&self) -> &Engine {
        &self.current.engine
    }

    /// Blocks until the last plan has been built. With this before each block, an offline bounce
    /// does not depend on the builder's speed.
    pub fn wait(&self) {
        self.deliveries.wait();
    }

    pub fn set_offline(&mut self, offline: bool) {
        self.offline = offline;
        self.engines().for_each(|e| e.set_offline(offline));
    }

    pub fn set_settings(&mut self, settings: &Settings) {
        self.settings.assign(settings);
        self.engines().for_each(|e| e.set_settings(settings));
    }

    pub fn set_source(&mut self, index: usize, source: &Source, path: &Path) {
        self.sources[index] = (*source, *path);
        for engine in self.engines() {
            engine.set_source(index, source);
            engine.set_path(index, path);
        }
    }

    pub fn set_position(&mut self, index: usize, position: DVec3) {
        self.sources[index].0.position = position;
        self.engines().for_each(|e| e.set_position(index, position));
    }

    pub fn set_transport(&mut self, transport: Transport) {
        self.engines().for_each(|e| e.set_transport(transport));
    }

    /// Forgets all sound and goes straight to the newest engine.
    pub fn reset(&mut self) {
        self.sounding = false;
        self.promote();
        self.receive();
        self.current.engine.reset();
    }

    /// As [`Engine::process`], for as many outputs as [`Self::new`] was given.
    pub fn process(
        &mut self,
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        self.receive();
        self.sounding = true;
        if self.incoming.is_none() {
            return self.current.process(frames, inputs, outputs);
        }
        let mut done = 0;
        while done < frames {
            for (chunk, input) in self.inputs.iter_mut().zip(inputs) {
                let span = done..frames.min(done + CHUNK);
                match input.as_ref().get(span.clone()) {
                    Some(rest) => chunk[..span.len()].copy_from_slice(rest),
                    None => chunk.fill(0.0),
                }
            }
            let mixed = self.mix(CHUNK.min(frames - done), inputs.len());
            for (output, chunk) in outputs.iter_mut().zip(&self.old) {
                output.as_mut()[done..done + mixed].copy_from_slice(&chunk[..mixed]);
            }
            done += mixed;
        }
    }

    /// Renders `self.inputs` into `self.old`, and returns the number of frames. It stops where a
    /// change ends, so that the next one starts at the same sample at any block size.
    fn mix(&mut self, frames: usize, inputs: usize) -> usize {
        let inputs = inputs.min(self.inputs.len());
        let inputs = &mut self.inputs[..inputs];
        let Some(incoming) = &mut self.incoming else {
            self.current.process(frames, inputs, &mut self.old);
            return frames;
        };
        let full = self.fade.max(incoming.engine.settling()) + incoming.engine.dry_tail();
        let frames = frames.min(full + self.fade - self.age);
        self.current.process(frames, inputs, &mut self.old);
        if self.age < self.fade {
            let weights = ramp(self.age, 0, self.fade, frames);
            for input in &mut *inputs {
                input.iter_mut().zip(&weights).for_each(|(x, w)| *x *= w);
            }
        }
        incoming.process(frames, inputs, &mut self.new);
        if self.age + frames > full {
            let weights = ramp(self.age, full, self.fade, frames);
            for (old, new) in self.old.iter_mut().zip(&self.new) {
                for ((old, new), weight) in old.iter_mut().zip(new).zip(&weights[..frames]) {
                    // The limiter's ceiling leaves room for the rounding.
                    *old += weight * (new - *old);
                }
            }
        }
        self.age += frames;
        if self.age == full + self.fade {
            self.promote();
            self.receive();
        }
        frames
    }

    fn engines(&mut self) -> impl Iterator<Item = &mut Engine> {
        let both = [Some(&mut self.current), self.incoming.as_mut()];
        both.into_iter().flatten().map(|built| &mut built.engine)
    }

    /// Takes the newest engine, unless a change is under way, and the newest trims.
    fn receive(&mut self) {
        if self.incoming.is_none()
            && let Some(mut built) = self.deliveries.take()
        {
            built.engine.set_offline(self.offline);
            built.engine.set_settings(&self.settings);
            built.engine.set_transport(self.current.engine.transport());
            for (index, (source, path)) in self.sources.iter().enumerate() {
                built.engine.set_source(index, source);
                built.engine.set_path(index, path);
            }
            self.incoming = Some(built);
            self.age = 0;
            if !self.sounding {
                self.promote();
            }
        }
        self.deliveries
            .retrim(self.incoming.as_mut().unwrap_or(&mut self.current));
    }

    fn promote(&mut self) {
        if let Some(incoming) = self.incoming.take() {
            let old = mem::replace(&mut self.current, incoming);
            self.deliveries.retire(old);
        }
    }
}

/// `frames` values from `age` onwards of a raised cosine that leaves 0 at `start`.
fn ramp(age: usize, start: usize, length: usize, frames: usize) -> [f32; CHUNK] {
    let mut weights = [0.0; CHUNK];
    for (weight, age) in weights[..frames].iter_mut().zip(age..) {
        let fraction = age.saturating_sub(start).min(length) as f32 / length as f32;
        *weight = 0.5 - 0.5 * (PI * fraction).cos();
    }
    weights
}
