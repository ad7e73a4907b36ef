//! Drives the built `huygens` command.

mod demo;
mod folder;
mod layout;
mod render;
