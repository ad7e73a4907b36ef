//! The controls round the view, one panel a file.

mod frame;
mod path;
mod room;
mod setup;
mod source;
mod source_list;
mod synthesis;
mod virtual_room;

pub use frame::{Page, messages, resize_corner, top_bar};
pub use room::{RoomPage, Selection};
pub use setup::{audio_setup, osc_setup};
pub use source::source;
pub use source_list::source_list;
pub use synthesis::all_sources;
