//! The room that is heard round the sources.

use egui::Ui;

use crate::editor::bindings::Bindings;
use crate::editor::widgets;
use crate::scene::Reverb;

/// A value within this of a preset's is the preset's, after a host has rounded it.
const PRESET_TOLERANCE: f32 = 1e-3;

pub fn virtual_room(ui: &mut Ui, bindings: Bindings) {
    let params = &bindings.params.reverb;
    let on = params.on.value();
    let summary = widgets::summary([(on, &params.time.to_string())]);
    widgets::section(ui, "Virtual room", &summary, |ui| {
        let tip = "Adds the reflections and the tail of a room round the sources.";
        bindings.switch(ui, "Reverb", &params.on, tip);
        preset(ui, bindings);
        if !on {
            return;
        }
        let tip = "The virtual room's width and depth. It is centred on the origin.";
        bindings.pair(ui, "Size X, Y", [&params.width, &params.depth], tip);
        bindings.number(
            ui,
            "Height",
            &params.height,
            "From its floor, 1.5 m below the array, to its ceiling.",
        );
        bindings.number(
            ui,
            "Decay time",
            &params.time,
            "How long the midrange takes to fall by 60 dB.",
        );
        let tip = "The decay time of the bass and of the treble, as multiples of the midrange's.";
        bindings.pair(
            ui,
            "Bass, treble",
            [&params.bass_ratio, &params.treble_ratio],
            tip,
        );
        let tip = "The levels of the early reflections and of the tail. At 0 dB they are as in a real room.";
        bindings.pair(ui, "Early, late", [&params.early, &params.late], tip);
    });
}

fn preset(ui: &mut Ui, bindings: Bindings) {
    let params = &bindings.params.reverb;
    let is_set = |room: &Reverb| {
        let mut values = params.values_for(room).into_iter();
        values.all(|(parameter, value)| (parameter.value() - value).abs() < PRESET_TOLERANCE)
    };
    let mut rooms = Reverb::PRESETS.into_iter().map(|(_, room)| room);
    let current = rooms.find(|room| params.on.value() && is_set(room));
    let options =
        Reverb::PRESETS.map(|(name, room)| (Some(room), name[..1].to_uppercase() + &name[1..]));
    let tip = "Turns the reverb on, and sets its size, decay and levels.";
    let menu = |ui: &mut Ui| widgets::menu(ui, "Reverb preset", &options, current, |_| tip);
    if let Some(Some(room)) = widgets::row(ui, "Preset", tip, menu) {
        bindings.gestures.set(&params.on, true);
        for (parameter, value) in params.values_for(&room) {
            bindings.gestures.set(parameter, value);
        }
    }
}
