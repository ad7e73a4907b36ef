//! From a source's input to the delay lines.
//!
//! A source has a track for each side. A track has one signal, which goes through the pre-filter
//! bank once, and voices that play it: some for the direct sound and some for the reflections. Each
//! voice has an emitter with its own places, delays and colour.

mod budget;
mod crossfade;
mod crossover;
mod emitter;
mod gap;
mod pose;
mod side;
mod signal;
mod solver;
mod source;
mod voice;
mod voices;
mod workspace;

pub use emitter::Emitter;
pub use signal::{Signal, is_silent, ringing_ticks};
pub use source::SourceTracks;
pub use voice::{Identity, Voice, VoiceTarget};
pub use voices::Voices;
pub use workspace::{Tick, Workspace};
