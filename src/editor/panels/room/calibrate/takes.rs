//! The second step: the recordings, and where the microphone stood for each.

use egui::Ui;
use glam::DVec3;

use crate::calibration::{MAX_TAKES, Take};
use crate::editor::bindings::Bindings;
use crate::editor::widgets::{self, Browse, Number, PathField};
use crate::layout::MAX_DISTANCE;

#[derive(Default)]
struct Entry {
    recording: PathField,
    /// The listener's place, until the user types another.
    microphone: Option<DVec3>,
}

pub struct Takes {
    entries: Vec<Entry>,
}

impl Default for Takes {
    fn default() -> Self {
        Self {
            entries: vec![Entry::default()],
        }
    }
}

impl Takes {
    /// Whether anything was changed.
    pub fn show(&mut self, ui: &mut Ui, bindings: Bindings) -> bool {
        widgets::heading(ui, "2  Choose the recording");
        widgets::note(
            ui,
            "Give the microphone's x, y and z. Three or more places also find positions and swapped cables.",
        );
        let mut changed = false;
        for (number, entry) in (1..).zip(&mut self.entries) {
            ui.push_id(number, |ui| changed |= entry.show(ui, bindings, number));
            ui.add_space(3.0);
        }
        let count = self.entries.len();
        ui.horizontal(|ui| {
            let width = widgets::cell_width(ui, 2);
            let tip = "Add a recording of the sweep from another place, a metre or more away.";
            if widgets::button(ui, width, "Add a place", count < MAX_TAKES, tip) {
                self.entries.push(Entry::default());
            }
            if widgets::button(
                ui,
                width,
                "Remove a place",
                count > 1,
                "Leave the last recording out.",
            ) {
                self.entries.pop();
            }
        });
        changed || count != self.entries.len()
    }

    /// Nothing until every place has a file.
    pub fn chosen(&self, bindings: Bindings) -> Option<Vec<Take>> {
        let take = |entry: &Entry| {
            Some(Take {
                recording: entry.recording.path()?,
                microphone: entry.place(bindings),
            })
        };
        self.entries.iter().map(take).collect()
    }
}

impl Entry {
    fn place(&self, bindings: Bindings) -> DVec3 {
        let height = bindings.document.room.layout.geometry().height;
        self.microphone
            .unwrap_or_else(|| bindings.shared.settings().listener.extend(height))
    }

    fn show(&mut self, ui: &mut Ui, bindings: Bindings, number: usize) -> bool {
        let tip = "An audio file with the whole sweep in it, at any sample rate.";
        let field = self
            .recording
            .show(ui, &format!("Recording {number}"), Browse::Open, tip);
        let (before, mut place) = (self.microphone, self.place(bindings));
        ui.horizontal(|ui| {
            let width = widgets::cell_width(ui, 3);
            for (axis, letter) in ["X", "Y", "Z"].into_iter().enumerate() {
                let name = format!("Microphone {number} {letter}");
                let tip = format!("The microphone's {letter}, in the layout's own coordinates.");
                let field = Number::new(&name, place[axis], -MAX_DISTANCE..=MAX_DISTANCE, " m", 3);
                if let Some(typed) = widgets::cell(ui, width, |ui| field.show(ui, &tip)) {
                    place[axis] = typed;
                    self.microphone = Some(place);
                }
            }
        });
        field.changed || self.microphone != before
    }
}
