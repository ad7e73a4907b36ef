//! One source: its input, its smoothed controls, and the voices that play it.

use std::f32::consts::FRAC_PI_2;

use glam::DVec3;

use super::bank::Pyramid;
use super::cache::Wishes;
use super::controls::{Common, SourceControls};
use super::crossover::Crossover;
use super::output::fade;
use super::quiet::{Forecast, HORIZON, Job, Zone};
use super::voice::{Cue, Identity, Voice};
use super::{Stage, filter_latency};
use crate::scene::{QuietZone, Source};

/// Ticks that a crossfade takes at least: 21 ms.
const FADE_TICKS: usize = 8;

struct Bass {
    crossover: Crossover,
    samples: Vec<f32>,
    signal: Pyramid,
}

#[derive(Clone, Copy)]
struct Crossfade {
    done: usize,
    ticks: usize,
}

pub struct Track {
    pub controls: SourceControls,
    signal: Pyramid,
    bass: Option<Bass>,
    zone: Zone,
    /// The voice that is in, and the one that is fading out.
    voices: [Voice; 2],
    crossfade: Option<Crossfade>,
    /// Ticks until the last sound has left the filters. At 0 the track costs nothing.
    awake: usize,
}

impl Track {
    pub fn new(index: usize, stage: &Stage) -> Self {
        let pyramid = || stage.player.bank.pyramid();
        Self {
            controls: SourceControls::new(stage.sample_rate, Source::at(DVec3::ZERO)),
            signal: pyramid(),
            bass: (!stage.subwoofers.rings.is_empty()).then(|| Bass {
                crossover: Crossover::default(),
                samples: vec![0.0; stage.tick],
                signal: pyramid(),
            }),
            voices: [(); 2].map(|()| Voice::new(&stage.synthesis)),
            zone: Zone::new(index),
            crossfade: None,
            awake: 0,
        }
    }

    /// Names the memory that the next tick is likely to use.
    pub fn wish(&self, wishes: &mut Wishes) {
        self.controls.follower().wish(wishes);
        if self.awake > 0 {
            self.voices[0].wish(wishes);
            wishes.add(self.signal.all());
        }
    }

    /// Adds the tick that ends at `now` to the feeds.
    pub fn render(&mut self, input: &mut [f32], now: u64, common: &Common, stage: &mut Stage) {
        let (source, gains) = self.controls.advance(now);
        fade(input, gains);
        self.sound(input, source, common, stage);
        // The zone's filters take the signal before the main path has delayed it.
        let ahead = (HORIZON * stage.tick + filter_latency(stage.tick)) as u64;
        let followers = [self.controls.follower(), common.listener()];
        let foresee = || {
            let [position, listener] = followers.map(|path| path.foresee(now, ahead, stage.tick));
            Forecast {
                source: Source { position, ..source },
                listener: listener.truncate(),
                jumps: followers.map(|path| path.foresee_jumps(now, ahead, stage.tick)),
                revision: common.revision,
            }
        };
        (self.zone).advance(
            &mut stage.quiet,
            &common.settings,
            source.quiet_zone,
            foresee,
        );
    }

    fn sound(&mut self, input: &mut [f32], source: Source, common: &Common, stage: &mut Stage) {
        let silent = |samples: &[f32]| samples.iter().all(|&sample| sample == 0.0);
        let waking = self.awake == 0;
        if waking && silent(input) {
            return;
        }
        if let Some(bass) = &mut self.bass {
            let frequency = common.settings.crossover / stage.sample_rate;
            bass.crossover.split(frequency, input, &mut bass.samples);
            bass.signal.push(&bass.samples);
        }
        self.awake = match silent(input) {
            true => self.awake.saturating_sub(1),
            false => stage.ringing_ticks,
        };
        self.signal.push(input);

        // The anchor waits for the filters that cancel it.
        let local = self.zone.is_local();
        let quiet_zone = match local {
            true => QuietZone::Local { distance: 1.0 },
            false => QuietZone::Off,
        };
        let cue = Cue {
            identity: Identity {
                jumps: [self.controls.follower().jumps(), common.listener().jumps()],
                revision: common.revision,
                kind: source.kind,
                local,
            },
            source: Source {
                quiet_zone,
                ..source
            },
            settings: &common.settings,
        };
        if waking {
            self.crossfade = None;
            self.voices[0].start(&cue, &mut stage.synthesis);
        } else {
            self.steer(&cue, stage);
        }
        self.play(stage);
    }

    /// A switch that comes during a crossfade waits for its end.
    fn steer(&mut self, cue: &Cue, stage: &mut Stage) {
        self.voices[0].follow(cue, &mut stage.synthesis);
        if self.crossfade.is_some() {
            self.voices[1].follow(cue, &mut stage.synthesis);
        } else if self.voices[0].identity != cue.identity {
            self.voices.swap(0, 1);
            self.voices[0].start(cue, &mut stage.synthesis);
            // The two fades are heard this far apart, and must still overlap.
            let apart = (self.voices[0].arrival() - self.voices[1].arrival()).abs();
            let ticks = (4.0 * apart * stage.sample_rate) as usize / stage.tick;
            self.crossfade = Some(Crossfade {
                done: 0,
                ticks: ticks.max(FADE_TICKS),
            });
        }
    }

    fn play(&mut self, stage: &mut Stage) {
        let bass = self.bass.as_ref().map(|bass| &bass.signal);
        let mut gains = [1.0; 2];
        if let Some(Crossfade { done, ticks }) = self.crossfade {
            gains = [done, done + 1].map(|at| (FRAC_PI_2 * at as f32 / ticks as f32).sin().powi(2));
            self.voices[1].play(&self.signal, bass, gains.map(|gain| 1.0 - gain), stage);
            let done = done + 1;
            self.crossfade = (done < ticks).then_some(Crossfade { done, ticks });
        }
        self.voices[0].play(&self.signal, bass, gains, stage);
        let heard = |job: &Job| match job.source.quiet_zone {
            QuietZone::Spot { .. } => {
                let [new, old] = self
                    .voices
                    .each_ref()
                    .map(|voice| f32::from(voice.is_cancelled_by(job)));
                gains.map(|gain| old + gain * (new - old))
            }
            _ => [1.0; 2],
        };
        self.zone
            .play(self.signal.samples(), &mut stage.quiet, heard);
    }

    pub fn clear(&mut self) {
        self.signal.clear();
        if let Some(bass) = &mut self.bass {
            bass.crossover = Crossover::default();
            bass.signal.clear();
        }
        self.awake = 0;
        self.zone.clear();
        self.controls.restart();
    }
}
