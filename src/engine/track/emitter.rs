//! A signal that sounds from one place or from several, with control-rate interpolation.
//!
//! Delays follow the source exactly, in every tick. Away from the array its weights and pre-filters
//! change so slowly that they are computed only for the end of a segment, where the source is
//! heading, and approached in straight lines. A source that strays from that course by more than a
//! part of its tolerance gets a new segment.
//!
//! Live mode's ticks are so short that computing in each can overrun them. Where a source allows no
//! segment, its delays too may then go in straight lines, for as long as the usual mode's tick lasts.

use glam::{DVec2, DVec3};

use super::budget::Urgency;
use super::pose::Pose;
use super::signal::Signal;
use super::solver::{Solver, State};
use crate::engine::config::{Dimensions, Timebase};
use crate::engine::delay::DelayLines;
use crate::engine::installation::Installation;
use crate::engine::player::{Level, PartState, Player, Progress, Segment};
use crate::engine::prefetch::PrefetchQueue;
use crate::rendering::{
    Context, DrivingFunction, Options, PARTS, Part, Tolerance, direct, reflections,
};
use crate::scene::{Reference, Source};
use crate::simd;

/// The fraction of its tolerance by which a source may stray from its course.
const STRAY: f64 = 0.06;

/// The least and the most seconds in a segment of the direct sound, and in one of the reflections.
/// The least is how long a change that is no movement may wait, such as a new pattern.
const DIRECT_SEGMENTS: [f64; 2] = [0.0027, 0.128];
const REFLECTION_SEGMENTS: [f64; 2] = [0.021, 0.256];

pub struct Emitter {
    /// Each place at the ends of the segment, but with the delays of the ends of the tick. The first
    /// end is stale while the emitter is at rest.
    ends: [Vec<DrivingFunction>; 2],
    parts: [PartState; PARTS],
    /// What the second end was computed for, and the step towards it in each tick.
    goal: State,
    step: Pose,
    /// At the end of this tick.
    pose: Pose,
    tolerance: Tolerance,
    /// The segment's length in ticks, which is 0 at rest, and how many of them have begun.
    ticks: usize,
    begun: usize,
    progress: Progress,
    /// The least and the most ticks in a segment, and the most to try next. That shrinks on the way
    /// to a place where nothing can be interpolated.
    limits: [usize; 2],
    longest: usize,
    /// Whether this segment's delays go in straight lines.
    straight: bool,
    /// Ticks since the start. Straight segments are offset by the index, so emitters take turns.
    age: usize,
    index: usize,
    /// Ticks for which the next segment has waited for the budget.
    waited: usize,
}

impl Emitter {
    /// `index` is its track's place among all tracks.
    pub fn direct(dimensions: &Dimensions, index: usize) -> Self {
        let driving = DrivingFunction::new(dimensions.secondary_sources, dimensions.subwoofers);
        Self {
            index,
            ..Self::new(vec![driving], DIRECT_SEGMENTS, &dimensions.time)
        }
    }

    /// For a source that has only a far field, such as one wave of the late field.
    pub fn far_field(dimensions: &Dimensions) -> Self {
        let driving =
            DrivingFunction::far_field(dimensions.secondary_sources, dimensions.subwoofers);
        Self::new(vec![driving], DIRECT_SEGMENTS, &dimensions.time)
    }

    pub fn reflections(dimensions: &Dimensions) -> Self {
        let driving =
            DrivingFunction::far_field(dimensions.secondary_sources, dimensions.subwoofers.max(1));
        Self::new(
            vec![driving; reflections::PLACES],
            REFLECTION_SEGMENTS,
            &dimensions.time,
        )
    }

    fn new(places: Vec<DrivingFunction>, seconds: [f64; 2], time: &Timebase) -> Self {
        let goal = State {
            source: Source::at(DVec3::ZERO),
            listener: DVec2::ZERO,
            options: Options::from(&Default::default()),
            reverb: None,
        };
        Self {
            parts: places[0]
                .parts()
                .map(|part| PartState::new(part, places.len())),
            ends: [places.clone(), places],
            step: Pose::default(),
            pose: goal.pose(),
            goal,
            tolerance: Tolerance::NONE,
            ticks: 0,
            begun: 0,
            progress: Progress {
                is_new: false,
                fractions: [1.0; 2],
            },
            limits: seconds.map(|seconds| time.ticks(seconds)),
            longest: 0,
            straight: false,
            age: 0,
            index: 0,
            waited: 0,
        }
    }

    /// Starts at rest.
    pub fn start(&mut self, context: &Context, state: &State, solver: &mut Solver) {
        self.compute(context, state.listener, *state, solver);
        self.rest_at_goal();
    }

    /// Starts as `other` just has, which spares computing the same again.
    pub fn start_as(&mut self, other: &Self) {
        for (place, other) in self.ends[1].iter_mut().zip(&other.ends[1]) {
            place.assign(other);
        }
        (self.goal, self.tolerance) = (other.goal, other.tolerance);
        self.rest_at_goal();
    }

    fn rest_at_goal(&mut self) {
        (self.pose, self.ticks, self.begun, self.longest) =
            (self.goal.pose(), 0, 0, self.limits[1]);
        (self.age, self.waited) = (0, 0);
        self.progress = Progress {
            is_new: true,
            fractions: [1.0; 2],
        };
        self.parts.iter_mut().for_each(PartState::stop);
    }

    /// Moves on by a tick, to `state`.
    pub fn follow(&mut self, context: &Context, state: &State, solver: &mut Solver) {
        let (pose, goal) = (state.pose(), self.goal.pose());
        let step = pose - std::mem::replace(&mut self.pose, pose);
        let only_moved = state.with_pose(&goal) == self.goal;
        let left = self.ticks - self.begun;
        self.age = self.age.wrapping_add(1);
        if only_moved && left == 0 && pose == goal && step == Pose::default() {
            (self.ticks, self.begun) = (0, 0);
            self.progress = Progress {
                is_new: false,
                fractions: [1.0; 2],
            };
            return;
        }
        let expected = goal - self.step * (left as f64 - 1.0);
        let on_course = only_moved && (pose - expected).size(&self.tolerance) <= STRAY;
        if left > 0 && (on_course || self.begun < self.limits[0]) {
            match self.straight {
                true => self.continue_delays(),
                false => self.swap_delays(),
            }
            self.begun += 1;
        } else if state.is_room_in_live_mode(context)
            && !solver
                .budget
                .grants(state.cost(), Urgency::Low, &mut self.waited)
        {
            return self.drift();
        } else {
            self.start_segment(context, state, step, only_moved, solver);
        }
        self.progress = Progress {
            is_new: self.begun == 1,
            fractions: [self.begun - 1, self.begun].map(|at| at as f32 / self.ticks as f32),
        };
        if self.ticks > 1 && !self.straight {
            simd::widely(
                #[inline(always)]
                || self.retime(context, state),
            );
        }
        if self.progress.is_new && state.reverb.is_some() {
            // Most of an image's loudspeakers are silent.
            let [before, after] = &mut self.ends;
            pair_parts(before, after, |before, after| {
                after.time_what_sounds(before)
            });
        }
    }

    /// Moves on by a tick with the weights that it has, and its delays changing as they were. This
    /// needs nothing of the scene, so it serves a voice that is fading out of one that has changed.
    pub fn drift(&mut self) {
        self.progress = Progress {
            is_new: false,
            fractions: [self.progress.fractions[1]; 2],
        };
        if self.ticks > 0 {
            self.continue_delays();
        }
    }

    /// Changes the delays by as much again as in the last tick.
    fn continue_delays(&mut self) {
        let [before, after] = &mut self.ends;
        simd::widely(
            #[inline(always)]
            || {
                pair_parts(
                    before,
                    after,
                    #[inline(always)]
                    |before, after| after.continue_delays(before),
                )
            },
        );
    }

    /// It ends where more of these steps would lead.
    fn start_segment(
        &mut self,
        context: &Context,
        state: &State,
        step: Pose,
        only_moved: bool,
        solver: &mut Solver,
    ) {
        let [before, after] = &mut self.ends;
        let unplayed = 1.0 - self.progress.fractions[1];
        if unplayed > 0.0 {
            after
                .iter_mut()
                .zip(&*before)
                .for_each(|(after, before)| after.blend_towards(before, unplayed));
        }
        self.ends.swap(0, 1);
        (self.begun, self.step, self.straight) = (1, step, false);
        let mut ticks = ((1.0 / step.size(&self.tolerance).max(1e-9)) as usize).min(self.longest);
        if state.reverb.is_some() {
            // Reflections always resemble each other, and cost too much to compute in every tick.
            ticks = if only_moved {
                ticks.max(self.limits[0])
            } else {
                self.limits[0]
            };
        } else if !only_moved {
            ticks = ticks.min(self.limits[0]);
        }
        let shortest = if state.reverb.is_some() {
            2
        } else {
            self.limits[0].max(2)
        };
        if ticks >= shortest && self.tolerance.source > 0.0 {
            let goal = state.with_pose(&(self.pose + step * (ticks - 1) as f64));
            self.compute(context, state.listener, goal, solver);
            if self.ends[0]
                .iter()
                .zip(&self.ends[1])
                .all(|(a, b)| a.resembles(b))
            {
                (self.ticks, self.longest) = (ticks, (self.longest + ticks).min(self.limits[1]));
                return;
            }
            self.longest = (ticks / 2).max(shortest);
        }
        if state.reverb.is_some() || !self.start_straight_segment(context, state, solver) {
            self.compute(context, state.listener, *state, solver);
            self.ticks = 1;
        }
    }

    /// Returns whether there is one, which outside live mode there never is.
    fn start_straight_segment(
        &mut self,
        context: &Context,
        state: &State,
        solver: &mut Solver,
    ) -> bool {
        let ticks = self.limits[0] - self.age.wrapping_add(self.index) % self.limits[0];
        // At the array itself each tick counts, so only what could overrun a block is spared there.
        let costly =
            state.source.directivity.order() > 0 || state.options.reference == Reference::Curve;
        if ticks == 1 || self.tolerance.source == 0.0 && !costly {
            return false;
        }
        let goal = state.with_pose(&(self.pose + self.step * (ticks - 1) as f64));
        self.compute(context, state.listener, goal, solver);
        let [before, after] = self.ends.each_mut().map(|places| &mut places[0]);
        (self.ticks, self.straight) = (ticks, before.has_terms_of(after));
        if self.straight {
            let fraction = (ticks as f64).recip();
            for (before, after) in before.parts().into_iter().zip(after.parts_mut()) {
                for (before, after) in before.delays.iter().zip(&mut after.delays) {
                    *after = before + fraction * (*after - before);
                }
            }
        }
        self.straight
    }

    fn compute(&mut self, context: &Context, listener: DVec2, goal: State, solver: &mut Solver) {
        solver.compute(context, listener, &goal, &mut self.ends[1]);
        self.tolerance = self.ends[1]
            .iter()
            .fold(Tolerance::ANY, |least, place| least.min(place.tolerance));
        self.goal = goal;
    }

    fn swap_delays(&mut self) {
        let [before, after] = &mut self.ends;
        pair_parts(before, after, |before, after| {
            std::mem::swap(&mut before.delays, &mut after.delays)
        });
    }

    #[inline(always)]
    fn retime(&mut self, context: &Context, state: &State) {
        let ([before, after], fraction) = (&mut self.ends, self.begun as f64 / self.ticks as f64);
        let wait = |place: usize, after: &DrivingFunction| {
            before[place].wait + fraction * (after.wait - before[place].wait)
        };
        let context = &Context {
            options: state.options,
            ..*context
        };
        match &state.reverb {
            None => direct::retime(context, &state.source, wait(0, &after[0]), &mut after[0]),
            Some(reverb) => reflections::retime(context, reverb, &state.source, wait, after),
        }
    }

    /// Seconds until the listener hears its first place.
    pub fn arrival(&self) -> f64 {
        self.ends[1][0].arrival
    }

    /// Makes an emitter that has just started up to `samples` earlier, as far as no loudspeaker
    /// must play before the pre-delay allows. Returns by how many.
    pub fn advance_by(&mut self, samples: usize, dimensions: &Dimensions) -> usize {
        let (driving, rate) = (&mut self.ends[1][0], dimensions.time.sample_rate);
        let parts = driving.parts().into_iter().filter(|part| part.is_active());
        let sounding = parts.flat_map(|part| {
            part.delays
                .iter()
                .zip(&part.terms[0].weights)
                .filter(|(_, w)| **w != 0.0)
        });
        let earliest = sounding.fold(f64::MAX, |earliest, (&delay, _)| earliest.min(delay));
        let samples = samples.min((earliest * rate + dimensions.pre_delay as f64) as usize);
        for part in driving.parts_mut() {
            part.delays
                .iter_mut()
                .for_each(|delay| *delay -= samples as f64 / rate);
        }
        samples
    }

    pub fn prefetch(&self, queue: &mut PrefetchQueue) {
        (self.parts.iter().filter(|part| !part.is_silent())).for_each(|part| part.prefetch(queue));
        for places in &self.ends {
            let sounding = places
                .iter()
                .find(|place| !place.wavefront.timed.is_empty());
            let place = sounding.unwrap_or(&places[0]);
            queue.add(&place.wavefront.delays[..]);
            queue.add(place);
        }
    }

    pub fn play(
        &mut self,
        signal: &Signal,
        level: Level,
        installation: &Installation,
        player: &mut Player,
        lines: &mut DelayLines,
    ) {
        let ends = [&self.ends[usize::from(self.ticks == 0)][..], &self.ends[1]];
        for (part, (state, outlets)) in self
            .parts
            .iter_mut()
            .zip(installation.outlets())
            .enumerate()
        {
            let has_news =
                || self.progress.is_new && ends.iter().any(|end| end[0].parts()[part].is_active());
            if let Some(signal) = signal
                .for_part(part)
                .filter(|_| !state.is_silent() || has_news())
            {
                let segment = Segment {
                    signal,
                    ends,
                    part,
                    progress: self.progress,
                    level,
                    last_outlets: if self.goal.reverb.is_some() {
                        &installation.send
                    } else {
                        outlets
                    },
                    outlets,
                };
                player.play(&segment, state, lines);
            }
        }
    }
}

/// Visits each part of each place at both ends of a segment.
#[inline(always)]
fn pair_parts(
    before: &mut [DrivingFunction],
    after: &mut [DrivingFunction],
    visit: impl Fn(&mut Part, &mut Part),
) {
    for (before, after) in before.iter_mut().zip(after) {
        for (before, after) in before.parts_mut().into_iter().zip(after.parts_mut()) {
            visit(before, after);
        }
    }
}
