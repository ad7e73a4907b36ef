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
    /// The left or only side of each source, and then the right sides.
    sides: Vec<Block>,
    fading: Box<Block>,
}

impl Router {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        Self {
            routes: None,
            fade: (FADE_SECONDS * sample_rate) as usize,
            channels: vec![0.0; MAX_FRAMES * channels],
            sides: vec![[0.0; MAX_FRAMES]; 2 * SOURCES],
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

    /// The left or only signal of each source, and then the right. A silent one may be empty. Every
    /// one of `inputs` must fit the channels.
    pub fn route(&mut self, frames: usize, inputs: &[Input; SOURCES]) -> [[&[f32]; SOURCES]; 2] {
        let routes = self.routes.get_or_insert_with(|| {
            inputs.map(|input| Route {
                input,
                ..Route::default()
            })
        });
        let channel = |number: usize| &self.channels[(number - 1) * frames..][..frames];
        for (route, &input) in routes.iter_mut().zip(inputs) {
            if route.fading == 0 && route.input != input {
                *route = Route {
                    input,
                    before: route.input,
                    fading: self.fade,
                };
            }
        }
        let mut signals: [[&[f32]; SOURCES]; 2] = Default::default();
        let all = signals.as_flattened_mut().iter_mut().zip(&mut self.sides);
        for (index, (signal, block)) in all.enumerate() {
            let (route, side, block) = (
                &routes[index % SOURCES],
                index / SOURCES,
                &mut block[..frames],
            );
            let [picked, before] = [route.input, route.before].map(|input| pick(input, side));
            *signal = match (picked, route.fading) {
                (None, 0) => continue,
                (Some((number, 1.0)), 0) => channel(number),
                _ => {
                    copy(picked, channel, block);
                    let old = &mut self.fading[..frames.min(route.fading)];
                    copy(before, channel, old);
                    for ((sample, old), left) in
                        block.iter_mut().zip(old).zip((0..=route.fading).rev())
                    {
                        *sample +=
                            ease(left as f64, 0.0, self.fade as f64) as f32 * (*old - *sample);
                    }
                    block
                }
            };
        }
        routes
            .iter_mut()
            .for_each(|route| route.fading = route.fading.saturating_sub(frames));
        signals
    }
}

/// The channel that one side of a source plays, and its gain.
fn pick(input: Input, side: usize) -> Option<(usize, f32)> {
    match input {
        Input::Channel(number) if side == 0 => Some((number, 1.0)),
        Input::Pair(first) => Some((first + side, Input::PAIR_GAIN)),
        _ => None,
    }
}

fn copy<'a>(
    picked: Option<(usize, f32)>,
    channel: impl Fn(usize) -> &'a [f32],
    signal: &mut [f32],
) {
    match picked {
        Some((number, gain)) => (signal.iter_mut().zip(channel(number)))
            .for_each(|(sample, input)| *sample = gain * input),
        None => signal.fill(0.0),
    }
}
