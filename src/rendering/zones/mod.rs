//! What the array adds to a driving function to make a quiet zone. But for [`passing`], these
//! functions allocate and take up to milliseconds, so they are not for the audio thread.

mod correction;
mod local;
mod outlook;
mod spot;

pub use correction::{correction, feeds, passing};
pub use outlook::{ZoneOutlook, ZoneProblem, outlook};
pub use spot::SpotSolver;
