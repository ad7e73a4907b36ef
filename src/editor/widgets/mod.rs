//! The controls that the panels are made of. Each takes a tooltip and returns the user's change.

pub mod drag;
mod number;
mod path;
mod section;

use egui::{
    Align, Button, Color32, ComboBox, Label, Layout, Response, RichText, TextEdit, Ui, vec2,
};

use crate::picture::theme::{self, ROW};
pub use number::Number;
pub use path::{Browse, PathField};
pub use section::{section, summary};

const LABEL_WIDTH: f32 = 74.0;

pub fn title(text: &str) -> RichText {
    let text = RichText::new(text.to_uppercase()).font(theme::SMALL);
    text.color(theme::TEXT).extra_letter_spacing(1.0)
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(7.0);
    ui.label(title(text));
}

pub fn note(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).small()).wrap());
}

pub fn warning(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).small().color(theme::WARNING)).wrap());
}

/// How an action went.
pub fn outcome(ui: &mut Ui, outcome: Option<&Result<String, String>>) {
    match outcome {
        Some(Ok(text)) => note(ui, text),
        Some(Err(text)) => warning(ui, text),
        None => {}
    }
}

/// Gives `content` exactly this width. Controls fill the width that they are given.
pub fn cell<R>(ui: &mut Ui, width: f32, content: impl FnOnce(&mut Ui) -> R) -> R {
    let layout = Layout::left_to_right(Align::Center);
    let cell = ui.allocate_ui_with_layout(vec2(width, ROW), layout, |ui| {
        ui.set_width(width);
        content(ui)
    });
    cell.inner
}

/// The width of each of `count` equal cells in what is left of a row.
pub fn cell_width(ui: &Ui, count: usize) -> f32 {
    let gap = ui.spacing().item_spacing.x;
    (ui.available_width() + gap) / count as f32 - gap
}

pub fn row<R>(ui: &mut Ui, label: &str, tip: &str, content: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        cell(ui, LABEL_WIDTH, |ui| ui.label(label).on_hover_text(tip));
        content(ui)
    });
    row.inner
}

/// A button of exactly this width, with its text in the middle.
pub fn sized(ui: &mut Ui, width: f32, button: Button, tip: &str) -> Response {
    let response = ui.scope(|ui| {
        ui.spacing_mut().button_padding.x = 0.0;
        ui.add_sized([width, ROW], button.truncate())
    });
    (response.inner.on_hover_text(tip)).on_disabled_hover_text(tip)
}

pub fn button(ui: &mut Ui, width: f32, text: &str, enabled: bool, tip: &str) -> bool {
    let clicked = |ui: &mut Ui| sized(ui, width, Button::new(text), tip).clicked();
    ui.add_enabled_ui(enabled, clicked).inner
}

/// A button that is lit in `colour` while it is on.
pub fn lamp(text: &str, on: bool, colour: Color32) -> Button<'static> {
    match on {
        true => Button::new(RichText::new(text).color(theme::ink(colour)))
            .selected(true)
            .fill(colour),
        false => Button::new(text.to_owned()),
    }
}

pub fn switch(ui: &mut Ui, label: &str, on: bool, tip: &str) -> Option<bool> {
    row(ui, label, tip, |ui| {
        let button = lamp(if on { "On" } else { "Off" }, on, theme::ACCENT);
        let response = sized(ui, ui.available_width(), button, tip);
        response.accessible_name(label).clicked().then_some(!on)
    })
}

pub fn segments<T: Copy + PartialEq>(
    ui: &mut Ui,
    options: &[(T, &str)],
    current: T,
    tip: impl Fn(T) -> &'static str,
) -> Option<T> {
    // Widths follow the names, with some to spare for the shortest.
    let weight = |name: &str| name.len() as f32 + 3.0;
    let total: f32 = options.iter().map(|(_, name)| weight(name)).sum();
    let width = ui.available_width() - options.len() as f32;
    let mut picked = None;
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        for &(option, name) in options {
            let button = lamp(name, option == current, theme::ACCENT);
            if sized(ui, width * weight(name) / total, button, tip(option)).clicked() {
                picked = Some(option);
            }
        }
    });
    picked.filter(|&option| option != current)
}

pub fn menu<T: Copy + PartialEq>(
    ui: &mut Ui,
    name: &str,
    options: &[(T, impl AsRef<str>)],
    current: T,
    tip: impl Fn(T) -> &'static str,
) -> Option<T> {
    let shown = options.iter().find(|(option, _)| *option == current);
    let menu = ComboBox::from_id_salt(name)
        .selected_text(shown.map_or("Choose…", |(_, text)| text.as_ref()))
        .width(ui.available_width())
        .truncate();
    let mut picked = None;
    let menu = menu.show_ui(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for (option, text) in options {
            let entry = ui.selectable_label(*option == current, text.as_ref());
            if entry.on_hover_text(tip(*option)).clicked() {
                picked = Some(*option);
            }
        }
    });
    (menu.response.accessible_name(name)).on_hover_text(tip(current));
    picked.filter(|&option| option != current)
}

pub fn text(ui: &mut Ui, name: &str, current: &str, limit: usize, tip: &str) -> Option<String> {
    let mut text = current.to_owned();
    let field = TextEdit::singleline(&mut text)
        .id_salt(name)
        .char_limit(limit);
    let response = ui.add_sized([ui.available_width(), ROW], field);
    let response = response.accessible_name(name).on_hover_text(tip);
    response.changed().then_some(text)
}
