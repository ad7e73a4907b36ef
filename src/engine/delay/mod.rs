//! The fractional delay lines, one for each loudspeaker.
//!
//! Sound is written to where it will be heard, not read from where it was made. So each sample
//! travels from the place where the source was at that moment, which is the true Doppler effect, and
//! all sources share one line for each loudspeaker.

mod lines;
mod pieces;
mod resample;
mod scatter;
mod spans;
pub mod spline;
mod writer;

pub use lines::{DelayLines, Outlets};
pub use writer::{Batch, Route, Sound, Weights, Writer};
