//! The plugins' editor, and the same view as a picture for the command line.
//!
//! `view` paints the room and `simulation` works out its physics; neither knows of a plugin.
//! `stage` makes that view live, and `panels` stand round it.

mod app;
mod desk;
mod gestures;
mod pacing;
mod panels;
mod plot;
mod raster;
mod simulation;
mod stage;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod widgets;
mod window;

pub use plot::Plot;
pub use simulation::{DEFAULT_FREQUENCY, FREQUENCIES, Mode};
pub use window::Window;
