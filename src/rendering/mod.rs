//! Our choices for a real array, on top of the [papers](crate::acoustics): which loudspeakers play,
//! panning where no wavefront can form, equalising, bounding, and image sources.
//!
//! [`direct::compute`] turns a source into a [`DrivingFunction`]: a few pre-filters that all
//! loudspeakers share, and a delay and real weights for each loudspeaker. The engine plays it and the
//! picture draws it, so what is drawn is what is heard. It allocates nothing, and its result
//! depends on its arguments alone. [`Synthesis`] owns those arguments for callers off the audio thread.

mod anchor;
mod antialiasing;
mod aperture;
mod array;
mod context;
mod curve;
pub mod direct;
mod directivity;
mod driving_function;
mod equaliser;
mod line_of_sight;
mod listener;
mod outline;
mod panning;
mod placement;
mod pre_filter;
mod pressure_sum;
mod rays;
mod reference;
pub mod reflections;
mod spectrum;
mod subwoofers;
mod synthesis;
mod taper;
mod timing;
mod virtual_source;
mod wavefront;
pub mod zones;

pub use anchor::Anchored;
#[cfg(test)]
pub use anchor::Obstacle;
pub use array::Array;
pub use context::{Context, Options};
pub use curve::Curve;
pub use driving_function::{DrivingFunction, PARTS, Part, TERMS, Tolerance};
pub use listener::Listener;
pub use placement::Panned;
pub use spectrum::{BANDS, Spectrum};
pub use synthesis::Synthesis;
pub use timing::Timing;
pub use wavefront::Scratch;
pub use zones::{ZoneOutlook, ZoneProblem};
