//! From the values that were set to the values that are played: checked, bounded and interpolated.
//!
//! Every control of a source takes the same time to reach a new value, so those that are set at one
//! instant act together. After a jump they all have their new values at once, and the engine
//! crossfades.

mod bounds;
mod clock;
mod interpolator;
mod shared;
mod smoother;
mod source;

pub use clock::Transport;
pub use interpolator::motion_lag;
pub use shared::{HeadPose, SharedControls};
pub use smoother::Smoother;
pub use source::SourceControls;
