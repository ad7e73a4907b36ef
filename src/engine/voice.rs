//! One unbroken rendering of a source. A jump or a switch starts a second voice, and crossfades.

use glam::DVec3;

use super::Stage;
use super::bank::Pyramid;
use super::cache::Wishes;
use super::player::{Filters, Leg, Passage};
use super::quiet::Job;
use super::simd;
use crate::acoustics::{Drive, Synthesis};
use crate::scene::{Kind, Settings, Source};

/// The least and the most ticks between two whole updates of a source that moves far from the array.
const COAST_TICKS: (u8, u8) = (2, 48);

/// The share of its leeway by which a source may stray from its leg before it gets a new one.
const STRAY: f64 = 0.2;

/// What cannot change within a voice.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Identity {
    /// Of the source, and of the listener.
    pub jumps: [u32; 2],
    /// Counts changes to the settings.
    pub revision: u32,
    pub kind: Kind,
    /// Whether the anchor plays in place of the array.
    pub local: bool,
}

/// The state of a source at the end of a tick.
pub struct Cue<'a> {
    pub identity: Identity,
    pub source: Source,
    pub settings: &'a Settings,
}

pub struct Voice {
    pub identity: Identity,
    source: Source,
    settings: Settings,
    /// At the ends of the present leg, but with the delays of the ends of the tick. The first is
    /// stale while the voice is at rest.
    drives: [Drive; 2],
    /// The position that the second was computed for, and the step towards it in each tick.
    goal: DVec3,
    step: DVec3,
    /// The leg's length in ticks, which is 0 at rest, and how many of them have begun. A voice
    /// starts at rest, in a first tick.
    ticks: u8,
    begun: u8,
    /// The longest leg to try. It shrinks on the way to a place where no source can coast.
    longest: u8,
    /// For the front, the panned wave, the anchor and the bass.
    filters: [Filters; 4],
}

impl Voice {
    pub fn new(synthesis: &Synthesis) -> Self {
        let drive = synthesis.silence();
        Self {
            identity: Identity::default(),
            source: Source::at(DVec3::ZERO),
            settings: Settings::preallocated(),
            filters: [&drive.front, &drive.panned, &drive.anchor, &drive.bass].map(Filters::new),
            drives: [drive, synthesis.silence()],
            goal: DVec3::ZERO,
            step: DVec3::ZERO,
            ticks: 0,
            begun: 0,
            longest: 0,
        }
    }

    pub fn start(&mut self, cue: &Cue, synthesis: &mut Synthesis) {
        (self.identity, self.source, self.goal) = (cue.identity, cue.source, cue.source.position);
        (self.ticks, self.begun, self.longest) = (0, 1, COAST_TICKS.1);
        self.settings.assign(cue.settings);
        synthesis.drive(&self.settings, &self.source, &mut self.drives[1]);
        self.filters.iter_mut().for_each(Filters::stop);
    }

    /// Moves with the source and the listener, unless one of them has jumped.
    pub fn follow(&mut self, cue: &Cue, synthesis: &mut Synthesis) {
        let (mut source, mut listener) = (self.source, self.settings.listener);
        if cue.identity.jumps == self.identity.jumps {
            listener = cue.settings.listener;
            // The anchor plays wherever the source is.
            if !self.identity.local {
                source = Source {
                    kind: source.kind,
                    quiet_zone: source.quiet_zone,
                    ..cue.source
                };
            }
        }
        let position = self.source.position;
        let only_moved =
            listener == self.settings.listener && Source { position, ..source } == self.source;
        let left = self.ticks.saturating_sub(self.begun);
        if only_moved && left == 0 && source.position == position && position == self.goal {
            (self.ticks, self.begun) = (0, 0);
            return;
        }
        (self.source, self.settings.listener) = (source, listener);
        let expected = self.goal - self.step * (f64::from(left) - 1.0);
        let [before, after] = &mut self.drives;
        if only_moved
            && left > 0
            && source.position.distance_squared(expected) <= (STRAY * after.leeway).powi(2)
        {
            before.swap_delays(after);
            self.begun += 1;
        } else {
            if left > 0 {
                after.fall_short(before, f32::from(left) / f32::from(self.ticks));
            }
            self.set_out(only_moved.then_some(source.position - position), synthesis);
        }
        if self.ticks > 1 {
            simd::widely(
                #[inline(always)]
                || synthesis.retime(&self.settings, &source, &mut self.drives[1]),
            );
        }
    }

    /// Starts a leg. If a `step` is all that has changed, it ends where more of them would lead.
    fn set_out(&mut self, step: Option<DVec3>, synthesis: &mut Synthesis) {
        self.drives.swap(0, 1);
        let [before, after] = &mut self.drives;
        self.begun = 1;
        if let Some(step) = step {
            let ticks = ((before.leeway / step.length().max(1e-9)) as u8).min(self.longest);
            if ticks >= COAST_TICKS.0 {
                let position = self.source.position + step * f64::from(ticks - 1);
                synthesis.drive(
                    &self.settings,
                    &Source {
                        position,
                        ..self.source
                    },
                    after,
                );
                if before.resembles(after) {
                    (self.goal, self.step, self.ticks) = (position, step, ticks);
                    self.longest = (self.longest + ticks).min(COAST_TICKS.1);
                    return;
                }
                self.longest = (ticks / 2).max(COAST_TICKS.0);
            }
        }
        (self.goal, self.ticks) = (self.source.position, 1);
        synthesis.drive(&self.settings, &self.source, after);
    }

    pub fn wish(&self, wishes: &mut Wishes) {
        self.filters[0].wish(wishes);
        self.drives
            .iter()
            .for_each(|drive| wishes.add(&drive.front.delays[..]));
    }

    /// Whether a spot's filters were designed for this voice's place, wave and timing.
    pub fn is_cancelled_by(&self, job: &Job) -> bool {
        (job.jumps, job.source.kind, job.settings.doppler)
            == (
                self.identity.jumps,
                self.identity.kind,
                self.settings.doppler,
            )
    }

    /// Seconds until the listener hears this voice.
    pub fn arrival(&self) -> f64 {
        self.drives[1].arrival
    }

    pub fn play(
        &mut self,
        signal: &Pyramid,
        bass: Option<&Pyramid>,
        gains: [f32; 2],
        stage: &mut Stage,
    ) {
        let drives = [&self.drives[usize::from(self.ticks == 0)], &self.drives[1]];
        let leg = Leg {
            is_new: self.begun == 1,
            shares: match self.ticks {
                0 => [1.0; 2],
                ticks => [self.begun - 1, self.begun].map(|at| f32::from(at) / f32::from(ticks)),
            },
        };
        let parts = [
            (Some(signal), drives.map(|d| &d.front), &stage.elements),
            (Some(signal), drives.map(|d| &d.panned), &stage.elements),
            (Some(signal), drives.map(|d| &d.anchor), &stage.anchor),
            (bass, drives.map(|d| &d.bass), &stage.subwoofers),
        ];
        for ((signal, waves, outlets), filters) in parts.into_iter().zip(&mut self.filters) {
            if let Some(signal) = signal {
                let passage = Passage {
                    signal,
                    waves,
                    leg,
                    gains,
                    outlets,
                };
                stage.player.play(&passage, filters, &mut stage.feeds);
            }
        }
    }
}
