//! The editor, driven by pointer and keyboard, with a host that records its gestures.

mod calibration;
mod messages;
mod mixing;
mod paths;
mod peers;
mod physics;
mod pictures;
mod rig;
mod rooms;
mod selecting;
mod sound;
