//! Loads a room from layout files, and exports it as a table.

use std::fs;
use std::path::Path;

use egui::Ui;
use glam::DVec2;

use crate::editor::widgets::{self, Browse, Number, PathField};
use crate::instance::Room;
use crate::layout::{self, Layout};
use crate::text;

pub struct Files {
    sources: PathField,
    scale: f64,
    loaded: Option<Result<String, String>>,
    target: PathField,
    /// Whether the user has been told that the target exists.
    warned: bool,
    exported: Option<Result<String, String>>,
}

impl Default for Files {
    fn default() -> Self {
        Self {
            sources: PathField::default(),
            scale: 1.0,
            loaded: None,
            target: PathField::default(),
            warned: false,
            exported: None,
        }
    }
}

impl Files {
    /// Returns the room once it has been read.
    pub fn load(&mut self, ui: &mut Ui, listener: DVec2) -> Option<Room> {
        widgets::heading(ui, "Load a layout");
        let tip = "A table, or a SoundScape Renderer, IEM, SPARTA, WONDER, Spat5, Panoramix or WFS-DIY file. For one room in several files, put ; between them.";
        let field = self
            .sources
            .show(ui, "Layout files", Browse::OpenSeveral, tip);
        if field.changed {
            (self.scale, self.loaded) = (1.0, None);
        }
        // The scale is offered with the result, and acts at once.
        let rescaled = self.loaded.is_some() && self.scale(ui);
        let tip =
            "Replace the room with the one in these files. If they cannot be read, this one stays.";
        let ready = !self.sources.paths().is_empty();
        let clicked = widgets::button(ui, ui.available_width(), "Load", ready, tip);
        let mut room = None;
        if ready && (clicked || rescaled || field.entered || field.chosen) {
            let read = self.read(listener);
            let report = read.as_ref().map(|room| report(&room.layout));
            self.loaded = Some(report.map_err(|cause| format!("Not loaded. {cause}.")));
            room = read.ok();
        }
        widgets::outcome(ui, self.loaded.as_ref());
        room
    }

    /// Whether it was changed.
    fn scale(&mut self, ui: &mut Ui) -> bool {
        let tip = "Multiplies every position in the files. For a layout with a radius of 1, type its real radius in metres.";
        let before = self.scale;
        widgets::row(ui, "Scale", tip, |ui| {
            let number = Number::new("Layout scale", before, 1e-4..=200.0, "", 3).default(1.0);
            let typed = widgets::cell(ui, ui.available_width() - 72.0, |ui| number.show(ui, tip));
            self.scale = typed.unwrap_or(before);
            for (unit, scale, tip) in [
                ("cm", 0.01, "Read the files as centimetres."),
                ("mm", 0.001, "Read the files as millimetres."),
            ] {
                if widgets::button(ui, 32.0, unit, true, tip) {
                    self.scale = scale;
                }
            }
        });
        self.scale != before
    }

    fn read(&self, listener: DVec2) -> Result<Room, String> {
        let paths = self.sources.paths();
        paths.iter().try_for_each(|path| ordinary(path))?;
        let layout =
            layout::read_for(&paths, self.scale, listener).map_err(|error| error.to_string())?;
        let name = paths.first().and_then(|path| path.file_stem());
        Ok(Room::from_layout(
            name.unwrap_or_default().to_string_lossy(),
            layout,
        ))
    }

    pub fn export(&mut self, ui: &mut Ui, room: &Room) {
        widgets::heading(ui, "Export as a table");
        let tip = "The file to write, with every loudspeaker and its calibration. Spreadsheets and the command line read it.";
        let field = self
            .target
            .show(ui, "Export file", Browse::Save("room.csv"), tip);
        if field.changed {
            (self.warned, self.exported) = (false, None);
        }
        let path = self.target.path();
        let text = if self.warned {
            "Replace the file"
        } else {
            "Export"
        };
        let clicked = widgets::button(ui, ui.available_width(), text, path.is_some(), tip);
        if let Some(path) = path.filter(|_| clicked || field.entered || field.chosen) {
            self.warned = path.is_file() && !(self.warned || field.chosen);
            let shown = path.display();
            self.exported = Some(match self.warned {
                true => Err(format!("{shown} exists already.")),
                false => ordinary(&path)
                    .and_then(|()| {
                        text::save(&path, &room.layout.to_table())
                            .map_err(|error| format!("{shown}: {}", error.kind()))
                    })
                    .map(|()| format!("Wrote {shown}."))
                    .map_err(|cause| format!("Not exported. {cause}.")),
            });
        }
        widgets::outcome(ui, self.exported.as_ref());
    }
}

fn report(layout: &Layout) -> String {
    let count = format!("Loudspeakers loaded: {}.", layout.loudspeakers().len());
    match layout.columns() {
        [] => count,
        columns => format!("{count} Took {}.", columns.join(", ")),
    }
}

/// A pipe or a device could keep the host waiting for ever.
fn ordinary(path: &Path) -> Result<(), String> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => {
            Err(format!("{}: this is a folder, not a file", path.display()))
        }
        Ok(found) if !found.is_file() => {
            Err(format!("{}: this is not an ordinary file", path.display()))
        }
        _ => Ok(()),
    }
}
