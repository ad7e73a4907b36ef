//! One source's quiet zone on the audio thread: asks for filters, and fades between them.

use std::collections::VecDeque;

use glam::{DVec2, DVec3};

use super::resample::SPAN;
use super::worker::{IN_FLIGHT, Job};
use super::{BLOCK, Quiet};
use crate::engine::history::History;
use crate::scene::{QuietZone, Settings, Source};

/// Ticks from one keyframe to the next, over which filters are crossfaded: 11 ms.
const KEYFRAME: usize = 4;

/// Ticks from asking for a filter until it alone is playing.
pub const HORIZON: usize = (IN_FLIGHT + 1) * KEYFRAME;

/// What a filter depends on: the source, the listener and the revision of the settings.
type Wish = (Source, DVec2, u32);

pub struct Zone {
    index: usize,
    ticks: usize,
    asked: Option<Wish>,
    /// The tick at which each job with the worker is due; `None` for one from before a reset.
    due: VecDeque<Option<usize>>,
    spare: Vec<Job>,
    playing: Job,
    /// The one before it, while it fades out.
    leaving: Option<Job>,
    input: History,
}

impl Zone {
    pub fn new(index: usize, tick: usize) -> Self {
        let job = || Job {
            index,
            settings: Settings::preallocated(),
            source: Source::at(DVec3::ZERO),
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
            input: History::new(2 * tick, tick, 2 * tick),
        }
    }

    /// Whether the anchor is being cancelled, and so should play.
    pub fn is_local(&self) -> bool {
        matches!(self.playing.source.quiet_zone, QuietZone::Local { .. })
            && !self.playing.filters.is_empty()
    }

    /// Call once a tick, after [`Self::play`]. `foresee` gives the source and the listener as they
    /// will be after [`HORIZON`] ticks, or `None` to leave things as they are.
    pub fn advance(
        &mut self,
        quiet: &mut Quiet,
        settings: &Settings,
        revision: u32,
        foresee: impl FnOnce() -> Option<(Source, DVec2)>,
    ) {
        self.ticks += 1;
        if self.phase() != 0 {
            return;
        }
        self.spare.extend(self.leaving.take());
        self.collect(quiet);
        let Some((source, listener)) = foresee().filter(|_| self.due.len() < IN_FLIGHT) else {
            return;
        };
        let wish = match source.quiet_zone {
            QuietZone::Off => None,
            QuietZone::Spot { .. } => Some((source, listener, revision)),
            quiet_zone => Some((
                Source {
                    quiet_zone,
                    ..Source::at(DVec3::ZERO)
                },
                listener,
                revision,
            )),
        };
        if wish != self.asked
            && let Some(mut job) = self.spare.pop()
        {
            job.settings.assign(settings);
            (job.source, job.settings.listener) = (source, listener);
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

    /// Filters a tick of the source.
    pub fn play(&mut self, tick: &[f32], quiet: &mut Quiet) {
        self.input.push(|block| block.copy_from_slice(tick));
        if self.playing.filters.is_empty() && self.leaving.is_none() {
            return;
        }
        let convolver = &mut quiet.convolver;
        let signal = self
            .input
            .delayed(0, tick.len() + SPAN * tick.len() / BLOCK);
        let mut block = convolver.resampler.down(signal);
        if let Some(leaving) = &self.leaving {
            let share = |i: usize| (self.phase() * BLOCK + i) as f32 / (KEYFRAME * BLOCK) as f32;
            convolver.add(
                std::array::from_fn(|i| block[i] * (1.0 - share(i))),
                &leaving.filters,
            );
            block = std::array::from_fn(|i| block[i] * share(i));
        }
        convolver.add(block, &self.playing.filters);
    }

    pub fn clear(&mut self) {
        (self.ticks, self.asked) = (0, None);
        self.due.iter_mut().for_each(|due| *due = None);
        self.spare.extend(self.leaving.take());
        self.playing.filters.clear();
        self.input.clear();
    }
}
