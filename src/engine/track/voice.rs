//! One unbroken rendering of a source. A jump or a switch starts a second voice, and crossfades.

use std::sync::Arc;

use super::crossfade::Fader;
use super::emitter::Emitter;
use super::signal::Signal;
use super::solver::State;
use super::workspace::{Tick, Workspace};
use crate::engine::installation::Installation;
use crate::engine::player::Level;
use crate::engine::prefetch::PrefetchQueue;
use crate::scene::{QuietZone, Source};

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

/// A source at the end of a tick.
pub struct VoiceTarget {
    pub identity: Identity,
    /// When the source itself last jumped.
    pub jumped_at: Option<u64>,
    /// Its gains are those below.
    pub state: State,
    /// Of the direct sound, and of the reflections.
    pub gains: [f32; 2],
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
            gains: [source.direct, source.send * tick.shared.reverb().1]
                .map(|level| (source.gain * level) as f32),
        }
    }

    fn of_reflections(&self, tick: &Tick) -> State {
        let mut reverb = tick.shared.reverb().0;
        reverb.late = 1.0;
        State {
            reverb: Some(reverb),
            options: self.state.options.for_room(),
            ..self.state
        }
    }
}

/// An emitter that runs only while its gain is not 0.
struct Gated {
    emitter: Emitter,
    /// At the start and the end of the tick.
    gains: [f32; 2],
}

impl Gated {
    fn is_open(&self) -> bool {
        self.gains != [0.0; 2]
    }
}

pub struct Voice {
    pub identity: Identity,
    /// The loudspeakers that it started with.
    installation: Arc<Installation>,
    /// The direct sound, and the reflections if there is memory for them.
    emitters: [Option<Gated>; 2],
}

impl Voice {
    pub fn new(
        installation: &Arc<Installation>,
        direct: Emitter,
        reflections: Option<Emitter>,
    ) -> Self {
        let gated = |emitter| Gated {
            emitter,
            gains: [0.0; 2],
        };
        Self {
            identity: Identity::default(),
            installation: Arc::clone(installation),
            emitters: [Some(gated(direct)), reflections.map(gated)],
        }
    }

    pub fn start(&mut self, voice_target: &VoiceTarget, tick: &Tick, workspace: &mut Workspace) {
        self.identity = voice_target.identity;
        // The builder holds every installation until no voice does, so this frees none.
        self.installation.clone_from(tick.installation);
        self.emitters
            .iter_mut()
            .flatten()
            .for_each(|gated| gated.gains = [0.0; 2]);
        self.follow(voice_target, tick, workspace);
        self.emitters
            .iter_mut()
            .flatten()
            .for_each(|gated| gated.gains[0] = gated.gains[1]);
    }

    pub fn follow(&mut self, voice_target: &VoiceTarget, tick: &Tick, workspace: &mut Workspace) {
        for (index, (gated, gain)) in self.emitters.iter_mut().zip(voice_target.gains).enumerate() {
            let Some(gated) = gated else { continue };
            let was_open = gated.gains[1] != 0.0;
            gated.gains = [gated.gains[1], gain];
            if gated.is_open() {
                let state = if index == 0 {
                    &voice_target.state
                } else {
                    &voice_target.of_reflections(tick)
                };
                match was_open {
                    true => gated
                        .emitter
                        .follow(&tick.context, state, &mut workspace.solver),
                    false => gated
                        .emitter
                        .start(&tick.context, state, &mut workspace.solver),
                }
            }
        }
    }

    /// See [`Emitter::drift`].
    pub fn drift(&mut self) {
        for gated in self.emitters.iter_mut().flatten() {
            gated.gains[0] = gated.gains[1];
            if gated.is_open() {
                gated.emitter.drift();
            }
        }
    }

    /// Its direct sound, if that is heard.
    pub fn direct(&mut self) -> Option<&mut Emitter> {
        self.emitters[0]
            .as_mut()
            .filter(|gated| gated.is_open())
            .map(|gated| &mut gated.emitter)
    }

    pub fn prefetch(&self, queue: &mut PrefetchQueue) {
        for gated in self
            .emitters
            .iter()
            .flatten()
            .filter(|gated| gated.is_open())
        {
            gated.emitter.prefetch(queue);
        }
    }

    /// `fade` gives the factors of a crossfade, if there is one.
    pub fn play(
        &mut self,
        signal: &Signal,
        workspace: &mut Workspace,
        fade: impl FnOnce(&mut Fader) -> Option<&[f32]>,
    ) {
        let Workspace {
            player,
            fader,
            lines,
            ..
        } = workspace;
        let fade = fade(fader);
        for Gated { emitter, gains } in self
            .emitters
            .iter_mut()
            .flatten()
            .filter(|gated| gated.is_open())
        {
            emitter.play(
                signal,
                Level {
                    gains: *gains,
                    fade,
                },
                &self.installation,
                player,
                lines,
            );
        }
    }
}
