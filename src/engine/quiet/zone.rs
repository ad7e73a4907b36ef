//! One source's quiet zone on the audio thread: asks for filters, and fades between them.

use std::collections::VecDeque;

use glam::{DVec2, DVec3};

use super::Quiet;
use super::worker::{IN_FLIGHT, Job};
use crate::engine::output::fade;
use crate::scene::{QuietZone, Settings, Source};

/// Ticks from one keyframe to the next, over which filters are crossfaded: 11 ms.
const KEYFRAME: usize = 4;

/// Ticks from asking for a filter until it alone is playing.
pub const HORIZON: usize = (IN_FLIGHT + 1) * KEYFRAME;

/// The scene as it will be after [`HORIZON`] ticks.
#[derive(Clone, Copy, PartialEq)]
pub struct Forecast {
    pub source: Source,
    pub listener: DVec2,
    /// Of the source, and of the listener.
    pub jumps: [u32; 2],
    /// Of the settings.
    pub revision: u32,
}

pub struct Zone {
    index: usize,
    ticks: usize,
    asked: Option<Forecast>,
    /// The tick at which each job with the worker is due; `None` for one from before a reset.
    due: VecDeque<Option<usize>>,
    spare: Vec<Job>,
    playing: Job,
    /// The one before it, while it fades out.
    leaving: Option<Job>,
}

impl Zone {
    pub fn new(index: usize) -> Self {
        let job = || Job {
            index,
            settings: Settings::preallocated(),
            source: Source::at(DVec3::ZERO),
            jumps: [0; 2],
            filters: Vec::new(),
        };
        Self {
            index,
            ticks: 0,
            asked: None,
            due: VecDeque::with_capacity(IN_FLIGHT),
            spare: (0..=IN_FLIGHT).map(|_| job()).collect(),
            playing: job(),
            leaving: None,
        }
    }

    /// Whether the anchor is being cancelled, and so should play.
    pub fn is_local(&self) -> bool {
        matches!(self.playing.source.quiet_zone, QuietZone::Local { .. })
            && !self.playing.filters.is_empty()
    }

    /// Call once a tick, after [`Self::play`], with the zone that is `wanted` now.
    pub fn advance(
        &mut self,
        quiet: &mut Quiet,
        settings: &Settings,
        wanted: QuietZone,
        foresee: impl FnOnce() -> Forecast,
    ) {
        self.ticks += 1;
        if self.phase() != 0 {
            return;
        }
        self.spare.extend(self.leaving.take());
        self.collect(quiet);
        if self.due.len() == IN_FLIGHT || (wanted == QuietZone::Off && self.asked.is_none()) {
            return;
        }
        let forecast = foresee();
        let wish = match forecast.source.quiet_zone {
            QuietZone::Off => None,
            QuietZone::Spot { .. } => Some(forecast),
            // The anchor plays wherever the source is.
            quiet_zone => Some(Forecast {
                source: Source {
                    quiet_zone,
                    ..Source::at(DVec3::ZERO)
                },
                ..forecast
            }),
        };
        if wish != self.asked
            && let Some(mut job) = self.spare.pop()
        {
            job.settings.assign(settings);
            (job.source, job.settings.listener) = (forecast.source, forecast.listener);
            job.jumps = forecast.jumps;
            quiet.worker.send(job);
            self.due.push_back(Some(self.ticks + IN_FLIGHT * KEYFRAME));
            self.asked = wish;
        }
    }

    /// Ticks since the last keyframe. Sources take turns, which spreads the worker's load.
    fn phase(&self) -> usize {
        (self.ticks + self.index) % KEYFRAME
    }

    /// Starts to fade to the newest filter that is due and done.
    fn collect(&mut self, quiet: &mut Quiet) {
        while let Some(&due) = self
            .due
            .front()
            .filter(|due| due.is_none_or(|due| due <= self.ticks))
        {
            let Some(mut job) = quiet.worker.receive(self.index, quiet.offline) else {
                return;
            };
            self.due.pop_front();
            if due.is_some() {
                std::mem::swap(&mut job, &mut self.playing);
            }
            match self.leaving {
                None if due.is_some() => self.leaving = Some(job),
                _ => self.spare.push(job),
            }
        }
    }

    /// Filters the last tick of `signal`. `heard` tells, for both ends of the tick, how much is
    /// playing of the sound that a job's filters cancel: without that sound they would be noise.
    pub fn play(&mut self, signal: &[f32], quiet: &mut Quiet, heard: impl Fn(&Job) -> [f32; 2]) {
        if self.playing.filters.is_empty() && self.leaving.is_none() {
            return;
        }
        let convolver = &mut quiet.convolver;
        let block = convolver.resampler.down(signal);
        let arrived = match self.leaving {
            Some(_) => [0, 1].map(|end| (self.phase() + end) as f32 / KEYFRAME as f32),
            None => [1.0; 2],
        };
        let leaving = self
            .leaving
            .iter()
            .map(|job| (job, arrived.map(|share| 1.0 - share)));
        for (job, shares) in leaving.chain([(&self.playing, arrived)]) {
            let mut block = block;
            fade(&mut block, shares);
            fade(&mut block, heard(job));
            convolver.add(block, &job.filters);
        }
    }

    pub fn clear(&mut self) {
        (self.ticks, self.asked) = (0, None);
        self.due.iter_mut().for_each(|due| *due = None);
        self.spare.extend(self.leaving.take());
        self.playing.filters.clear();
    }
}
