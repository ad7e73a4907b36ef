//! The CLAP and VST3 plugins.
//!
//! The framework's wrappers serve the parameters, split blocks for automation and open the editor.
//! An adapter for each format stands between them and the host, and takes over what they get wrong
//! or leave out: the audio buffers, latency and tail, the offline flag, marking the project as
//! changed, and keeping a state that cannot be loaded.

mod buffers;
mod clap;
mod effect;
mod link;
mod saved;
mod song;
mod variants;
mod vst3;
