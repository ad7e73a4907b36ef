//! Wave field synthesis for loudspeaker arrays: the Huygens plugins and the `huygens` command.
//!
//! The plugins and the command are the product, so the modules below are private.

mod acoustics;
mod audio;
mod calibration;
mod cli;
mod editor;
mod engine;
mod hrtf;
mod instance;
mod layout;
mod picture;
mod plugin;
mod rendering;
mod scene;
mod simd;
mod text;
mod threads;

pub use cli::run_command;
