//! From the feeds to the host: calibration, output level, the headphone switch and the limiter.

use super::Config;
use super::controls::Common;
use super::feeds::Feeds;
use super::glide::Glide;
use super::headphones::{FADE_TICKS, Preview, risen};
use super::limiter::Limiter;
use super::simd::{self, Lanes, Vectorised};
use crate::layout::Layout;
use crate::scene::Settings;

/// The ends of the headphone switch's way, in ticks. The loudspeakers fade out over the first half
/// and the ears fade in over the second, so that no output ever carries both.
const LOUDSPEAKERS: usize = 0;
const HEADPHONES: usize = 2 * FADE_TICKS;

/// A tick of every loudspeaker's channel, or of the two ears.
struct Block {
    channels: Vec<f32>,
    ears: Vec<f32>,
    for_headphones: bool,
}

impl Block {
    fn new(channels: usize, tick: usize) -> Self {
        Self {
            channels: vec![0.0; channels * tick],
            ears: vec![0.0; 2 * tick],
            for_headphones: false,
        }
    }

    fn heard(&mut self) -> &mut [f32] {
        match self.for_headphones {
            true => &mut self.ears,
            false => &mut self.channels,
        }
    }

    fn clear(&mut self) {
        self.channels.fill(0.0);
        self.ears.fill(0.0);
    }
}

pub struct Output {
    /// Each channel's calibration.
    trims: Vec<f32>,
    level: Glide<1>,
    limiter: Limiter,
    pub preview: Preview,
    /// From [`LOUDSPEAKERS`] to [`HEADPHONES`].
    switch: usize,
    /// The tick that the limiter has seen, and the tick being played.
    waiting: Block,
    playing: Block,
    tick: usize,
}

impl Output {
    pub fn new(layout: &Layout, config: Config, tick: usize) -> Self {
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
            preview: Preview::new(layout, config, tick),
            switch: LOUDSPEAKERS,
            waiting: Block::new(trims.len(), tick),
            playing: Block::new(trims.len(), tick),
            trims,
            tick,
        }
    }

    /// The tick being played on each output of the range from `first_channel`. Any more are silent.
    pub fn playing(&self, first_channel: usize) -> impl Iterator<Item = &[f32]> {
        let samples = match self.playing.for_headphones {
            true => &self.playing.ears[..],
            false => self
                .playing
                .channels
                .get(first_channel * self.tick..)
                .unwrap_or_default(),
        };
        samples.chunks_exact(self.tick)
    }

    /// Takes the settings as they are, before anything sounds.
    pub fn jump(&mut self, settings: &Settings) {
        self.level.jump([settings.output_gain]);
        self.switch = match settings.headphones {
            true => HEADPHONES,
            false => LOUDSPEAKERS,
        };
        self.preview.start(false);
    }

    /// Takes a tick from the feeds, and starts to play the one before.
    pub fn advance(&mut self, feeds: &mut Feeds, common: &Common) {
        std::mem::swap(&mut self.waiting, &mut self.playing);
        let settings = &common.settings;
        let levels = [self.level.value(), self.level.step([settings.output_gain])];
        let before = self.switch;
        self.switch = match settings.headphones {
            true => HEADPHONES.min(before + 1),
            false => before.saturating_sub(1),
        };
        if before == LOUDSPEAKERS && settings.headphones {
            self.preview.start(true);
        }
        simd::run(Advance {
            switch: [before, self.switch],
            levels: levels.map(|[level]| level as f32),
            output: self,
            feeds,
            common,
        });
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
        self.playing.clear();
        self.limiter = Limiter::RESTING;
    }
}

struct Advance<'a> {
    output: &'a mut Output,
    feeds: &'a mut Feeds,
    common: &'a Common,
    /// These hold at the start and the end of the tick.
    levels: [f32; 2],
    switch: [usize; 2],
}

impl Vectorised for Advance<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let (output, levels, switch) = (self.output, self.levels, self.switch);
        let (tick, waiting) = (output.tick, &mut output.waiting);
        let previewing = switch != [LOUDSPEAKERS; 2];
        // The channels count even while they are unheard, so the preview is limited as they are.
        let mut peaks = V::splat(0.0);
        self.feeds.drain::<V>(
            &mut waiting.channels,
            #[inline(always)]
            |channel, samples| {
                if previewing {
                    output.preview.hear(channel, samples);
                }
                let trim = output.trims[channel];
                fade(samples, [levels[0] * trim, levels[1] * trim]);
                raise(&mut peaks, samples);
            },
        );
        waiting.for_headphones = switch.iter().any(|&at| at > FADE_TICKS);
        if previewing {
            (output.preview).render(self.common.listener(), &mut waiting.ears);
            (waiting.ears.chunks_exact_mut(tick)).for_each(|ear| fade(ear, levels));
            let shares = switch.map(|at| risen(at.abs_diff(FADE_TICKS)));
            (waiting.heard().chunks_exact_mut(tick)).for_each(|samples| fade(samples, shares));
            if waiting.for_headphones {
                raise(&mut peaks, &waiting.ears);
            }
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
            fade(samples, gains);
        }
    }
}

#[inline(always)]
fn raise<V: Lanes>(peaks: &mut V, samples: &[f32]) {
    for samples in samples.as_chunks().0 {
        *peaks = peaks.raised_by(V::from_array(samples));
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
