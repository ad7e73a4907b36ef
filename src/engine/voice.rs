//! One unbroken rendering of a source. A jump or a switch starts a second voice, and crossfades.

use glam::DVec3;

use super::Stage;
use super::bank::Pyramid;
use super::player::{Passage, TermState};

use super::quiet::Job;
use crate::acoustics::{Drive, Synthesis, TERMS};
use crate::scene::{Kind, Settings, Source};

/// The least and the most ticks between two whole updates of a source that moves far from the array.
const COAST_TICKS: (f64, f64) = (2.0, 16.0);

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
    /// At the start and the end of the tick. The first is stale unless the voice has `moved`.
    drives: [Drive; 2],
    moved: bool,
    /// The newest whole update, the position that it is for, and the ticks until it is reached.
    goal: Drive,
    goal_position: DVec3,
    coasting: u8,
    front: [TermState; TERMS],
    panned: TermState,
    bass: TermState,
    anchor: TermState,
}

impl Voice {
    pub fn new(synthesis: &Synthesis) -> Self {
        Self {
            identity: Identity::default(),
            source: Source::at(DVec3::ZERO),
            settings: Settings::preallocated(),
            drives: [synthesis.silence(), synthesis.silence()],
            moved: false,
            goal: synthesis.silence(),
            goal_position: DVec3::ZERO,
            coasting: 0,
            front: [TermState::STOPPED; TERMS],
            panned: TermState::STOPPED,
            bass: TermState::STOPPED,
            anchor: TermState::STOPPED,
        }
    }

    pub fn start(&mut self, cue: &Cue, synthesis: &mut Synthesis) {
        (self.identity, self.source, self.moved) = (cue.identity, cue.source, false);
        (self.goal_position, self.coasting) = (cue.source.position, 0);
        self.settings.assign(cue.settings);
        synthesis.drive(&self.settings, &self.source, &mut self.drives[1]);
        let states =
            self.front
                .iter_mut()
                .chain([&mut self.panned, &mut self.bass, &mut self.anchor]);
        states.for_each(TermState::stop);
    }

    /// Moves with the source and the listener, unless one of them has jumped.
    pub fn follow(&mut self, cue: &Cue, synthesis: &mut Synthesis) {
        let source = Source {
            kind: self.identity.kind,
            quiet_zone: self.source.quiet_zone,
            ..cue.source
        };
        let same_listener = cue.settings.listener == self.settings.listener;
        let settled =
            source == self.source && source.position == self.goal_position && self.coasting == 0;
        self.moved = cue.identity.jumps == self.identity.jumps && !(settled && same_listener);
        if !self.moved {
            return;
        }
        let position = self.source.position;
        let step = source.position.distance(position);
        let only_moved = same_listener && Source { position, ..source } == self.source;
        (self.source, self.settings.listener) = (source, cue.settings.listener);
        self.drives.swap(0, 1);
        let [before, after] = &mut self.drives;
        let ticks = (before.leeway / step.max(1e-9)).min(COAST_TICKS.1);
        let coast = only_moved && ticks >= COAST_TICKS.0.max(self.coasting.into());
        if !coast || self.coasting == 0 {
            synthesis.drive(&self.settings, &source, &mut self.goal);
            (self.goal_position, self.coasting) = (source.position, ticks as u8);
        }
        if coast && before.resembles(&self.goal) {
            after.blend(before, &self.goal, f32::from(self.coasting).recip());
            synthesis.retime(&self.settings, &source, after);
            self.coasting -= 1;
        } else {
            std::mem::swap(after, &mut self.goal);
            self.coasting = 0;
        }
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
        let drives = [&self.drives[usize::from(!self.moved)], &self.drives[1]];
        let mut play = |signal, waves, outlets, states: &mut [TermState]| {
            let passage = Passage {
                signal,
                waves,
                gains,
                outlets,
            };
            stage.player.play(&passage, states, &mut stage.feeds);
        };
        let only = std::slice::from_mut;
        play(
            signal,
            drives.map(|d| &d.front),
            &stage.elements,
            &mut self.front,
        );
        play(
            signal,
            drives.map(|d| &d.panned),
            &stage.elements,
            only(&mut self.panned),
        );
        play(
            signal,
            drives.map(|d| &d.anchor),
            stage.anchor.as_slice(),
            only(&mut self.anchor),
        );
        if let Some(bass) = bass {
            play(
                bass,
                drives.map(|d| &d.bass),
                &stage.subwoofers,
                only(&mut self.bass),
            );
        }
    }
}
