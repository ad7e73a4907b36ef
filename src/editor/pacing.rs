//! Spreads a quick drag over several frames.
//!
//! egui looks only at where the pointer is at the end of a frame. If a press and a move came in one
//! slow frame it would grab whatever lies there, and with a move and a release it would lose the move.

use egui::{Context, Event, Plugin, RawInput};

#[derive(Default)]
pub struct Pacing {
    waiting: Vec<Event>,
}

impl Plugin for Pacing {
    fn debug_name(&self) -> &'static str {
        "pacing"
    }

    fn input_hook(&mut self, _: &Context, input: &mut RawInput) {
        self.waiting.append(&mut input.events);
        let length = frame_length(&self.waiting);
        input.events.extend(self.waiting.drain(..length));
    }

    fn on_end_pass(&mut self, ui: &mut egui::Ui) {
        if !self.waiting.is_empty() {
            ui.ctx().request_repaint();
        }
    }
}

/// A frame ends after a press, and between a move and a release.
fn frame_length(events: &[Event]) -> usize {
    let mut moved = false;
    for (index, event) in events.iter().enumerate() {
        match event {
            Event::PointerMoved(_) => moved = true,
            Event::PointerButton { pressed: true, .. } => return index + 1,
            Event::PointerButton { .. } if moved => return index,
            _ => {}
        }
    }
    events.len()
}
