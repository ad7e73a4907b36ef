//! The real-time path. Only constructors and the worker threads allocate or design filters.
//!
//! Audio is gathered into ticks of a fixed length, so the host's block size changes nothing. For
//! each tick a source is pre-filtered once, then added to every loudspeaker's delay line with a delay
//! and a weight that move sample by sample. `docs/design.md` has the whole way as a diagram.

mod background;
mod bank;
mod binaural;
mod config;
mod controls;
mod delay;
mod gain;
mod inputs;
mod installation;
mod limiter;
mod output;
mod player;
mod prefetch;
mod processor;
mod renderer;
mod reverb;
pub mod switch;
#[cfg(test)]
mod tests;
mod track;
mod trims;
mod zones;

pub use config::{Config, Dimensions, SAMPLE_RATES};
pub use controls::Transport;
pub use processor::Engine;
pub use renderer::Renderer;
