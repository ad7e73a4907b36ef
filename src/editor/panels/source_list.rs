//! The sources that have an input, each with its colour, mute and solo.

use egui::text::{LayoutJob, TextWrapping};
use egui::{Align2, Button, Popup, Response, Ui, vec2};

use crate::editor::bindings::Bindings;
use crate::editor::selected::SelectedSources;
use crate::editor::widgets;
use crate::instance::params::Control;
use crate::instance::{Document, Input, Ports};
use crate::picture::theme;
use crate::scene::COLOURS;

pub fn source_list(ui: &mut Ui, bindings: Bindings, selected: &mut SelectedSources) {
    ui.add_space(3.0);
    let spare = (bindings.document.sources.iter()).position(|source| source.input == Input::None);
    ui.horizontal(|ui| {
        widgets::cell(ui, ui.available_width() - 100.0, |ui| ui.label(widgets::title("Sources")));
        let tip = match spare {
            Some(_) => "Add a source. It plays the first input that no other source has, or else the first input.",
            None => "All the sources of this instance are in use.",
        };
        if widgets::button(ui, 96.0, "+ Add source", spare.is_some(), tip)
            && let Some(index) = spare
        {
            let input = free_input(bindings.document, bindings.shared.ports);
            bindings.shared.edit(|document| document.sources[index].input = input);
            selected.only(index);
        }
    });
    ui.add_space(2.0);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        for index in bindings.sources_in_use() {
            ui.push_id(index, |ui| {
                ui.horizontal(|ui| row(ui, bindings, index, selected))
            });
        }
    });
}

fn row(ui: &mut Ui, bindings: Bindings, index: usize, selected: &mut SelectedSources) {
    let (setup, number) = (&bindings.document.sources[index], index + 1);
    let button = swatch(ui, setup.colour, "Choose this source's colour.");
    Popup::menu(&button.accessible_name(format!("Source {number} colour"))).show(|ui| {
        if let Some(colour) = palette(ui) {
            bindings
                .shared
                .edit(|document| document.sources[index].colour = colour);
        }
    });

    let width = ui.available_width() - 2.0 * (theme::ROW + ui.spacing().item_spacing.x);
    let current = selected.group().contains(&index);
    let name = widgets::sized(
        ui,
        width,
        Button::selectable(current, ""),
        "Show this source's controls, curve and field. Ctrl-click or Cmd-click selects several, to drag them together.",
    );
    let (painter, left) = (ui.painter(), name.rect.left_center());
    painter.text(
        left + vec2(18.0, 0.0),
        Align2::RIGHT_CENTER,
        number,
        theme::SMALL,
        theme::QUIET_TEXT,
    );
    let mut text = LayoutJob::simple_singleline(setup.name.clone(), theme::BODY, theme::TEXT);
    text.wrap = TextWrapping::truncate_at_width(width - 28.0);
    let text = painter.layout_job(text);
    painter.galley(left + vec2(25.0, -text.size().y / 2.0), text, theme::TEXT);
    if name
        .accessible_name(format!("Select source {number}"))
        .clicked()
    {
        selected.click(index, ui.ctx());
    }

    let mut toggled = |letter, name, on, colour, tip| {
        let button = widgets::sized(ui, theme::ROW, widgets::lamp(letter, on, colour), tip);
        button
            .accessible_name(format!("Source {number} {name}"))
            .clicked()
    };
    let muted = bindings.params.sources[index].is_muted();
    if toggled(
        "M",
        "mute",
        muted,
        theme::WARNING,
        "Mute: silence this source.",
    ) {
        bindings.set_control(index, Control::Mute, (!muted).into());
    }
    if toggled(
        "S",
        "solo",
        setup.solo,
        theme::SIGNAL,
        "Solo: hear only the sources that are soloed.",
    ) {
        bindings
            .shared
            .edit(|document| document.sources[index].solo = !setup.solo);
    }
}

fn swatch(ui: &mut Ui, colour: [u8; 3], tip: &str) -> Response {
    widgets::sized(
        ui,
        theme::ROW,
        Button::new("").fill(theme::colour(colour)),
        tip,
    )
}

/// The colours that sources start with, and a deeper shade of each.
fn palette(ui: &mut Ui) -> Option<[u8; 3]> {
    let deeper = COLOURS.map(|colour| colour.map(|part| (f32::from(part).powi(2) / 320.0) as u8));
    let mut picked = None;
    for (shade, colours) in [("Light", COLOURS), ("Deep", deeper)] {
        ui.horizontal(|ui| {
            for (colour, number) in colours.into_iter().zip(1..) {
                let name = format!("{shade} colour {number}");
                if swatch(ui, colour, "Use this colour.")
                    .accessible_name(name)
                    .clicked()
                {
                    picked = Some(colour);
                }
            }
        });
    }
    picked
}

fn free_input(document: &Document, ports: Ports) -> Input {
    let is_free = |channel: usize| {
        document.sources.iter().all(|source| match source.input {
            Input::None => true,
            Input::Channel(used) => used != channel,
            Input::Pair(first) => !(first..=first + 1).contains(&channel),
        })
    };
    match (1..=ports.inputs).find(|&channel| is_free(channel)) {
        Some(first) if ports.paired && first % 2 == 1 && is_free(first + 1) => Input::Pair(first),
        Some(channel) => Input::Channel(channel),
        None => Input::Channel(1),
    }
}
