//! The textbook and the four papers, as pure functions. Each gives its equation and the paper's
//! number for it. Nothing here knows of a real array, of latency or of a tuned threshold: those
//! belong to [`rendering`](crate::rendering) and to the [`engine`](crate::engine).
//!
//! Time goes as `e^{+jωt}`, so Lee's and Fazi's formulas appear conjugated. A loudspeaker fed `s`
//! gives `s / r`. `docs/methods.md` names the papers.

pub mod air;
pub mod cell;
pub mod field;
pub mod kernel;
pub mod multipole;
pub mod pressure_matching;
pub mod referencing;
pub mod room;
pub mod spectral_division;
pub mod window;

pub use window::ease;
