//! The rooms that were replaced, so that a slip cannot cost an evening's calibration.

use egui::Ui;
use glam::DVec2;

use crate::editor::bindings::Bindings;
use crate::instance::Room;

const DEPTH: usize = 100;

#[derive(Default)]
pub struct History {
    /// Each with where the listener stood, if its change moved them.
    rooms: Vec<(Room, Option<DVec2>)>,
    /// Whether the drag that is under way has made its entry.
    recorded: bool,
    /// Where the listener stood before the change that is about to be made.
    moved_from: Option<DVec2>,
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
            self.rooms
                .push((bindings.document.room.clone(), self.moved_from.take()));
            self.recorded = true;
        }
        self.moved_from = None;
        bindings.shared.edit(|document| document.room = room);
    }

    /// For a change that takes the listener along. Call it before [`Self::replace`].
    pub fn move_listener(&mut self, bindings: Bindings, to: DVec2) {
        self.moved_from = Some(bindings.listener());
        bindings.set_listener(to);
    }

    pub fn can_undo(&self) -> bool {
        !self.rooms.is_empty()
    }

    pub fn undo(&mut self, bindings: Bindings) {
        if let Some((room, listener)) = self.rooms.pop() {
            listener
                .into_iter()
                .for_each(|listener| bindings.set_listener(listener));
            bindings.shared.edit(|document| document.room = room);
        }
    }
}
