//! The plugins' editor. `room_view` makes the [picture](crate::picture) live, and `panels` stand round it.

mod app;
mod bindings;
mod gestures;
mod pacing;
mod panels;
mod room_view;
mod selected;
#[cfg(test)]
mod tests;
mod widgets;
mod window;

pub use window::Window;
