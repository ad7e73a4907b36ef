//! Changes from one engine to another while sound plays.
//!
//! A new engine starts empty. Its input is faded in, it runs unheard until its delay lines are
//! full, and then the outputs are crossfaded. The two weights add up to 1, so the mix of two
//! limited signals stays within full scale. New trims and mutes need no new engine.

mod builder;
mod crossfader;
mod plan;
#[cfg(test)]
mod tests;

pub use builder::Builder;
pub use crossfader::Switch;
pub use plan::Plan;
