//! Audio files: reading WAV, FLAC, AIFF, CAF, MP3 and Ogg Vorbis, and writing WAV.
//!
//! [`Clip::read`] gives a whole file, [`Stream`] gives it block by block at any sample rate, and
//! [`WavWriter`] writes one block by block.

mod clip;
mod decoder;
mod file;
mod info;
mod reader;
mod resampler;
mod stream;
#[cfg(test)]
pub mod tests;
mod trailer;
mod wav;

pub use clip::Clip;
pub use reader::{Reader, channel_count};
pub use stream::Stream;
pub use wav::{Encoding, WavFormat, WavWriter};
