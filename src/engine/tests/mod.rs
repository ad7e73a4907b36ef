//! The engine's output, propagated in free field and compared with analytic fields.
//!
//! `cargo test --lib engine::tests -- --nocapture` prints every figure beside its limit.

mod accuracy;
mod headphones;
mod motion;
mod papers;
mod quiet;
mod rig;
mod rooms;
mod safety;
mod switching;
mod timbre;
