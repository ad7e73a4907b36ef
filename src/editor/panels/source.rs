//! The selected source's controls.

use egui::Ui;

use super::path::path;
use crate::editor::bindings::Bindings;
use crate::editor::selected::SelectedSources;
use crate::editor::widgets;
use crate::instance::params::{Control, Options, SourceParameters, ZoneMode};
use crate::instance::{Input, MAX_NAME};
use crate::rendering::ZoneOutlook;
use crate::scene::{Kind, Source};

/// A level nearer to 0 dB is shown as 0.0 dB.
const LEAST_SHOWN_DB: f32 = 0.05;

pub fn source(
    ui: &mut Ui,
    bindings: Bindings,
    selected: &mut SelectedSources,
    outlook: Option<ZoneOutlook>,
) {
    let Some(index) = selected.current() else {
        widgets::heading(ui, "No source");
        widgets::note(ui, "Nothing plays. Click “Add source” at the top left.");
        return;
    };
    let params = &bindings.params.sources[index];
    ui.push_id(index, |ui| {
        identity(ui, bindings, index);
        bindings.controls(ui, "Gain", index, &[Control::Gain], "The source's level. At 0 dB, a point source has its input's level at 1 m.");

        widgets::heading(ui, "Position");
        bindings.segments(ui, &params.kind, |kind| match kind {
            Kind::Point => "Sound spreads from one place. Inside the array it is focused there.",
            Kind::Plane => "A very distant source, heard from the same direction in every seat.",
            Kind::Line => "An upright line, whose level falls half as fast as a point's.",
        });
        bindings.controls(ui, "X (right)", index, &[Control::X], "How far the source is to the right of the room's origin.");
        bindings.controls(ui, "Y (front)", index, &[Control::Y], "How far the source is in front of the room's origin.");
        bindings.controls(ui, "Z (up)", index, &[Control::Z], "How far the source is above the array. Only a wall of loudspeakers can make it sound higher.");

        ui.add_space(2.0);
        path(ui, bindings, index, &mut selected.drawing);
        let source = bindings.document.sources[index].input.restrict_width(params.source());
        let summary = widgets::summary([(source.width > 0.0, &format!("{:.2} m", source.width))]);
        widgets::section(ui, "Stereo", &summary, |ui| stereo(ui, bindings, index));
        distance(ui, bindings, params, &source);
        let can_aim = source.kind != Kind::Plane;
        let order = format!("order {}", params.order);
        let summary = widgets::summary([(can_aim && params.order.value() > 0.0, &order)]);
        widgets::section(ui, "Directivity", &summary, |ui| {
            ui.add_enabled_ui(can_aim, |ui| directivity(ui, bindings, params));
        });
        let mode = params.quiet_mode.get();
        let summary = widgets::summary([(mode != ZoneMode::Off, mode.name())]);
        widgets::section(ui, "Quiet zone", &summary, |ui| quiet_zone(ui, bindings, params, outlook));
        if mode != ZoneMode::Off {
            quiet_zone_warnings(ui, bindings, &source, outlook);
        }
    });
}

fn stereo(ui: &mut Ui, bindings: Bindings, index: usize) {
    let is_pair = matches!(bindings.document.sources[index].input, Input::Pair(_));
    let tip = "The distance between the left and the right side. At 0 they are mixed to mono.";
    ui.add_enabled_ui(is_pair, |ui| {
        bindings.controls(ui, "Width", index, &[Control::Width], tip)
    });
    if !is_pair {
        widgets::note(
            ui,
            "Choose a pair of channels as the input to give this source a width.",
        );
    }
}

fn distance(ui: &mut Ui, bindings: Bindings, params: &SourceParameters, source: &Source) {
    let mix = &params.mix;
    let levels = [&mix.direct, &mix.send].map(|level| level.value().abs());
    let adjusted = levels.iter().any(|&decibels| decibels >= LEAST_SHOWN_DB)
        || source.roll_off < Source::NATURAL_ROLL_OFF
        || source.air_absorption;
    let summary = widgets::summary([(adjusted, "adjusted")]);
    widgets::section(ui, "Distance and reverb", &summary, |ui| {
        bindings.number(ui, "Roll-off", &mix.roll_off, "What a point source loses each time its distance doubles. 6 dB is natural, and 0 dB keeps its level wherever it goes.");
        bindings.switch(
            ui,
            "Air",
            &mix.air_absorption,
            "Air absorption: the source grows duller with distance.",
        );
        bindings.number(
            ui,
            "Direct",
            &mix.direct,
            "The level of the sound that comes straight from the source.",
        );
        bindings.number(ui, "Reverb send", &mix.send, "How much of the source goes into the virtual room. At 0 dB it is as much as from a real source.");
        if !bindings.params.reverb.on.value() {
            widgets::note(ui, "The send is heard once the virtual room is on.");
        }
    });
}

fn identity(ui: &mut Ui, bindings: Bindings, index: usize) {
    let setup = &bindings.document.sources[index];
    ui.add_space(3.0);
    ui.horizontal(|ui| {
        let title = widgets::title(&format!("Source {}", index + 1));
        widgets::cell(ui, ui.available_width() - 70.0, |ui| ui.label(title));
        let tip =
            "Take this source's input away, and hide it. Its settings and automation are kept.";
        if widgets::button(ui, 66.0, "Remove", true, tip) {
            bindings.shared.edit(|document| {
                document.sources[index].input = Input::None;
                // A hidden solo would silence the rest for no reason that could be seen.
                document.sources[index].solo = false;
            });
        }
    });
    ui.add_space(2.0);

    let tip = "What the list and the view call this source.";
    let field = |ui: &mut Ui| widgets::text(ui, "Source name", &setup.name, MAX_NAME, tip);
    if let Some(name) = widgets::row(ui, "Name", tip, field) {
        bindings
            .shared
            .edit(|document| document.sources[index].name = name);
    }

    let inputs = bindings.shared.ports.inputs;
    let pairs = (1..inputs).step_by(2).map(Input::Pair);
    let mut options: Vec<_> = pairs.chain((1..=inputs).map(Input::Channel)).collect();
    if !options.contains(&setup.input) {
        options.push(setup.input);
    }
    let options: Vec<_> = options
        .into_iter()
        .map(|input| (input, name(input)))
        .collect();
    let tip = "The plugin's input that this source plays. A pair is mixed to mono until you give it a width under Stereo.";
    let menu = |ui: &mut Ui| widgets::menu(ui, "Source input", &options, setup.input, |_| tip);
    if let Some(input) = widgets::row(ui, "Input", tip, menu) {
        bindings
            .shared
            .edit(|document| document.sources[index].input = input);
    }
}

fn name(input: Input) -> String {
    match input {
        Input::None => "None".into(),
        Input::Channel(channel) => format!("Channel {channel}"),
        Input::Pair(first) => format!("Channels {first} + {}", first + 1),
    }
}

fn directivity(ui: &mut Ui, bindings: Bindings, params: &SourceParameters) {
    bindings.number(
        ui,
        "Order",
        &params.order,
        "How narrowly the source radiates. At 0 it is the same in all directions.",
    );
    bindings.number(ui, "Pattern", &params.pattern, "From all-round (0 %) through cardioid (50 %) to a multipole such as the figure of eight (100 %). It needs an order above 0.");
    bindings.number(
        ui,
        "Facing",
        params.facing_in_use(),
        match params.path.turns_source() {
            true => "Where the source faces on its path: 0° is the way ahead, and 90° the left.",
            false => "Where the source faces: 0° is the front of the room, 90° the left and 180° the back.",
        },
    );
    bindings.number(
        ui,
        "Tilt",
        &params.tilt,
        "How far the source faces upwards.",
    );
}

fn quiet_zone(
    ui: &mut Ui,
    bindings: Bindings,
    params: &SourceParameters,
    outlook: Option<ZoneOutlook>,
) {
    bindings.segments(ui, &params.quiet_mode, |mode| match mode {
        ZoneMode::Off => "The source is heard everywhere.",
        ZoneMode::Local => "The source is heard near the array and dies away beyond a distance. Needs a straight array with an anchor loudspeaker.",
        ZoneMode::Spot => "A disc is kept quiet, while the listener hears the source unchanged. Works on any array.",
    });
    match params.quiet_mode.get() {
        ZoneMode::Off => return,
        ZoneMode::Local => bindings.number(
            ui,
            "Distance",
            &params.quiet_distance,
            "How far from the array the quiet begins.",
        ),
        ZoneMode::Spot => {
            let tip = "The middle of the quiet spot: to the right, and to the front.";
            bindings.pair(ui, "Centre X, Y", [&params.quiet_x, &params.quiet_y], tip);
            bindings.number(
                ui,
                "Radius",
                &params.quiet_radius,
                "A smaller spot is quiet up to a higher frequency.",
            );
        }
    }
    if let Some(ZoneOutlook {
        limit, attenuation, ..
    }) = outlook
        && attenuation >= 0.5
    {
        let text = format!(
            "About {attenuation:.0} dB quieter below {limit:.0} Hz. A room's reflections will lessen that."
        );
        widgets::note(ui, &text);
    }
}

/// These show even while the section is closed.
fn quiet_zone_warnings(
    ui: &mut Ui,
    bindings: Bindings,
    source: &Source,
    outlook: Option<ZoneOutlook>,
) {
    if let Some(problem) = outlook.and_then(|outlook| outlook.problem) {
        widgets::warning(ui, &problem.to_string());
    }
    if bindings.params.reverb.on.value() && source.send > 0.0 {
        widgets::warning(
            ui,
            "A quiet zone does not cancel the virtual room. Turn down this source's reverb send to keep it quiet.",
        );
    }
}
