//! Picks a built-in room and sizes it.

use egui::Ui;

use crate::editor::bindings::Bindings;
use crate::editor::widgets::{self, Number};
use crate::instance::Room;
use crate::layout::{Preset, PresetShape};

/// Returns the room that the user asked for.
pub fn show(ui: &mut Ui, bindings: Bindings) -> Option<Room> {
    let current = bindings.document.room.preset;
    let mut named: Vec<_> = Preset::NAMED
        .map(|(name, preset)| (Some(preset), name))
        .into();
    if named.iter().all(|(preset, _)| *preset != current) {
        named.insert(0, (current, current.map_or("Own layout", |_| "Own size")));
    }
    let tip = "Replace the room with a built-in one.";
    let menu = |ui: &mut Ui| widgets::menu(ui, "Preset", &named, current, |_| tip);
    let picked = widgets::row(ui, "Preset", tip, menu).flatten();
    let resized = current.and_then(|preset| measures(ui, preset));
    let room = Room::from_preset(picked.or(resized)?);
    room.map_err(|error| {
        bindings
            .shared
            .notify(format!("The room was not changed: {error}."))
    })
    .ok()
}

fn measures(ui: &mut Ui, current: Preset) -> Option<Preset> {
    let Preset { shape, count, size } = current;
    let (usual, mut preset) = (shape.preset(), current);

    let shapes = PresetShape::ALL.map(|shape| (shape, shape.name()));
    let tip = "How the loudspeakers stand. A new shape starts at its usual count and size.";
    let menu = |ui: &mut Ui| widgets::menu(ui, "Shape", &shapes, shape, |_| tip);
    if let Some(shape) = widgets::row(ui, "Shape", tip, menu) {
        return Some(shape.preset());
    }

    let tip = "How many loudspeakers the array has. An anchor is one more.";
    let number = Number::whole("Loudspeaker count", count, shape.counts());
    let number = number.default(usual.count as f64).dragged_by(0.2);
    preset.count =
        widgets::row(ui, "Count", tip, |ui| number.show(ui, tip)).map_or(count, |n| n as usize);

    let tip = match shape {
        PresetShape::Line | PresetShape::AnchoredLine => {
            "The number of loudspeakers times the distance between them."
        }
        _ => "The size of the array, measured at the loudspeakers' fronts.",
    };
    let number = Number::new("Array size", size, shape.sizes(), " m", 2);
    let number = number.default(usual.size).dragged_by(0.01);
    preset.size =
        widgets::row(ui, shape.size_name(), tip, |ui| number.show(ui, tip)).unwrap_or(size);
    (preset != current).then_some(preset)
}
