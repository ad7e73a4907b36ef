//! The rooms that were replaced, so that a slip cannot cost an evening's calibration.

use egui::Ui;

use crate::editor::bindings::Bindings;
use crate::instance::Room;

const DEPTH: usize = 100;

#[derive(Default)]
pub struct History {
    rooms: Vec<Room>,
    /// Whether the drag that is under way has made its entry.
    recorded: bool,
}

impl History {
    /// Call on every frame, so that a whole drag is one step.
    pub fn settle(&mut self, ui: &Ui) {
        self.recorded &= ui.ctx().dragged_id().is_some();
    }

    pub fn replace(&mut self, bindings: Bindings, room: Room) {
        if !self.recorded && room != bindings.document.room {
            if self.rooms.len() == DEPTH {
                self.rooms.remove(0);
            }
            self.rooms.push(bindings.document.room.clone());
            self.recorded = true;
        }
        bindings.shared.edit(|document| document.room = room);
    }

    pub fn can_undo(&self) -> bool {
        !self.rooms.is_empty()
    }

    pub fn undo(&mut self, bindings: Bindings) {
        if let Some(room) = self.rooms.pop() {
            bindings.shared.edit(|document| document.room = room);
        }
    }
}
