//! What is to be heard, as plain data. Metres and degrees; +x is right, +y front and +z up.

mod directivity;
mod fields;
mod file;
mod keys;
mod motion_keys;
mod palette;
mod path;
mod reverb;
mod settings;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod track;
mod trajectory;

pub use directivity::{Directivity, MAX_ORDER};
pub use file::Scene;
pub use palette::COLOURS;
pub use path::{Path, PathShape, Period, SongPosition, Spline};
pub use reverb::Reverb;
pub use settings::{MAX_CURVE_POINTS, Method, Reference, SPEED_OF_SOUND, Settings};
pub use source::{Kind, QuietZone, Source};
pub use track::Track;
pub use trajectory::Trajectory;
