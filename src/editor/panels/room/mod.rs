//! The room page: presets, files, calibration, the default room and the table of loudspeakers.

mod adjust;
mod calibrate;
mod files;
mod give;
mod history;
mod preset;
mod table;

use egui::Ui;

use crate::editor::bindings::Bindings;
use crate::editor::widgets;
use crate::instance::MAX_NAME;
use calibrate::Calibrator;
use files::Files;
use history::History;

#[derive(Default)]
pub struct RoomPage {
    pub selection: Selection,
    history: History,
    files: Files,
    calibrator: Calibrator,
    default_outcome: Option<Result<String, String>>,
}

/// The loudspeaker that the view and the table both point out.
#[derive(Default)]
pub struct Selection {
    pub channel: Option<usize>,
    /// Whether the table has yet to scroll to it.
    hidden: bool,
}

impl Selection {
    pub fn reveal(&mut self, channel: Option<usize>) {
        (self.channel, self.hidden) = (channel, true);
    }
}

impl RoomPage {
    pub fn side(&mut self, ui: &mut Ui, bindings: Bindings) {
        self.history.settle(ui);
        ui.add_space(3.0);
        ui.horizontal(|ui| {
            widgets::cell(ui, ui.available_width() - 70.0, |ui| {
                ui.label(widgets::title("Room"))
            });
            let tip = "Go back to the room as it was before the last change.";
            if widgets::button(ui, 66.0, "Undo", self.history.can_undo(), tip) {
                self.history.undo(bindings);
            }
        });
        ui.add_space(2.0);
        let (name, tip) = (&bindings.document.room.name, "What this room is called.");
        let field = |ui: &mut Ui| widgets::text(ui, "Room name", name, MAX_NAME, tip);
        if let Some(name) = widgets::row(ui, "Name", tip, field) {
            bindings.shared.edit(|document| document.room.name = name);
        }
        if let Some(room) = preset::show(ui, bindings) {
            self.history.replace(bindings, room);
        }
        if let Some(room) = self.files.load(ui, bindings.listener()) {
            self.history.replace(bindings, room);
        }
        ui.add_space(4.0);
        self.calibrator.show(ui, bindings, &mut self.history);
        self.files.export(ui, &bindings.document.room);
        self.default_room(ui, bindings);
        give::show(ui, bindings);
    }

    pub fn table(&mut self, ui: &mut Ui, bindings: Bindings) {
        if let Some(room) = table::show(ui, bindings, &mut self.selection, &mut self.history) {
            self.history.replace(bindings, room);
        }
    }

    fn default_room(&mut self, ui: &mut Ui, bindings: Bindings) {
        widgets::heading(ui, "New instances");
        ui.horizontal(|ui| {
            let tip = "Start every new instance with this room and its calibration.";
            if widgets::button(
                ui,
                ui.available_width() - 70.0,
                "Keep as default",
                true,
                tip,
            ) {
                let kept = bindings.shared.keep_room_as_default();
                let name = &bindings.document.room.name;
                self.default_outcome =
                    Some(kept.map(|()| format!("New instances start with “{name}”.")));
            }
            if widgets::button(
                ui,
                66.0,
                "Forget",
                true,
                "Start new instances with the built-in room again.",
            ) {
                let forgotten = bindings.shared.forget_default_room();
                self.default_outcome =
                    Some(forgotten.map(|()| "New instances start with the built-in room.".into()));
            }
        });
        widgets::outcome(ui, self.default_outcome.as_ref());
    }
}
