//! The selected source's controls.

use egui::Ui;

use crate::acoustics::ZoneOutlook;
use crate::editor::desk::Desk;
use crate::editor::widgets;
use crate::instance::params::{Control, SourceParameters, ZoneMode};
use crate::instance::{Input, MAX_NAME};
use crate::scene::Kind;

pub fn source(ui: &mut Ui, desk: Desk, selected: Option<usize>, outlook: Option<ZoneOutlook>) {
    let Some(index) = selected else {
        widgets::heading(ui, "No source");
        widgets::note(ui, "Nothing plays. Click “Add source” at the top left.");
        return;
    };
    let params = &desk.params.sources[index];
    ui.push_id(index, |ui| {
        identity(ui, desk, index);
        desk.control(ui, "Gain", index, Control::Gain, "The source's level. At 0 dB, a point source has its input's level at 1 m.");

        widgets::heading(ui, "Position");
        desk.segments(ui, &params.kind, |kind| match kind {
            Kind::Point => "Sound spreads from one place. Inside the array it is focused there.",
            Kind::Plane => "A very distant source, heard from the same direction in every seat.",
            Kind::Line => "An upright line, whose level falls half as fast as a point's.",
        });
        desk.control(ui, "X (right)", index, Control::X, "How far the source is to the right of the room's origin.");
        desk.control(ui, "Y (front)", index, Control::Y, "How far the source is in front of the room's origin.");
        desk.control(ui, "Z (up)", index, Control::Z, "How far the source is above the array. Only a wall of loudspeakers can make it sound higher.");

        widgets::heading(ui, "Directivity");
        ui.add_enabled_ui(params.kind.get() != Kind::Plane, |ui| directivity(ui, desk, params));
        widgets::heading(ui, "Quiet zone");
        quiet_zone(ui, desk, params, outlook);
    });
}

fn identity(ui: &mut Ui, desk: Desk, index: usize) {
    let setup = &desk.document.sources[index];
    ui.add_space(3.0);
    ui.horizontal(|ui| {
        let title = widgets::title(&format!("Source {}", index + 1));
        widgets::cell(ui, ui.available_width() - 70.0, |ui| ui.label(title));
        let tip =
            "Take this source's input away, and hide it. Its settings and automation are kept.";
        if widgets::button(ui, 66.0, "Remove", true, tip) {
            desk.shared.edit(|document| {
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
        desk.shared
            .edit(|document| document.sources[index].name = name);
    }

    let inputs = desk.shared.ports.inputs;
    let pairs = (1..inputs).step_by(2).map(Input::Pair);
    let mut options: Vec<_> = pairs.chain((1..=inputs).map(Input::Channel)).collect();
    if !options.contains(&setup.input) {
        options.push(setup.input);
    }
    let options: Vec<_> = options
        .into_iter()
        .map(|input| (input, name(input)))
        .collect();
    let tip = "The plugin's input that this source plays. A pair is mixed to mono.";
    let menu = |ui: &mut Ui| widgets::menu(ui, "Source input", &options, setup.input, |_| tip);
    if let Some(input) = widgets::row(ui, "Input", tip, menu) {
        desk.shared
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

fn directivity(ui: &mut Ui, desk: Desk, params: &SourceParameters) {
    desk.number(
        ui,
        "Order",
        &params.order,
        "How narrowly the source radiates. At 0 it is the same in all directions.",
    );
    desk.number(ui, "Pattern", &params.pattern, "From all-round (0 %) through cardioid (50 %) to a multipole such as the figure of eight (100 %). It needs an order above 0.");
    desk.number(
        ui,
        "Facing",
        &params.facing,
        "Where the source faces: 0° is the front of the room, 90° the left and 180° the back.",
    );
    desk.number(
        ui,
        "Tilt",
        &params.tilt,
        "How far the source faces upwards.",
    );
}

fn quiet_zone(ui: &mut Ui, desk: Desk, params: &SourceParameters, outlook: Option<ZoneOutlook>) {
    desk.segments(ui, &params.quiet_mode, |mode| match mode {
        ZoneMode::Off => "The source is heard everywhere.",
        ZoneMode::Local => "The source is heard near the array and dies away beyond a distance. Needs a straight array with an anchor loudspeaker.",
        ZoneMode::Spot => "A disc is kept quiet, while the listener hears the source unchanged. Works on any array.",
    });
    match params.quiet_mode.get() {
        ZoneMode::Off => return,
        ZoneMode::Local => desk.number(
            ui,
            "Distance",
            &params.quiet_distance,
            "How far from the array the quiet begins.",
        ),
        ZoneMode::Spot => {
            let tip = "The middle of the quiet spot: to the right, and to the front.";
            desk.pair(ui, "Centre X, Y", [&params.quiet_x, &params.quiet_y], tip);
            desk.number(
                ui,
                "Radius",
                &params.quiet_radius,
                "A smaller spot is quiet up to a higher frequency.",
            );
        }
    }
    let Some(ZoneOutlook {
        limit,
        attenuation,
        problem,
    }) = outlook
    else {
        return;
    };
    if let Some(problem) = problem {
        widgets::warning(ui, &problem.to_string());
    }
    if attenuation >= 0.5 {
        let text = format!(
            "About {attenuation:.0} dB quieter below {limit:.0} Hz. A room's reflections will lessen that."
        );
        widgets::note(ui, &text);
    }
}
