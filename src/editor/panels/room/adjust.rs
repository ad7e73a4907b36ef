//! Centres, turns and mirrors the whole room.

use egui::Ui;

use super::history::History;
use crate::editor::bindings::Bindings;
use crate::editor::widgets::{self, Number};
use crate::layout::{Adjustment, Layout, LayoutError};
use crate::picture::theme;

const MENU: [(Option<Adjustment>, &str); 6] = [
    (None, "Whole room"),
    (Some(Adjustment::Centre), "Centre"),
    (Some(Adjustment::MirrorX), "Mirror left and right"),
    (Some(Adjustment::MirrorY), "Mirror front and back"),
    (Some(Adjustment::SwapYZ), "Swap y and z"),
    (Some(Adjustment::FaceListener), "Face the listener"),
];

/// Returns the layout as the user has moved it.
pub fn show(
    ui: &mut Ui,
    bindings: Bindings,
    history: &mut History,
) -> Option<Result<Layout, LayoutError>> {
    let (layout, listener) = (&bindings.document.room.layout, bindings.listener());
    let menu = |ui: &mut Ui| widgets::menu(ui, "Whole room", &MENU, None, explain);
    let picked = widgets::cell(ui, 112.0, menu).flatten();

    let tip = explain(Some(Adjustment::Turn(0.0)));
    ui.label("Turn").on_hover_text(tip);
    let number = Number::new("Turn the room", 0.0, -360.0..=360.0, "°", 1);
    let turned = widgets::cell(ui, 48.0, |ui| number.show(ui, tip)).map(Adjustment::Turn);

    let suggestion = layout.suggestion(listener);
    let entry = MENU[1..]
        .iter()
        .find(|(adjustment, _)| *adjustment == suggestion);
    let accepted = entry.and_then(|&(adjustment, name)| {
        let button = widgets::lamp(name, true, theme::WARNING);
        adjustment.filter(|_| widgets::sized(ui, 112.0, button, explain(adjustment)).clicked())
    });

    let adjustment = picked.or(turned).or(accepted)?;
    let adjusted = layout.adjusted(adjustment, listener);
    let moved = adjustment.listener_after(listener);
    if adjusted.is_ok() && moved != listener {
        history.move_listener(bindings, moved);
    }
    Some(adjusted)
}

fn explain(adjustment: Option<Adjustment>) -> &'static str {
    match adjustment {
        None => "Move all the loudspeakers at once.",
        Some(Adjustment::Centre) => "Bring the middle of the room, and the listener, to x = y = 0.",
        Some(Adjustment::MirrorX) => "Swap the listener's left and right.",
        Some(Adjustment::MirrorY) => "Swap the listener's front and back.",
        Some(Adjustment::SwapYZ) => "Stand the room upright, if y was up in its file.",
        Some(Adjustment::FaceListener) => {
            "Turn each loudspeaker of the array to the listener's side."
        }
        Some(Adjustment::Turn(_)) => {
            "Type the degrees by which to turn the room to the left, round the listener."
        }
    }
}
