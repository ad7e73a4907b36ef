//! Fills the gap that a jump away from the listener would leave with Doppler on.
//!
//! The sound from the new place is still on its way when that from the old one ends. For so long, the
//! new place plays what came just before the jump, as if the source had stood there already.

use super::crossfade::Crossfade;
use super::signal::{Signal, is_silent};
use super::voice::Voice;
use super::voices::Handover;
use super::workspace::{Tick, Workspace};
use crate::engine::config::Dimensions;
use crate::engine::prefetch::PrefetchQueue;

/// Seconds. The crossfade itself covers a shorter gap.
const SHORTEST: f64 = 0.001;

/// Samples of a gap that are filled at most, to bound the memory of every track. It is 85 m at 48 kHz.
const LONGEST: usize = 12_000;

/// The recent past of a track's input.
struct RecentInput {
    /// A ring of whole ticks.
    samples: Vec<f32>,
    /// Where the next tick goes.
    end: usize,
    /// Samples until it is all zeros again. At 0 it is not touched.
    awake: usize,
}

impl RecentInput {
    fn push(&mut self, input: &[f32]) {
        self.awake = if is_silent(input) {
            self.awake.saturating_sub(input.len())
        } else {
            self.samples.len() + input.len()
        };
        if self.awake > 0 {
            self.samples[self.end..][..input.len()].copy_from_slice(input);
            self.end = (self.end + input.len()) % self.samples.len();
        }
    }

    /// Fills `output` with what ended `delay` samples before the newest.
    fn read(&self, delay: usize, output: &mut [f32]) {
        let length = self.samples.len();
        let start = (self.end + length - delay - output.len()) % length;
        let (first, wrapped) = output.split_at_mut(output.len().min(length - start));
        first.copy_from_slice(&self.samples[start..][..first.len()]);
        wrapped.copy_from_slice(&self.samples[..wrapped.len()]);
    }
}

struct Gap {
    /// In samples.
    length: usize,
    opened: Crossfade,
    /// When it ends early, if the source comes nearer again.
    cut: Crossfade,
}

pub struct GapFiller {
    history: RecentInput,
    delayed: Vec<f32>,
    signal: Signal,
    voice: Voice,
    gap: Option<Gap>,
}

impl GapFiller {
    pub fn new(dimensions: &Dimensions, signal: Signal, voice: Voice) -> Self {
        let tick = dimensions.time.tick;
        Self {
            history: RecentInput {
                samples: vec![
                    0.0;
                    (dimensions.max_delay.min(LONGEST).div_ceil(tick)
                        + signal.ringing_ticks
                        + 1)
                        * tick
                ],
                end: 0,
                awake: 0,
            },
            delayed: vec![0.0; tick],
            signal,
            voice,
            gap: None,
        }
    }

    /// Whether silence would leave it as it is.
    pub fn is_idle(&self) -> bool {
        self.history.awake == 0 && self.gap.is_none()
    }

    /// Names the memory that the next tick is recorded in.
    pub fn prefetch(&self, queue: &mut PrefetchQueue) {
        queue.add(&self.history.samples[self.history.end..][..self.delayed.len()]);
    }

    /// Call in every tick, before anything else.
    pub fn record(&mut self, input: &[f32]) {
        self.history.push(input);
    }

    /// `new` is the voice that has just started.
    pub fn hand_over(
        &mut self,
        handover: &Handover,
        new: &Voice,
        tick: &Tick,
        workspace: &mut Workspace,
    ) {
        let (time, later) = (&tick.dimensions.time, handover.later.unwrap_or(0.0));
        match &mut self.gap {
            Some(gap) if later < SHORTEST => gap.cut = gap.cut.min(handover.crossfade),
            None if later >= SHORTEST => {
                self.voice.start_as(new);
                let Some(emitter) = self.voice.emitter() else {
                    return;
                };
                let length = emitter.advance_by(
                    time.samples(later)
                        .min(tick.dimensions.max_delay)
                        .min(LONGEST),
                    tick.dimensions,
                );
                self.signal.clear();
                for ticks in (0..=self.signal.ringing_ticks).rev() {
                    self.take_input(length + ticks * time.tick, tick);
                }
                let (opened, cut) = (handover.crossfade, Crossfade::NEVER);
                self.gap = Some(Gap {
                    length,
                    opened,
                    cut,
                });
                return self.sound(tick, workspace);
            }
            _ => {}
        }
        self.play(tick, workspace);
    }

    /// Call in every tick that has no handover.
    pub fn play(&mut self, tick: &Tick, workspace: &mut Workspace) {
        self.gap.take_if(|gap| {
            workspace
                .fader
                .is_over(gap.cut.min(gap.opened.later(gap.length)), tick.now)
        });
        if let Some(gap) = &self.gap {
            self.take_input(gap.length, tick);
            self.voice.drift();
            self.sound(tick, workspace);
        }
    }

    fn take_input(&mut self, delay: usize, tick: &Tick) {
        self.history.read(delay, &mut self.delayed);
        self.signal.push(&mut self.delayed, tick.shared.crossover());
    }

    fn sound(&mut self, tick: &Tick, workspace: &mut Workspace) {
        let Some(gap) = &self.gap else { return };
        let crossfades = [gap.opened, gap.opened.later(gap.length), gap.cut];
        let open = |[opened, closed, cut]: [f32; 3]| (opened - closed) * (1.0 - cut);
        (self.voice).play(&self.signal, workspace, |fader| {
            Some(fader.factors(crossfades, tick.now, open))
        });
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.history.awake) > 0 {
            self.history.samples.fill(0.0);
        }
        self.gap = None;
    }
}
