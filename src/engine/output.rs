//! From the delay lines to the host: trims, the headphone switch and the limiter.

use super::binaural::{self, BinauralRenderer};
use super::config::{Dimensions, Timebase};
use super::controls::SharedControls;
use super::delay::DelayLines;
use super::gain::{raised_cosine, ramp};
use super::limiter::Limiter;
use super::trims::Trims;
use crate::layout::Layout;
use crate::simd::{self, LANES, Lanes, Vectorised};

/// Adding this and taking it away rounds a sample to a multiple of 10⁻²⁵. No later gain can make a
/// subnormal number of that.
const FLOOR: f32 = 1e-18;

/// A tick of every loudspeaker's channel, or of the two ears.
struct Block {
    channels: Vec<f32>,
    ears: Vec<f32>,
    for_headphones: bool,
    /// Whether the channels are known to be all zeros.
    silent: bool,
}

impl Block {
    fn new(channels: usize, tick: usize) -> Self {
        Self {
            channels: vec![0.0; channels * tick],
            ears: vec![0.0; 2 * tick],
            for_headphones: false,
            silent: false,
        }
    }

    fn heard(&mut self) -> &mut [f32] {
        match self.for_headphones {
            true => &mut self.ears,
            false => &mut self.channels,
        }
    }

    fn clear(&mut self) {
        if !std::mem::replace(&mut self.silent, true) {
            self.channels.fill(0.0);
        }
        self.ears.fill(0.0);
    }
}

pub struct Output {
    pub trims: Trims,
    pub binaural: BinauralRenderer,
    limiter: Limiter,
    /// The headphone switch's way, from 0 to twice `fade` ticks. The loudspeakers fade out over the
    /// first half and the ears fade in over the second, so that no output ever carries both.
    switch: usize,
    fade: usize,
    /// The tick that the limiter has seen, and the tick being played.
    waiting: Block,
    playing: Block,
    /// The layout's channel that they start with.
    first_channel: usize,
    time: Timebase,
}

impl Output {
    pub fn new(
        layout: &Layout,
        dimensions: &Dimensions,
        trims: &[f32],
        speed_of_sound: f64,
    ) -> Self {
        let time = dimensions.time;
        Self {
            trims: Trims::new(dimensions, trims),
            binaural: BinauralRenderer::new(layout, dimensions, speed_of_sound),
            limiter: Limiter::new(&time),
            switch: 0,
            fade: time.ticks(binaural::FADE),
            waiting: Block::new(trims.len(), time.tick),
            playing: Block::new(trims.len(), time.tick),
            first_channel: dimensions.channels.start,
            time,
        }
    }

    /// The tick being played on each output of the range from `first_channel`. Any more are silent.
    pub fn playing(&self, first_channel: usize) -> impl Iterator<Item = &[f32]> {
        let samples = match (
            self.playing.for_headphones,
            first_channel.checked_sub(self.first_channel),
        ) {
            (true, _) => Some(&self.playing.ears[..]),
            (false, Some(skipped)) if !self.playing.silent => {
                self.playing.channels.get(skipped * self.time.tick..)
            }
            (false, _) => None,
        };
        samples.unwrap_or_default().chunks_exact(self.time.tick)
    }

    /// Takes the settings as they are, before anything sounds.
    pub fn jump(&mut self, shared: &SharedControls) {
        self.trims.jump(shared.output_gain());
        self.switch = if shared.headphones() {
            2 * self.fade
        } else {
            0
        };
        self.binaural.start(false);
    }

    /// Does what it can of the next [`Self::advance`], `progress` samples into the tick before it.
    pub fn prepare(&mut self, progress: usize, shared: &SharedControls) {
        if self.switch > 0 {
            self.binaural
                .work(progress, shared.head(), shared.head_jumps);
        }
    }

    /// Takes a tick from the loudspeakers' delay lines, and starts to play the one before.
    pub fn advance(&mut self, lines: &mut DelayLines, shared: &SharedControls) {
        std::mem::swap(&mut self.waiting, &mut self.playing);
        self.trims.advance(shared.output_gain());
        let before = self.switch;
        self.switch = match shared.headphones() {
            true => (before + 1).min(2 * self.fade),
            false => before.saturating_sub(1),
        };
        if before == 0 && shared.headphones() {
            self.binaural.start(true);
        }
        simd::run(Advance {
            switch: [before, self.switch],
            output: self,
            lines,
            shared,
        });
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
        self.playing.clear();
        self.limiter = Limiter::new(&self.time);
    }
}

struct Advance<'a> {
    output: &'a mut Output,
    lines: &'a mut DelayLines,
    shared: &'a SharedControls,
    /// At the start and the end of the tick.
    switch: [usize; 2],
}

impl Vectorised for Advance<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let (output, switch) = (self.output, self.switch);
        let (tick, waiting, trims) = (output.time.tick, &mut output.waiting, &output.trims);
        // The channels count even while they are unheard, so the preview is limited as they are.
        let mut peaks = V::splat(0.0);
        waiting.for_headphones = switch.iter().any(|&at| at > output.fade);
        if switch != [0; 2] {
            for (channel, samples) in waiting.channels.chunks_exact_mut(tick).enumerate() {
                self.lines.take::<V>(channel, samples, |samples| samples);
                output
                    .binaural
                    .hear(channel, samples, trims.presence(channel));
                finish(samples, trims.gains(channel), &mut peaks);
            }
            waiting.silent = false;
            (output.binaural).render(
                self.shared.head(),
                self.shared.head_jumps,
                &mut waiting.ears,
            );
            let mut ear_peaks = V::splat(0.0);
            (waiting.ears.chunks_exact_mut(tick))
                .for_each(|ear| finish(ear, trims.levels, &mut ear_peaks));
            let fade = switch.map(|at| raised_cosine(at.abs_diff(output.fade), output.fade));
            (waiting.heard().chunks_exact_mut(tick)).for_each(|samples| ramp(samples, fade));
            if waiting.for_headphones {
                peaks = peaks.raised_by(ear_peaks.mul(V::splat(fade[0].max(fade[1]))));
            }
        } else if self.lines.is_silent() {
            waiting.clear();
        } else {
            for (channel, samples) in waiting.channels.chunks_exact_mut(tick).enumerate() {
                let mut finisher = Finisher::new(trims.gains(channel), tick);
                self.lines.take::<V>(
                    channel,
                    samples,
                    #[inline(always)]
                    |samples| finisher.next(samples, &mut peaks),
                );
            }
            waiting.silent = false;
        }
        let mut peak = f32::from_bits(
            peaks
                .to_array()
                .map(f32::to_bits)
                .into_iter()
                .fold(0, u32::max),
        );
        if !peak.is_finite() {
            waiting.clear();
            peak = 0.0;
        }
        let gains = output.limiter.step(peak);
        for samples in output.playing.heard().chunks_exact_mut(tick) {
            ramp(samples, gains);
        }
    }
}

/// Applies a gain that moves in a straight line, flushes subnormals and raises the peaks.
struct Finisher<V> {
    gains: V,
    step: V,
}

impl<V: Lanes> Finisher<V> {
    #[inline(always)]
    fn new([from, to]: [f32; 2], tick: usize) -> Self {
        let step = (to - from) / tick as f32;
        Self {
            gains: V::ramp(from + step, step),
            step: V::splat(step * LANES as f32),
        }
    }

    #[inline(always)]
    fn next(&mut self, samples: V, peaks: &mut V) -> V {
        let samples = samples
            .mul_add(self.gains, V::splat(FLOOR))
            .add(V::splat(-FLOOR));
        (self.gains, *peaks) = (self.gains.add(self.step), peaks.raised_by(samples));
        samples
    }
}

#[inline(always)]
fn finish<V: Lanes>(samples: &mut [f32], gains: [f32; 2], peaks: &mut V) {
    let mut finisher = Finisher::new(gains, samples.len());
    for samples in samples.as_chunks_mut().0 {
        *samples = finisher.next(V::from_array(samples), peaks).to_array();
    }
}
