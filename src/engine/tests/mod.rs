//! The engine's output, propagated in free field and compared with analytic fields.
//!
//! `cargo test --lib engine::tests -- --nocapture` prints every figure beside its limit.

mod accuracy;
mod antialiasing;
mod halls;
mod headphones;
mod live;
mod mixing;
mod motion;
mod papers;
mod quiet;
mod reverb;
mod rig;
mod rooms;
mod safety;
mod switching;
mod timbre;
mod timing;
mod turns;
