//! The virtual room's late field: uncorrelated plane waves from all round, shared by all sources.

mod network;

use std::sync::Arc;

use glam::DVec3;

use super::bank::Bank;
use super::config::Dimensions;
use super::installation::Installation;
use super::track::{Emitter, Identity, Signal, Tick, Voice, VoiceTarget, Voices, Workspace};
use crate::rendering::reflections::late_origins;
use crate::scene::{Kind, Reverb, Source};
use network::{Network, OUTPUTS};

/// The tail that is reported to the host, in decay times: 120 dB.
const TAIL: f64 = 2.0;

/// Seconds of that tail before the decay starts: the longest mean free path, and the diffuser.
const ONSET: f64 = 0.3;

pub struct LateField {
    /// The tick that all sources have sent.
    pub input: Vec<f32>,
    network: Network,
    waves: Vec<(Signal, Voices)>,
    origins: [DVec3; OUTPUTS],
    /// Whether anything is left to play.
    awake: bool,
    /// How many of the waves have been played in this tick.
    played: usize,
}

impl LateField {
    pub fn new(dimensions: &Dimensions, installation: &Arc<Installation>, bank: &Bank) -> Self {
        let voice = || Voice::new(installation, Emitter::far_field(dimensions));
        Self {
            input: vec![0.0; dimensions.time.tick],
            network: Network::new(&dimensions.time),
            waves: (0..OUTPUTS)
                .map(|_| (Signal::new(dimensions, bank), Voices::new(voice)))
                .collect(),
            origins: late_origins(&installation.array),
            awake: false,
            played: OUTPUTS,
        }
    }

    /// Seconds for which a room goes on sounding.
    pub fn tail(reverb: &Reverb) -> f64 {
        ONSET + TAIL * reverb.time * reverb.bass_ratio.max(reverb.treble_ratio).max(1.0)
    }

    pub fn install(&mut self, installation: &Installation) {
        self.origins = late_origins(&installation.array);
    }

    /// Finds the waves' signals for a tick.
    pub fn begin_tick(&mut self, tick: &Tick) {
        let (reverb, presence) = tick.shared.reverb();
        if presence * reverb.late == 0.0 && !self.awake {
            return;
        }
        if presence == 0.0 {
            self.input.fill(0.0);
            self.network.clear();
        }
        self.network.process(&self.input, &reverb);
        (self.awake, self.played) = (self.network.is_awake(), 0);
    }

    /// Plays the waves that are due after so many of the tick's `steps`.
    pub fn render(&mut self, step: usize, steps: usize, tick: &Tick, workspace: &mut Workspace) {
        while self.played < OUTPUTS * step / steps {
            let ((signal, voices), origin) =
                (&mut self.waves[self.played], self.origins[self.played]);
            let output = self.network.output(self.played);
            self.played += 1;
            let waking = !signal.is_awake();
            if !signal.push(output, tick.shared.crossover()) {
                continue;
            }
            self.awake = true;
            let (reverb, presence) = tick.shared.reverb();
            let identity = Identity {
                jumps: tick.shared.head_jumps,
                revision: tick.shared.revision,
                ..Identity::default()
            };
            let wave = Source {
                kind: Kind::Plane,
                gain: presence * reverb.late,
                ..Source::at(origin)
            };
            let mut voice_target = VoiceTarget::new(&wave, identity, None, tick);
            voice_target.state.options = voice_target.state.options.for_room();
            voice_target.state.options.doppler = false;
            voices.render(signal, waking, &voice_target, tick, workspace);
        }
    }

    pub fn clear(&mut self) {
        self.input.fill(0.0);
        self.network.clear();
        self.waves.iter_mut().for_each(|(signal, _)| signal.clear());
        (self.awake, self.played) = (false, OUTPUTS);
    }
}
