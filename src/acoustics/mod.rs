//! The physics, as pure functions of a scene. Time goes as `e^{+jωt}`.
//!
//! [`Synthesis`] turns a source into a [`Drive`]: a few spectra that all loudspeakers share, and a
//! delay and real weights for each loudspeaker. The engine plays a drive and [`field`] simulates
//! one, so what is drawn is what is heard.

mod aperture;
mod cells;
mod directivity;
mod drive;
mod emitter;
pub mod field;
mod heard;
mod kernel;
mod listener;
mod local;
mod outline;
mod referencing;
mod sight;
mod spectrum;
mod spot;
mod synthesis;
mod taper;
mod timbre;

pub use drive::{Drive, TERMS, Wave};
pub use local::Anchored;
#[cfg(test)]
pub use local::Obstacle;
pub use spectrum::{BANDS, Spectrum};
pub use spot::Spot;
pub use synthesis::{Synthesis, ZoneOutlook, ZoneProblem};

/// Rises smoothly from 0 at `from` to 1 at `to`. Every choice that depends on a position goes
/// through this, so that nothing switches while a source moves.
pub fn ease(value: f64, from: f64, to: f64) -> f64 {
    let x = ((value - from) / (to - from)).clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}
