//! The room from above, which the editor and `huygens plot` both draw. It knows nothing of plugins.
//!
//! `simulation` works out the physics, `view` paints it, and `raster` makes a bitmap of that.

pub mod deviations;
mod plot;
pub mod raster;
pub mod simulation;
pub mod theme;
pub mod view;

pub use plot::Plot;
