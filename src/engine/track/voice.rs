//! One unbroken rendering of a source, or of its reflections. A jump or a switch starts a second
//! voice, and crossfades.

use std::sync::Arc;

use super::crossfade::Fader;
use super::emitter::Emitter;
use super::signal::Signal;
use super::solver::State;
use super::workspace::{Tick, Workspace};
use crate::engine::installation::Installation;
use crate::engine::player::Level;
use crate::engine::prefetch::PrefetchQueue;
use crate::scene::{QuietZone, Reverb, Source};

/// What cannot change within a voice.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Identity {
    /// Counts the jumps of the source and of the listener.
    pub jumps: u32,
    /// Counts the switches of the settings and the loudspeakers.
    pub revision: u32,
    /// Its measurements mean nothing.
    pub zone: QuietZone,
}

/// A source's direct sound, or its reflections, at the end of a tick.
pub struct VoiceTarget {
    pub identity: Identity,
    /// When the source itself last jumped.
    pub jumped_at: Option<u64>,
    /// Its gains are all in the one below.
    pub state: State,
    pub gain: f32,
}

impl VoiceTarget {
    /// With all that the driving function does not depend on left out, so that it causes no work.
    pub fn new(source: &Source, identity: Identity, jumped_at: Option<u64>, tick: &Tick) -> Self {
        let directive = source.directivity.order() > 0;
        let plain = Source::at(source.position);
        let facing = if directive { source } else { &plain };
        Self {
            identity,
            jumped_at,
            state: State {
                source: Source {
                    kind: source.kind,
                    azimuth: facing.azimuth,
                    tilt: facing.tilt,
                    directivity: source.directivity,
                    quiet_zone: identity.zone,
                    roll_off: source.roll_off,
                    air_absorption: source.air_absorption,
                    ..plain
                },
                listener: tick.shared.head().position,
                options: tick.context.options,
                reverb: None,
            },
            gain: (source.gain * source.direct) as f32,
        }
    }

    /// The same source's reflections.
    pub fn reflected(&self, reverb: Reverb, gain: f32) -> Self {
        Self {
            state: State {
                reverb: Some(Reverb {
                    late: 1.0,
                    ..reverb
                }),
                options: self.state.options.for_room(),
                ..self.state
            },
            gain,
            ..*self
        }
    }
}

pub struct Voice {
    /// `None` until it has started.
    pub identity: Option<Identity>,
    /// The loudspeakers that it started with.
    installation: Arc<Installation>,
    /// It runs only while the gain is not 0.
    emitter: Emitter,
    /// At the start and the end of the tick.
    gains: [f32; 2],
}

impl Voice {
    pub fn new(installation: &Arc<Installation>, emitter: Emitter) -> Self {
        Self {
            identity: None,
            installation: Arc::clone(installation),
            emitter,
            gains: [0.0; 2],
        }
    }

    pub fn is_open(&self) -> bool {
        self.gains != [0.0; 2]
    }

    pub fn stop(&mut self) {
        (self.identity, self.gains) = (None, [0.0; 2]);
    }

    pub fn start(&mut self, voice_target: &VoiceTarget, tick: &Tick, workspace: &mut Workspace) {
        (self.identity, self.gains) = (Some(voice_target.identity), [0.0; 2]);
        // The builder holds every installation until no voice does, so this frees none.
        self.installation.clone_from(tick.installation);
        self.follow(voice_target, tick, workspace);
        self.gains[0] = self.gains[1];
    }

    /// Starts as `other` has in this tick.
    pub fn start_as(&mut self, other: &Self) {
        (self.identity, self.gains) = (other.identity, other.gains);
        self.installation.clone_from(&other.installation);
        self.emitter.start_as(&other.emitter);
    }

    pub fn follow(&mut self, voice_target: &VoiceTarget, tick: &Tick, workspace: &mut Workspace) {
        self.gains = [self.gains[1], voice_target.gain];
        let (state, solver) = (&voice_target.state, &mut workspace.solver);
        if self.gains[0] != 0.0 {
            self.emitter.follow(&tick.context, state, solver);
        } else if self.is_open() {
            self.emitter.start(&tick.context, state, solver);
        }
    }

    /// See [`Emitter::drift`].
    pub fn drift(&mut self) {
        self.gains[0] = self.gains[1];
        self.emitter().into_iter().for_each(Emitter::drift);
    }

    /// `None` unless it is heard.
    pub fn emitter(&mut self) -> Option<&mut Emitter> {
        self.is_open().then_some(&mut self.emitter)
    }

    pub fn prefetch(&self, queue: &mut PrefetchQueue) {
        if self.is_open() {
            self.emitter.prefetch(queue);
        }
    }

    /// `fade` gives the factors of a crossfade, if there is one.
    pub fn play(
        &mut self,
        signal: &Signal,
        workspace: &mut Workspace,
        fade: impl FnOnce(&mut Fader) -> Option<&[f32]>,
    ) {
        if self.is_open() {
            let level = Level {
                gains: self.gains,
                fade: fade(&mut workspace.fader),
            };
            let (player, lines) = (&mut workspace.player, &mut workspace.lines);
            (self.emitter).play(signal, level, &self.installation, player, lines);
        }
    }
}
