//! One instance of a plugin, apart from its host and its window: parameters, saved state, OSC and
//! the way from inputs to outputs.

mod audio;
pub mod default_room;
mod document;
mod edits;
mod messages;
mod monitor;
mod osc;
pub mod params;
pub mod peers;
mod ports;
mod registry;
mod shared;
pub mod state;
#[cfg(test)]
mod tests;

pub use audio::{MAX_FRAMES, Processor};
pub use document::{Document, Input, MAX_NAME, OscSetup, Room};
pub use edits::Refused;
pub use messages::Message;
pub use monitor::Test;
pub use ports::{MAX_INPUTS, MAX_OUTPUTS, Ports};
pub use shared::{Shared, Track};
