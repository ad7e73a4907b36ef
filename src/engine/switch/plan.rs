//! What an engine is built for, and the engine with it.

use std::sync::Arc;

use crate::engine::config::{Config, Dimensions};
use crate::engine::installation::differ_in_trims_alone;
use crate::engine::processor::Engine;
use crate::hrtf::SofaFile;
use crate::layout::Layout;
use crate::rendering::Array;

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub layout: Arc<Layout>,
    pub config: Config,
    /// The layout's channel that the first output plays, counted from 0.
    pub first_channel: usize,
    /// For the headphone preview, in place of the embedded set.
    pub sofa: Option<Arc<SofaFile>>,
}

impl Plan {
    /// The sizes and the latency that its engine has.
    pub fn dimensions(&self) -> Dimensions {
        Dimensions::new(
            &self.layout,
            &Array::new(&self.layout, self.config.speed_of_sound),
            &self.config,
        )
    }

    /// Whether its engine can play `other` too.
    pub(super) fn differs_in_trims_alone(&self, other: &Self) -> bool {
        (&self.config, self.first_channel, &self.sofa)
            == (&other.config, other.first_channel, &other.sofa)
            && differ_in_trims_alone(&self.layout, &other.layout)
    }
}

/// An engine and the range of its channels that is played.
pub(super) struct Built {
    pub engine: Engine,
    /// Counts the engines that have been built before it.
    pub generation: u64,
    first_channel: usize,
}

impl Built {
    pub fn new(plan: &Plan, generation: u64) -> Box<Self> {
        let mut engine = Engine::new(&plan.layout, &plan.config);
        if let Some(sofa) = &plan.sofa {
            engine.set_hrtf(sofa.hrtf());
        }
        Box::new(Self {
            engine,
            generation,
            first_channel: plan.first_channel,
        })
    }

    pub fn process(
        &mut self,
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        self.engine
            .process(frames, inputs, self.first_channel, outputs);
    }
}
