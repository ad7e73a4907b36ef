//! The voice that is heard, and the one before it while that fades out.

use super::crossfade::Crossfade;
use super::signal::Signal;
use super::voice::{Voice, VoiceTarget};
use super::workspace::{Tick, Workspace};

pub struct Voices {
    pub current: Voice,
    former: Voice,
    crossfade: Option<Crossfade>,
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
        }
    }

    /// Starts afresh, after silence.
    pub fn wake(&mut self, voice_target: &VoiceTarget, tick: &Tick, workspace: &mut Workspace) {
        self.crossfade = None;
        self.current.start(voice_target, tick, workspace);
    }

    /// Moves on by a tick. A change that comes during a crossfade waits for its end.
    pub fn follow(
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
        if self.current.identity == voice_target.identity {
            self.current.follow(voice_target, tick, workspace);
            return None;
        }
        self.current.drift();
        if self.crossfade.is_some() {
            return None;
        }
        std::mem::swap(&mut self.current, &mut self.former);
        self.current.start(voice_target, tick, workspace);
        let crossfade = *self.crossfade.insert(Crossfade::new(
            voice_target.jumped_at,
            tick.now,
            &tick.dimensions.time,
        ));
        let emitters = self.current.direct().zip(self.former.direct());
        Some(Handover {
            crossfade,
            later: emitters.map(|(new, old)| new.arrival() - old.arrival()),
        })
    }

    pub fn play(&mut self, signal: &Signal, now: u64, workspace: &mut Workspace) {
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
