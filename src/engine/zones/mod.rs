//! Quiet zones: filters from each source to every loudspeaker, designed on a worker thread.
//!
//! A filter is asked for at one keyframe and faded in some keyframes later, so a worker that keeps up
//! has no effect on the output. One that is late leaves the old filter playing, and is given longer
//! from then on. That is how long host blocks are served, in which no worker could be in time.

mod convolver;
mod design;
mod job;
mod pipeline;
mod resample;
mod worker;
mod zone;

pub use pipeline::Zones;
pub use zone::{Zone, ZoneState};
