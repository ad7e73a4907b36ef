//! From the feeds to the host: calibration, output level and the limiter.

use super::feeds::Feeds;
use super::glide::Glide;
use super::limiter::Limiter;
use super::simd::{self, Lanes, Vectorised};
use crate::layout::Layout;

pub struct Output {
    /// Each channel's calibration.
    trims: Vec<f32>,
    pub level: Glide<1>,
    limiter: Limiter,
    /// A tick of each channel that the limiter has seen, and the tick being played.
    waiting: Vec<f32>,
    playing: Vec<f32>,
    tick: usize,
}

impl Output {
    pub fn new(layout: &Layout, tick: usize) -> Self {
        let mut trims = vec![0.0; layout.channels()];
        for loudspeaker in layout.loudspeakers() {
            let calibration = loudspeaker.calibration;
            let sign = if calibration.inverted { -1.0 } else { 1.0 };
            if !calibration.muted {
                trims[loudspeaker.channel - 1] =
                    sign * 10_f32.powf(calibration.gain_db as f32 / 20.0);
            }
        }
        Self {
            level: Glide::GENTLE,
            limiter: Limiter::RESTING,
            waiting: vec![0.0; trims.len() * tick],
            playing: vec![0.0; trims.len() * tick],
            trims,
            tick,
        }
    }

    /// The tick being played; `None` past the layout's last channel.
    pub fn channel(&self, channel: usize) -> Option<&[f32]> {
        self.playing.chunks_exact(self.tick).nth(channel)
    }

    /// Takes a tick from the feeds, and starts to play the one before.
    pub fn advance(&mut self, feeds: &mut Feeds, level: f64) {
        std::mem::swap(&mut self.waiting, &mut self.playing);
        let levels = [self.level.value()[0], self.level.step([level])[0]];
        simd::run(Advance(self, feeds, levels.map(|level| level as f32)));
    }

    pub fn clear(&mut self) {
        self.waiting.fill(0.0);
        self.playing.fill(0.0);
        self.limiter = Limiter::RESTING;
    }
}

struct Advance<'a>(&'a mut Output, &'a mut Feeds, [f32; 2]);

impl Vectorised for Advance<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(output, feeds, levels) = self;
        let tick = output.tick;
        // The bits of a magnitude sort as it does, with infinity and NaN above all else.
        let mut peak = 0;
        feeds.drain(
            #[inline(always)]
            |channel, samples| {
                let waiting = &mut output.waiting[channel * tick..][..tick];
                let trim = output.trims[channel];
                waiting.copy_from_slice(samples);
                fade(waiting, [levels[0] * trim, levels[1] * trim]);
                peak = (waiting.iter()).fold(peak, |peak, sample| peak.max(sample.abs().to_bits()));
            },
        );
        let mut peak = f32::from_bits(peak);
        if !peak.is_finite() {
            output.waiting.fill(0.0);
            peak = 0.0;
        }
        let gains = output.limiter.step(peak);
        for samples in output.playing.chunks_exact_mut(tick) {
            fade(samples, gains);
        }
    }
}

/// Applies a gain that moves in a straight line, and ends on `to`.
#[inline(always)]
pub fn fade(samples: &mut [f32], [from, to]: [f32; 2]) {
    if from == 1.0 && to == 1.0 {
        return;
    }
    let step = (from - to) / samples.len() as f32;
    let last = samples.len() as i32 - 1;
    for (i, sample) in samples.iter_mut().enumerate() {
        *sample *= to + step * (last - i as i32) as f32;
    }
}
