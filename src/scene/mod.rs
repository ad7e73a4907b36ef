//! What is to be heard, as plain data. Metres and degrees; +x is right, +y front and +z up.

mod directivity;
mod settings;
mod source;

pub use directivity::{Directivity, MAX_ORDER};
pub use settings::{MAX_CURVE_POINTS, Method, Reference, SPEED_OF_SOUND, Settings};
pub use source::{Kind, QuietZone, Source};
