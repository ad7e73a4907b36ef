//! Plays the built library in a CLAP host and a VST3 host. It is the debug build, which aborts the
//! whole run if the audio thread allocates, frees or panics.

mod automation;
mod buses;
mod clap_host;
mod command_line;
#[path = "../sofa/ears.rs"]
mod ears;
#[cfg(target_os = "linux")]
mod editor;
mod formats;
mod headphones;
mod motion;
mod notices;
mod osc;
mod parameters;
mod quiet;
mod reaper;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod resources;
mod rig;
mod routing;
mod signals;
mod soak;
mod state;
mod timing;
mod transport;
mod vst3_host;
