//! The voice that is heard, and the one before it while that fades out.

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

    fn wake(&mut self, voice_target: &VoiceTarget, tick: &Tick, workspace: &mut Workspace) {
        (self.crossfade, self.waited) = (None, 0);
        if !voice_target.state.is_room_in_live_mode(&tick.context)
            || self.has_turn(voice_target, workspace)
        {
            self.current.start(voice_target, tick, workspace);
        } else {
            self.current.stop();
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
        let same_zone = self
            .current
            .identity
            .is_none_or(|identity| identity.zone == voice_target.identity.zone);
        // Live mode has too little look-ahead for a jump to catch its sound anyway.
        let may_wait = voice_target.state.is_room_in_live_mode(&tick.context)
            || same_zone && (tick.dimensions.time.live || !crossfade.is_quick());
        if may_wait && !self.has_turn(voice_target, workspace) {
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

    fn has_turn(&mut self, voice_target: &VoiceTarget, workspace: &mut Workspace) -> bool {
        voice_target.gain == 0.0
            || workspace
                .solver
                .budget
                .grants(voice_target.state.cost(), &mut self.waited)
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
