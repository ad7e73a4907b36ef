//! Plays the built CLAP library in a host. It is the debug build, which aborts the whole run if
//! the audio thread allocates, frees or panics.

mod clap_host;
mod command_line;
#[path = "../sofa/ears.rs"]
mod ears;
#[cfg(target_os = "linux")]
mod editor;
mod headphones;
mod motion;
mod osc;
mod parameters;
mod quiet;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod resources;
mod rig;
mod routing;
mod signals;
mod soak;
mod state;
mod timing;
