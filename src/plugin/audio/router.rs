//! Gives each source its input, and crossfades when the choice changes.

use super::MAX_FRAMES;
use crate::plugin::document::Input;
use crate::plugin::params::SOURCES;

const FADE_SECONDS: f64 = 0.03;

type Block = [f32; MAX_FRAMES];

#[derive(Clone, Copy, Default)]
struct Route {
    input: Input,
    before: Input,
    /// Frames until `before` has faded out.
    fading: usize,
}

pub struct Router {
    /// `None` until the first block, whose inputs are taken without a fade.
    routes: Option<[Route; SOURCES]>,
    fade: usize,
    channels: Vec<Block>,
    sources: Vec<Block>,
    fading: Box<Block>,
}

impl Router {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        Self {
            routes: None,
            fade: (FADE_SECONDS * sample_rate) as usize,
            channels: vec![[0.0; MAX_FRAMES]; channels],
            sources: vec![[0.0; MAX_FRAMES]; SOURCES],
            fading: Box::new([0.0; MAX_FRAMES]),
        }
    }

    pub fn reset(&mut self) {
        self.routes = None;
    }

    /// Brings every source in from silence.
    pub fn fade_in(&mut self) {
        self.routes = Some(Default::default());
    }

    /// An empty channel is one that the host has left out.
    pub fn read<'a>(&mut self, inputs: impl Iterator<Item = &'a [f32]>) {
        for (channel, input) in self.channels.iter_mut().zip(inputs) {
            match channel.get_mut(..input.len()) {
                Some([]) | None => channel.fill(0.0),
                Some(start) => start.copy_from_slice(input),
            }
        }
    }

    /// A signal for each source. Every one of `inputs` must fit the channels.
    pub fn route(&mut self, frames: usize, inputs: &[Input; SOURCES]) -> [&[f32]; SOURCES] {
        let routes = self.routes.get_or_insert_with(|| {
            inputs.map(|input| Route {
                input,
                ..Route::default()
            })
        });
        let mut signals: [&[f32]; SOURCES] = Default::default();
        for (((route, &input), source), signal) in routes
            .iter_mut()
            .zip(inputs)
            .zip(&mut self.sources)
            .zip(&mut signals)
        {
            if route.fading == 0 && route.input != input {
                *route = Route {
                    input,
                    before: route.input,
                    fading: self.fade,
                };
            }
            if let (Input::Channel(channel), 0) = (route.input, route.fading) {
                *signal = &self.channels[channel - 1][..frames];
                continue;
            }
            pick(route.input, &self.channels, &mut source[..frames]);
            if route.fading > 0 {
                let before = &mut self.fading[..frames.min(route.fading)];
                pick(route.before, &self.channels, before);
                for (sample, before) in source.iter_mut().zip(before) {
                    *sample += ease(route.fading, self.fade) * (*before - *sample);
                    route.fading -= 1;
                }
            }
            *signal = &source[..frames];
        }
        signals
    }
}

fn pick(input: Input, channels: &[Block], signal: &mut [f32]) {
    match input {
        Input::None => signal.fill(0.0),
        Input::Channel(channel) => signal.copy_from_slice(&channels[channel - 1][..signal.len()]),
        Input::Pair(first) => {
            let pairs = channels[first - 1].iter().zip(&channels[first]);
            for (sample, (left, right)) in signal.iter_mut().zip(pairs) {
                *sample = 0.5 * (left + right);
            }
        }
    }
}

/// From 0 at step 0 to 1 at `steps` and beyond, with no corner at either end.
pub fn ease(step: usize, steps: usize) -> f32 {
    let share = step.min(steps) as f32 / steps as f32;
    share * share * (3.0 - 2.0 * share)
}
