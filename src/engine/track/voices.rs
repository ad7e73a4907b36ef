//! The voice that is heard, and the one before it while that fades out.

use super::budget::Urgency;
use super::crossfade::Crossfade;
use super::signal::Signal;
use super::voice::{Voice, VoiceTarget};
use super::workspace::{Tick, Workspace};

pub struct Voices {
    pub current: Voice,
    former: Voice,
    crossfade: Option<Crossfade>,
    /// Ticks for which the next voice has waited for the budget.
    waited: usize,
}

/// A change from one voice to the next.
pub struct Handover {
    pub crossfade: Crossfade,
    /// Seconds by which the listener hears the new voice later than the old, if both are heard.
    pub later: Option<f64>,
}

impl Voices {
    pub fn new(voice: impl Fn() -> Voice) -> Self {
        Self {
            current: voice(),
            former: voice(),
            crossfade: None,
            waited: 0,
        }
    }

    pub fn is_silent(&self) -> bool {
        !self.current.is_open() && self.crossfade.is_none()
    }

    /// Plays a tick of `signal`. If that is `waking` from silence, the voices start afresh.
    pub fn render(
        &mut self,
        signal: &Signal,
        waking: bool,
        voice_target: &VoiceTarget,
        tick: &Tick,
        workspace: &mut Workspace,
    ) -> Option<Handover> {
        let mut handover = None;
        match waking {
            true => self.wake(voice_target, tick, workspace),
            false => handover = self.follow(voice_target, tick, workspace),
        }
        self.play(signal, tick.now, workspace);
        handover
    }

    /// Only reflections can be late for the start of their sound. They then miss some of it, so they
    /// are urgent, and count for less than they take: in the usual mode for nothing.
    fn wake(&mut self, voice_target: &VoiceTarget, tick: &Tick, workspace: &mut Workspace) {
        (self.crossfade, self.waited) = (None, 0);
        let (cost, budget) = (
            f64::from(tick.dimensions.time.live),
            &mut workspace.solver.budget,
        );
        let in_time = voice_target.state.reverb.is_none()
            || voice_target.gain == 0.0
            || budget.grants(cost, Urgency::High, &mut self.waited);
        match in_time {
            true => self.current.start(voice_target, tick, workspace),
            false => self.current.stop(),
        }
    }

    /// Moves on by a tick. A change that comes during a crossfade waits for its end.
    fn follow(
        &mut self,
        voice_target: &VoiceTarget,
        tick: &Tick,
        workspace: &mut Workspace,
    ) -> Option<Handover> {
        self.crossfade
            .take_if(|crossfade| workspace.fader.is_over(*crossfade, tick.now));
        if self.crossfade.is_some() {
            self.former.drift();
        }
        if self.current.identity == Some(voice_target.identity) {
            self.current.follow(voice_target, tick, workspace);
            return None;
        }
        self.current.drift();
        if self.crossfade.is_some() {
            return None;
        }
        // A voice that missed its sound's start comes in as after a jump.
        let missed = self
            .current
            .identity
            .is_none()
            .then_some(tick.now - tick.dimensions.time.tick as u64);
        let crossfade = Crossfade::new(
            missed.or(voice_target.jumped_at),
            tick.now,
            &tick.dimensions.time,
        );
        if !self.has_turn(voice_target, crossfade, workspace) {
            return None;
        }
        std::mem::swap(&mut self.current, &mut self.former);
        self.current.start(voice_target, tick, workspace);
        self.crossfade = Some(crossfade);
        let emitters = self.current.emitter().zip(self.former.emitter());
        Some(Handover {
            crossfade,
            later: emitters.map(|(new, old)| new.arrival() - old.arrival()),
        })
    }

    /// A voice that a quiet zone's filters rely on never waits.
    fn has_turn(
        &mut self,
        voice_target: &VoiceTarget,
        crossfade: Crossfade,
        workspace: &mut Workspace,
    ) -> bool {
        let (state, zone) = (&voice_target.state, voice_target.identity.zone);
        let direct = state.reverb.is_none();
        let new_zone = self
            .current
            .identity
            .is_some_and(|identity| identity.zone != zone);
        let urgency = if direct && crossfade.is_quick() {
            Urgency::High
        } else {
            Urgency::Low
        };
        voice_target.gain == 0.0
            || direct && new_zone
            || (workspace.solver.budget).grants(state.cost(), urgency, &mut self.waited)
    }

    fn play(&mut self, signal: &Signal, now: u64, workspace: &mut Workspace) {
        let Some(crossfade) = self.crossfade else {
            return self.current.play(signal, workspace, |_| None);
        };
        (self.former).play(signal, workspace, |fader| {
            Some(fader.factors([crossfade], now, |[risen]| 1.0 - risen))
        });
        (self.current).play(signal, workspace, |fader| {
            Some(fader.factors([crossfade], now, |[risen]| risen))
        });
    }
}
