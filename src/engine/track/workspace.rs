//! What tracks are rendered with.

use std::sync::Arc;

use super::crossfade::Fader;
use super::solver::Solver;
use crate::engine::config::Dimensions;
use crate::engine::controls::SharedControls;
use crate::engine::delay::DelayLines;
use crate::engine::installation::Installation;
use crate::engine::player::Player;
use crate::rendering::Context;

/// What one thread writes to. Tracks keep no working memory of their own.
pub struct Workspace {
    pub solver: Solver,
    pub player: Player,
    pub fader: Fader,
    pub lines: DelayLines,
}

impl Workspace {
    pub fn new(dimensions: &Dimensions) -> Self {
        Self {
            solver: Solver::new(dimensions),
            player: Player::new(dimensions),
            fader: Fader::new(&dimensions.time),
            lines: DelayLines::new(dimensions),
        }
    }
}

/// What all tracks read in one tick.
pub struct Tick<'a> {
    /// The time at which it ends.
    pub now: u64,
    pub dimensions: &'a Dimensions,
    pub installation: &'a Arc<Installation>,
    pub shared: &'a SharedControls,
    pub context: Context<'a>,
}
