//! Computes an emitter's driving functions from the state of the scene.

use glam::DVec2;

use super::budget::Budget;
use super::pose::Pose;
use crate::engine::config::Dimensions;
use crate::rendering::{Context, DrivingFunction, Listener, Options, Scratch, direct, reflections};
use crate::scene::{Reference, Reverb, Source};

/// All that an emitter's driving functions depend on, within one voice.
#[derive(Clone, Copy, PartialEq)]
pub struct State {
    pub source: Source,
    pub listener: DVec2,
    pub options: Options,
    /// With a room, the emitter is the source's reflections in it.
    pub reverb: Option<Reverb>,
}

impl State {
    /// Roughly how many plain driving functions it takes. Most images are only panned.
    pub fn cost(&self) -> f64 {
        const REFLECTIONS: f64 = 3.0;
        const EACH_ORDER: f64 = 0.45;
        const CURVE: f64 = 1.0;
        if self.reverb.is_some() {
            return REFLECTIONS;
        }
        let curve = f64::from(self.options.reference == Reference::Curve);
        1.0 + EACH_ORDER * self.source.directivity.order() as f64 + CURVE * curve
    }

    /// Live mode's ticks have no room for all sources' reflections at once, so even their movement
    /// waits for the budget.
    pub fn is_room_in_live_mode(&self, context: &Context) -> bool {
        context.timing.live.is_some() && self.reverb.is_some()
    }

    #[inline(always)]
    pub fn pose(&self) -> Pose {
        Pose::of(&self.source, self.listener, self.options.reference)
    }

    #[inline(always)]
    pub fn with_pose(mut self, pose: &Pose) -> Self {
        pose.apply(
            &mut self.source,
            &mut self.listener,
            &mut self.options.reference,
        );
        self
    }
}

/// What a thread needs to compute driving functions.
pub struct Solver {
    scratch: Scratch,
    /// Where the listener is heading, which need not be where they are.
    pub listener: Listener,
    pub budget: Budget,
}

impl Solver {
    pub fn new(dimensions: &Dimensions) -> Self {
        Self {
            scratch: Scratch::new(dimensions.secondary_sources),
            listener: Listener::new(dimensions.secondary_sources),
            budget: Budget::new(&dimensions.time),
        }
    }

    /// `present` is the context of this tick, and `now` its listener as it was asked for.
    pub fn compute(
        &mut self,
        present: &Context,
        now: DVec2,
        state: &State,
        places: &mut [DrivingFunction],
    ) {
        let mut context = Context {
            options: state.options,
            ..*present
        };
        if state.listener != now {
            self.listener.place(present.array, state.listener);
            context.listener = &self.listener;
        }
        match &state.reverb {
            None => direct::compute(&context, &state.source, &mut self.scratch, &mut places[0]),
            Some(reverb) => {
                reflections::compute(&context, reverb, &state.source, &mut self.scratch, places)
            }
        }
    }
}
