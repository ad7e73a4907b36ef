//! The track of a mono source, or of one side of a stereo source.

use std::sync::Arc;

use glam::DVec2;

use super::emitter::Emitter;
use super::gap::GapFiller;
use super::signal::Signal;
use super::voice::{Identity, Voice, VoiceTarget};
use super::voices::Voices;
use super::workspace::{Tick, Workspace};
use crate::engine::bank::Bank;
use crate::engine::config::Dimensions;
use crate::engine::controls::SourceControls;
use crate::engine::installation::Installation;
use crate::engine::prefetch::PrefetchQueue;
use crate::engine::zones::Zone;
use crate::scene::{QuietZone, Source};

pub struct Track {
    pub signal: Signal,
    pub zone: Zone,
    direct: Voices,
    /// If there is memory for them. It is not touched unless they are `reflecting`.
    reflections: Option<Box<Voices>>,
    reflecting: bool,
    gap_filler: Box<GapFiller>,
}

impl Track {
    /// `index` is its place among all tracks.
    pub fn new(
        index: usize,
        dimensions: &Dimensions,
        installation: &Arc<Installation>,
        bank: &Bank,
        reverb: bool,
    ) -> Self {
        let direct = || Voice::new(installation, Emitter::direct(dimensions, index));
        let reflected = || Voice::new(installation, Emitter::reflections(dimensions));
        Self {
            signal: Signal::new(dimensions, bank),
            zone: Zone::new(index, installation),
            direct: Voices::new(direct),
            reflections: reverb.then(|| Box::new(Voices::new(reflected))),
            reflecting: false,
            gap_filler: Box::new(GapFiller::new(
                dimensions,
                Signal::new(dimensions, bank),
                direct(),
            )),
        }
    }

    /// Whether silence would leave it as it is.
    pub fn is_idle(&self) -> bool {
        !self.signal.is_awake() && self.gap_filler.is_idle() && self.zone.is_idle()
    }

    /// Names the memory that the next tick is likely to use.
    pub fn prefetch(&self, queue: &mut PrefetchQueue) {
        if self.signal.is_awake() {
            self.direct.current.prefetch(queue);
            if let Some(reflections) = self.reflections.as_ref().filter(|_| self.reflecting) {
                reflections.current.prefetch(queue);
            }
            self.signal.prefetch(queue);
            self.gap_filler.prefetch(queue);
        }
    }

    /// Adds a tick of `source` to the delay lines, apart from its quiet zone. Returns whether it sounded.
    pub fn render(
        &mut self,
        input: &mut [f32],
        source: &Source,
        controls: &SourceControls,
        tick: &Tick,
        workspace: &mut Workspace,
    ) -> bool {
        self.gap_filler.record(input);
        let waking = !self.signal.is_awake();
        if !self.signal.push(input, tick.shared.crossover()) {
            self.gap_filler.play(tick, workspace);
            return false;
        }
        let identity = Identity {
            jumps: controls.jumps,
            revision: tick.shared.revision,
            zone: self.zone_that_is_played(source, tick),
        };
        let voice_target = VoiceTarget::new(source, identity, controls.jumped_at, tick);
        if waking && voice_target.gain != 0.0 {
            workspace.solver.budget.spend(voice_target.state.cost());
        }
        let handover = (self.direct).render(&self.signal, waking, &voice_target, tick, workspace);
        let (reverb, presence) = tick.shared.reverb();
        let send = (source.gain * source.send * presence) as f32;
        if let Some(reflections) = &mut self.reflections
            && (self.reflecting || send != 0.0)
        {
            let reflected = voice_target.reflected(reverb, send);
            reflections.render(&self.signal, waking, &reflected, tick, workspace);
            self.reflecting = send != 0.0 || !reflections.is_silent();
            if !self.reflecting {
                // Or the way they come back would depend on what was played before a reset.
                reflections.current.stop();
            }
        }
        match handover {
            Some(handover) => {
                self.gap_filler
                    .hand_over(&handover, &self.direct.current, tick, workspace)
            }
            None => self.gap_filler.play(tick, workspace),
        }
        true
    }

    /// The anchor waits for the filters that cancel it. A spot changes a voice only in live mode,
    /// where it has to wait for its filters to ring ahead.
    fn zone_that_is_played(&self, source: &Source, tick: &Tick) -> QuietZone {
        let spot = matches!(source.quiet_zone, QuietZone::Spot { .. });
        match self.zone.is_local() {
            true => QuietZone::Local { distance: 1.0 },
            false if spot && tick.dimensions.time.live => QuietZone::Spot {
                centre: DVec2::ZERO,
                radius: 1.0,
            },
            false => QuietZone::Off,
        }
    }

    pub fn clear(&mut self) {
        self.signal.clear();
        self.zone.clear();
        self.gap_filler.clear();
    }
}
