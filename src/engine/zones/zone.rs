//! One track's quiet zone on the audio thread: asks for filters, and fades between them.

use std::collections::VecDeque;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::convolver::{Backlog, KEYFRAME, NO_BINS};
use super::job::{IN_FLIGHT, Job, Request};
use super::pipeline::Zones;
use super::resample::{BLOCK, SLACK};
use crate::engine::config::Timebase;
use crate::engine::controls::SharedControls;
use crate::engine::gain::ramp;
use crate::engine::installation::Installation;
use crate::rendering::{Context, direct, zones};
use crate::scene::{QuietZone, Source};

/// Blocks over which a spot's filters fall silent once the sound that they cancel has gone.
const RELEASE: f32 = 2.0;

/// A track at the end of a block.
pub struct ZoneState<'a> {
    pub now: u64,
    pub context: &'a Context<'a>,
    pub installation: &'a Arc<Installation>,
    pub shared: &'a SharedControls,
    /// As it is for the sound that enters the filters now, and how far the listener has moved by then.
    pub source: Source,
    pub listener_step: DVec2,
    pub jumps: u32,
}

/// A job whose filters are playing.
struct Playing {
    job: Box<Job>,
    /// The gain and the delay of their input at the end of the last block, if they have played one.
    input: Option<(f32, f64)>,
    /// 1 while the sound that they were designed for is playing. Without it they would be noise.
    presence: f32,
    /// What they have been sent in this keyframe, if anything.
    backlog: Option<Backlog>,
    /// Which of its blocks is the last one, if they were sent that.
    newest: Option<usize>,
}

impl Playing {
    fn new(job: Box<Job>) -> Self {
        Self {
            job,
            input: None,
            presence: 1.0,
            backlog: None,
            newest: None,
        }
    }

    /// The gain, and the delay in low-rate samples, that fit the filters to the source as it is.
    fn fit(&self, state: &ZoneState, low_rate: f64) -> Option<(f32, f64)> {
        let (request, context, source) = (&self.job.request, state.context, &state.source);
        let gain = source.gain * source.direct;
        let QuietZone::Spot { centre, .. } = request.source.quiet_zone else {
            return Some(((gain * direct::anchor_gain(context, source)) as f32, 0.0));
        };
        // In live mode a source stops waiting for its spot as soon as that is turned off.
        let waits = context.timing.live.is_none() || source.quiet_zone != QuietZone::Off;
        ((request.jumps, request.options.doppler) == (state.jumps, context.options.doppler)
            && waits)
            .then(|| {
                let listener = context.listener.position + state.listener_step.extend(0.0);
                let late = (zones::passing(context, listener, source, centre) - self.job.passing)
                    * low_rate;
                (
                    gain as f32,
                    SLACK as f64 + late.clamp(-(SLACK as f64), SLACK as f64),
                )
            })
    }

    /// `phase` counts the blocks of the keyframe before this one.
    fn play(
        &mut self,
        signal: &[f32],
        phase: usize,
        fade: [f32; 2],
        state: &ZoneState,
        zones: &mut Zones,
    ) {
        if self.job.filters.is_empty() {
            return;
        }
        let fit = self.fit(
            state,
            zones.time.sample_rate * (BLOCK as f64 / zones.time.block as f64),
        );
        let Some((after, before)) = fit.or(self.input).zip(self.input.or(fit)) else {
            self.presence = 0.0;
            return;
        };
        let change = if fit.is_some() {
            RELEASE.recip()
        } else {
            -RELEASE.recip()
        };
        let presence = [self.presence, (self.presence + change).clamp(0.0, 1.0)];
        (self.input, self.presence) = (Some(after), presence[1]);
        let gains = [before.0 * presence[0], after.0 * presence[1]];
        if gains != [0.0; 2] {
            let mut block = zones.convolver.resampler.down(signal, [before.1, after.1]);
            ramp(&mut block, fade);
            ramp(&mut block, gains);
            let bins = zones.convolver.add(block, &self.job.filters);
            self.backlog.get_or_insert([NO_BINS; KEYFRAME])[phase] = bins;
            self.newest = Some(phase);
        }
    }
}

pub struct Zone {
    track: usize,
    asked: Option<Request>,
    /// The time at which each job with the worker is due; `None` for one from before a reset.
    due: VecDeque<Option<u64>>,
    #[expect(clippy::vec_box, reason = "jobs change hands without being copied")]
    spare: Vec<Box<Job>>,
    playing: Playing,
    /// The one before it, while it fades out.
    leaving: Option<Playing>,
    /// One that has faded out, and when the backlogs of all three are worked off.
    left: Option<Playing>,
    backlog_due: Option<u64>,
}

impl Zone {
    pub fn new(track: usize, installation: &Arc<Installation>) -> Self {
        Self {
            track,
            asked: None,
            due: VecDeque::with_capacity(IN_FLIGHT),
            spare: (0..IN_FLIGHT + 2)
                .map(|_| Job::new(track, installation))
                .collect(),
            playing: Playing::new(Job::new(track, installation)),
            leaving: None,
            left: None,
            backlog_due: None,
        }
    }

    /// Whether it has nothing to play and nothing to wait for.
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        self.asked.is_none()
            && self.due.is_empty()
            && self.leaving.is_none()
            && self.backlog_due.is_none()
    }

    /// Whether the anchor is being cancelled, and so should play.
    pub fn is_local(&self) -> bool {
        let job = &self.playing.job;
        !self.is_idle()
            && matches!(job.request.source.quiet_zone, QuietZone::Local { .. })
            && !job.filters.is_empty()
    }

    /// Filters the last block of `signal`.
    pub fn play(&mut self, signal: &[f32], state: &ZoneState, zones: &mut Zones) {
        let mut arrived = [1.0; 2];
        let phase = (self.phase(state.now, zones) + KEYFRAME - 1) % KEYFRAME;
        if let Some(leaving) = &mut self.leaving {
            arrived = [phase, phase + 1].map(|blocks| blocks as f32 / KEYFRAME as f32);
            leaving.play(
                signal,
                phase,
                arrived.map(|arrived| 1.0 - arrived),
                state,
                zones,
            );
        }
        self.playing.play(signal, phase, arrived, state, zones);
    }

    /// Call in every tick, before anything else.
    pub fn work_off_backlog(&mut self, now: u64, zones: &mut Zones) {
        if self.backlog_due.take_if(|due| *due <= now).is_none() {
            return;
        }
        let keyframe_ended = self.phase(now - 1, zones) == 0;
        for playing in (self.left.iter_mut().chain(&mut self.leaving)).chain([&mut self.playing]) {
            let (Some(backlog), filters) = (&playing.backlog, &playing.job.filters) else {
                continue;
            };
            if let Some(newest) = playing.newest.take() {
                zones.convolver.add_early(&backlog[newest], filters);
            }
            if keyframe_ended {
                zones.convolver.add_late(backlog, filters);
                playing.backlog = None;
            }
        }
        self.spare.extend(self.left.take().map(|left| left.job));
    }

    /// Call once a block, after [`Self::play`]. `foresee` gives the source so many samples on, and
    /// how often it will have jumped.
    pub fn advance(
        &mut self,
        state: &ZoneState,
        zones: &mut Zones,
        foresee: impl FnOnce(usize) -> (Source, u32),
    ) {
        if self.leaving.is_some() || self.playing.backlog.is_some() {
            // In live mode, tracks take turns in the ticks that do not end a block.
            let Timebase { tick, block, .. } = zones.time;
            let turn = self.track / KEYFRAME % (block / tick - 1).max(1);
            self.backlog_due = Some(state.now + ((turn + 1) * tick) as u64);
        }
        if self.phase(state.now, zones) != 0 {
            return;
        }
        self.left = self.leaving.take();
        self.collect(state.now, zones);
        if self.due.len() == IN_FLIGHT {
            return;
        }
        let ahead = (zones.allowance() + zones.keyframe()) as usize + zones.look_ahead();
        let ((source, jumps), (listener, options)) =
            (foresee(ahead), state.shared.foresee(state.now, ahead));
        let plain = Source {
            quiet_zone: source.quiet_zone,
            ..Source::at(DVec3::ZERO)
        };
        let request = Request {
            // Gains act on the filters' input, and the anchor plays wherever the source is.
            source: match source.quiet_zone {
                QuietZone::Spot { .. } => Source {
                    gain: 1.0,
                    direct: 1.0,
                    send: 1.0,
                    ..source
                },
                _ => plain,
            },
            listener,
            options,
            jumps,
            revision: state.shared.revision,
        };
        let wanted = (source.quiet_zone != QuietZone::Off).then_some(request);
        if wanted != self.asked
            && let Some(mut job) = self.spare.pop()
        {
            job.request = request;
            // The builder holds every installation until no job does, so this frees none.
            job.installation.clone_from(state.installation);
            match zones.send(job, state.shared) {
                Ok(()) => {
                    self.due.push_back(Some(state.now + zones.allowance()));
                    self.asked = wanted;
                }
                Err(job) => self.spare.push(job),
            }
        }
    }

    /// Blocks since the last keyframe. Tracks take turns, which spreads the load on both threads. That
    /// holds for neighbours, and for every fourth, which are rendered one after the other.
    fn phase(&self, now: u64, zones: &Zones) -> usize {
        let offset = self.track + self.track / KEYFRAME;
        ((now / zones.time.block as u64 + offset as u64) % KEYFRAME as u64) as usize
    }

    /// Starts to fade to the newest filter that is due and done.
    fn collect(&mut self, now: u64, zones: &mut Zones) {
        while let Some(&due) = self
            .due
            .front()
            .filter(|due| due.is_none_or(|due| due <= now))
        {
            let Some(job) = zones.worker.receive(self.track, zones.offline) else {
                return zones.note_late(now);
            };
            self.due.pop_front();
            let mut done = Playing::new(job);
            if due.is_some() {
                std::mem::swap(&mut done, &mut self.playing);
            }
            match self.leaving {
                None if due.is_some() => self.leaving = Some(done),
                _ => self.spare.push(done.job),
            }
        }
    }

    pub fn clear(&mut self) {
        (self.asked, self.backlog_due) = (None, None);
        (self.playing.backlog, self.playing.newest) = (None, None);
        self.due.iter_mut().for_each(|due| *due = None);
        let faded = self.leaving.take().into_iter().chain(self.left.take());
        self.spare.extend(faded.map(|faded| faded.job));
        self.playing.job.filters.clear();
    }
}
