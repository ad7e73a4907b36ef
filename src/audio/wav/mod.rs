//! WAV files, with the RF64 extension (EBU Tech 3306) for those past 4 GB.
//!
//! Symphonia reads neither RF64 nor the hundreds of channels that an array has.

mod read;
#[cfg(test)]
pub mod tests;
mod write;

pub use read::{WavData, is_wav};
pub use write::{Encoding, WavFormat, WavWriter};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
/// In place of a size that is in the `ds64` chunk, or was not known when the header was written.
const NO_SIZE: u32 = u32::MAX;
