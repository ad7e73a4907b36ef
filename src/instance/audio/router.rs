//! Gives each source its input, and crossfades when the choice changes.

use super::MAX_FRAMES;
use crate::acoustics::ease;
use crate::instance::document::Input;
use crate::instance::params::SOURCES;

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
    /// One after another with no gaps, which takes the fewest pages of memory.
    channels: Vec<f32>,
    sources: Vec<Block>,
    fading: Box<Block>,
}

impl Router {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        Self {
            routes: None,
            fade: (FADE_SECONDS * sample_rate) as usize,
            channels: vec![0.0; MAX_FRAMES * channels],
            sources: vec![[0.0; MAX_FRAMES]; SOURCES],
            fading: Box::new([0.0; MAX_FRAMES]),
        }
    }

    pub fn reset(&mut self) {
        self.routes = None;
        // Activation resets too, so the first block meets no page fault here.
        self.channels.fill(0.0);
    }

    /// Brings every source in from silence.
    pub fn fade_in(&mut self) {
        self.routes = Some(Default::default());
    }

    /// Call before [`Self::route`], with the same `frames`. A channel of any other length is one
    /// that the host has left out.
    pub fn read<'a>(&mut self, frames: usize, inputs: impl Iterator<Item = &'a [f32]>) {
        let channels = self.channels.len() / MAX_FRAMES;
        for (channel, input) in (0..channels).zip(inputs.chain(std::iter::repeat(&[][..]))) {
            let channel = &mut self.channels[channel * frames..][..frames];
            match input.len() == frames {
                true => channel.copy_from_slice(input),
                false => channel.fill(0.0),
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
        let channel = |number: usize| &self.channels[(number - 1) * frames..][..frames];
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
            if let (Input::Channel(number), 0) = (route.input, route.fading) {
                *signal = channel(number);
                continue;
            }
            pick(route.input, channel, &mut source[..frames]);
            if route.fading > 0 {
                let before = &mut self.fading[..frames.min(route.fading)];
                pick(route.before, channel, before);
                for (sample, before) in source.iter_mut().zip(before) {
                    *sample += ease(route.fading as f64, 0.0, self.fade as f64) as f32
                        * (*before - *sample);
                    route.fading -= 1;
                }
            }
            *signal = &source[..frames];
        }
        signals
    }
}

fn pick<'a>(input: Input, channel: impl Fn(usize) -> &'a [f32], signal: &mut [f32]) {
    match input {
        Input::None => signal.fill(0.0),
        Input::Channel(number) => signal.copy_from_slice(&channel(number)[..signal.len()]),
        Input::Pair(first) => {
            let pairs = channel(first).iter().zip(channel(first + 1));
            for (sample, (left, right)) in signal.iter_mut().zip(pairs) {
                *sample = 0.5 * (left + right);
            }
        }
    }
}
