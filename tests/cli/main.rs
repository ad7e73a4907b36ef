//! Drives the built `huygens` command.

mod audio;
mod calibrate;
mod demo;
#[path = "../sofa/ears.rs"]
mod ears;
mod folder;
mod headphones;
mod layout;
mod plot;
mod render;
#[path = "../soak/rounds.rs"]
mod rounds;
mod soak;
mod warnings;
