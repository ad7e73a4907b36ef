//! Every loudspeaker's place, role and calibration, and the test signal.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use egui::{Align, Layout as Flow, RichText, ScrollArea, Ui};
use glam::DVec3;

use super::history::History;
use super::{Selection, adjust};
use crate::editor::bindings::Bindings;
use crate::editor::widgets::{self, Number};
use crate::instance::{Room, Test};
use crate::layout::{
    DELAYS_MS, GAINS_DB, Layout, LayoutError, Loudspeaker, MAX_CHANNELS, MAX_DISTANCE, Role,
};
use crate::picture::theme::{self, ROW};

const GAP: f32 = 2.0;

/// The headings, and each column's weight in the width.
const COLUMNS: [(&str, f32); 14] = [
    ("Channel", 4.8),
    ("X (right)", 6.4),
    ("Y (front)", 6.4),
    ("Z (up)", 6.0),
    ("Facing", 5.2),
    ("Tilt", 4.6),
    ("Role", 9.6),
    ("Array", 3.4),
    ("Gain", 6.0),
    ("Delay", 6.4),
    ("Invert", 3.4),
    ("Mute", 3.4),
    ("Test", 3.8),
    ("", 2.2),
];

/// Returns the room with the user's change, if that leaves it valid.
pub fn show(
    ui: &mut Ui,
    bindings: Bindings,
    selection: &mut Selection,
    history: &mut History,
) -> Option<Room> {
    let room = &bindings.document.room;
    let current = room.layout.loudspeakers();
    let (adjusted, add) = toolbar(ui, bindings, history);
    let forming: HashSet<_> = (room.layout.full_geometry().secondary_sources.iter())
        .map(|element| element.output + 1)
        .collect();
    let mut changed = add.then(|| {
        let added = another(&room.layout);
        selection.reveal(Some(added.channel));
        [current, &[added]].concat()
    });

    ui.spacing_mut().item_spacing = egui::vec2(GAP, GAP);
    let spare = ui.spacing().scroll.allocated_width() + GAP * COLUMNS.len() as f32;
    let total: f32 = COLUMNS.iter().map(|(_, weight)| weight).sum();
    let widths =
        COLUMNS.map(|(_, weight)| ((ui.available_width() - spare) * weight / total).floor());
    ui.horizontal(|ui| {
        for ((heading, _), width) in COLUMNS.into_iter().zip(widths) {
            ui.add_sized(
                [width, ROW],
                egui::Label::new(RichText::new(heading).small()).extend(),
            );
        }
    });

    let mut area = ScrollArea::vertical().auto_shrink(false);
    let selected = current
        .iter()
        .position(|l| Some(l.channel) == selection.channel);
    if let Some(index) = selected.filter(|_| selection.hidden) {
        let end = current.len() as f32 * (ROW + GAP) - GAP - ui.available_height();
        let offset = (index as f32 - 1.0) * (ROW + GAP);
        area = area.vertical_scroll_offset(offset.min(end).max(0.0));
        selection.hidden = false;
    }
    area.show_rows(ui, ROW, current.len(), |ui, visible| {
        for index in visible {
            let (before, mut after) = (current[index], current[index]);
            let row = ui.push_id(before.channel, |ui| {
                ui.horizontal(|ui| {
                    if selected == Some(index) {
                        let rect = ui.available_rect_before_wrap().expand(1.0);
                        ui.painter().rect_filled(rect, theme::CORNER, theme::ACCENT);
                        let idle = &mut ui.visuals_mut().widgets.inactive;
                        (idle.bg_fill, idle.weak_bg_fill) = (theme::ACCENT, theme::ACCENT);
                    }
                    row(
                        ui,
                        bindings,
                        &mut after,
                        forming.contains(&before.channel),
                        widths,
                    )
                })
            });
            let removed = row.inner.inner;
            if removed || after != before {
                let kept = [after].into_iter().filter(|_| !removed);
                changed.insert(current.to_vec()).splice(index..=index, kept);
                selection.channel = (!removed).then_some(after.channel);
            }
        }
    });

    let layout = adjusted.or_else(|| changed.map(Layout::new))?;
    let layout = layout.map_err(|error| {
        bindings
            .shared
            .notify(format!("The room was not changed: {error}."))
    });
    Some(Room::from_layout(&room.name, layout.ok()?))
}

/// The layout if it was moved as a whole, and whether a loudspeaker is to be added.
fn toolbar(
    ui: &mut Ui,
    bindings: Bindings,
    history: &mut History,
) -> (Option<Result<Layout, LayoutError>>, bool) {
    let bar = ui.horizontal(|ui| {
        ui.label(widgets::title("Loudspeakers"));
        let adjusted = adjust::show(ui, bindings, history);
        let add = ui.with_layout(Flow::right_to_left(Align::Center), |ui| {
            let tip = "Play quiet bursts of noise on one loudspeaker after another, to check the routing. The sources are silent meanwhile.";
            test_button(ui, bindings, Test::Step, "Test each in turn", 112.0, tip);
            widgets::button(ui, 122.0, "+ Add loudspeaker", true, "Add a loudspeaker after the last one.")
        });
        (adjusted, add.inner)
    });
    bar.inner
}

fn test_button(
    ui: &mut Ui,
    bindings: Bindings,
    test: Test,
    text: &str,
    width: f32,
    tip: &str,
) -> egui::Response {
    let monitor = &bindings.shared.monitor;
    let on = monitor.test() == test;
    let response = widgets::sized(ui, width, widgets::lamp(text, on, theme::WARNING), tip);
    if response.clicked() {
        monitor.set_test(if on { Test::Off } else { test });
    }
    response
}

/// Whether the loudspeaker is to be removed.
fn row(
    ui: &mut Ui,
    bindings: Bindings,
    loudspeaker: &mut Loudspeaker,
    forms_array: bool,
    widths: [f32; COLUMNS.len()],
) -> bool {
    let channel = loudspeaker.channel;
    let name = |column: usize| format!("Loudspeaker {channel} {}", COLUMNS[column].0);
    let number = |ui: &mut Ui, column: usize, value: &mut f64, measure: Measure, tip: &str| {
        let name = name(column);
        let mut number = Number::new(&name, *value, measure.range, measure.unit, measure.decimals);
        if let Some(step) = measure.step {
            number = number.dragged_by(step);
        }
        if measure.resets {
            number = number.default(0.0);
        }
        *value = widgets::cell(ui, widths[column], |ui| number.show(ui, tip)).unwrap_or(*value);
    };

    let mut typed = channel as f64;
    number(
        ui,
        0,
        &mut typed,
        CHANNEL,
        "The room's channel that feeds this loudspeaker.",
    );
    loudspeaker.channel = typed as usize;
    for axis in 0..3 {
        number(
            ui,
            1 + axis,
            &mut loudspeaker.position[axis],
            METRES,
            "Where the loudspeaker's front is.",
        );
    }
    let DVec3 { x, y, z } = loudspeaker.normal;
    let before = [
        (-x).atan2(y).to_degrees().rem_euclid(360.0),
        z.clamp(-1.0, 1.0).asin().to_degrees(),
    ];
    let [mut facing, mut tilt] = before;
    number(
        ui,
        4,
        &mut facing,
        FACING,
        "Where it faces: 0° is the front of the room, 90° the left and 180° the back.",
    );
    number(ui, 5, &mut tilt, TILT, "How far it faces upwards.");
    if [facing, tilt] != before {
        let ((left, front), (up, level)) =
            (facing.to_radians().sin_cos(), tilt.to_radians().sin_cos());
        loudspeaker.normal = DVec3::new(-left * level, front * level, up);
    }

    let roles = Role::ALL.map(|role| (role, role.name()));
    let menu = |ui: &mut Ui| widgets::menu(ui, &name(6), &roles, loudspeaker.role, explain);
    loudspeaker.role = widgets::cell(ui, widths[6], menu).unwrap_or(loudspeaker.role);

    membership(ui, loudspeaker, forms_array, widths[7], name(7));

    let calibration = &mut loudspeaker.calibration;
    number(
        ui,
        8,
        &mut calibration.gain_db,
        GAIN,
        "Corrects this loudspeaker's level.",
    );
    number(
        ui,
        9,
        &mut calibration.delay_ms,
        DELAY,
        "Delays this loudspeaker. Its distance is allowed for already.",
    );
    for (column, on, text, tip) in [
        (
            10,
            &mut calibration.inverted,
            "Ø",
            "Invert this loudspeaker's polarity.",
        ),
        (
            11,
            &mut calibration.muted,
            "M",
            "Silence this loudspeaker. Its neighbours stand in for it.",
        ),
    ] {
        let button = widgets::sized(
            ui,
            widths[column],
            widgets::lamp(text, *on, theme::WARNING),
            tip,
        );
        *on ^= button.accessible_name(name(column)).clicked();
    }
    let tip = "Play quiet bursts of noise on this loudspeaker alone.";
    test_button(ui, bindings, Test::Hold(channel), "Play", widths[12], tip)
        .accessible_name(name(12));
    let remove = widgets::sized(
        ui,
        widths[13],
        egui::Button::new("×"),
        "Remove this loudspeaker.",
    );
    remove
        .accessible_name(format!("Remove loudspeaker {channel}"))
        .clicked()
}

/// Shows the guess until a click overrules it. The next click leaves it to the guess again.
fn membership(
    ui: &mut Ui,
    loudspeaker: &mut Loudspeaker,
    forms_array: bool,
    width: f32,
    name: String,
) {
    let (overruled, text) = (
        loudspeaker.in_array.is_some(),
        if forms_array { "In" } else { "Out" },
    );
    let tip = match overruled {
        true => "You chose whether this loudspeaker forms the array. Click to leave it to Huygens.",
        false => {
            "Whether this loudspeaker forms the array, as guessed from its place. Click to overrule that."
        }
    };
    let button = |ui: &mut Ui| {
        widgets::sized(
            ui,
            width,
            widgets::lamp(text, overruled, theme::WARNING),
            tip,
        )
    };
    let button = ui
        .add_enabled_ui(loudspeaker.role == Role::Array, button)
        .inner;
    if button.accessible_name(name).clicked() {
        loudspeaker.in_array = (!overruled).then_some(!forms_array);
    }
}

struct Measure {
    range: RangeInclusive<f64>,
    unit: &'static str,
    decimals: usize,
    /// For a point of dragging.
    step: Option<f64>,
    /// Whether a double click makes it 0.
    resets: bool,
}

const CHANNEL: Measure = Measure {
    step: None,
    ..Measure::new(1.0..=MAX_CHANNELS as f64, "", 0, 0.0, false)
};
const METRES: Measure = Measure::new(-MAX_DISTANCE..=MAX_DISTANCE, " m", 3, 0.002, false);
const FACING: Measure = Measure::new(-360.0..=360.0, "°", 1, 0.5, false);
const TILT: Measure = Measure::new(-90.0..=90.0, "°", 1, 0.5, true);
const GAIN: Measure = Measure::new(GAINS_DB, " dB", 1, 0.05, true);
const DELAY: Measure = Measure::new(DELAYS_MS, " ms", 2, 0.01, true);

impl Measure {
    const fn new(
        range: RangeInclusive<f64>,
        unit: &'static str,
        decimals: usize,
        step: f64,
        resets: bool,
    ) -> Self {
        Self {
            range,
            unit,
            decimals,
            step: Some(step),
            resets,
        }
    }
}

fn explain(role: Role) -> &'static str {
    match role {
        Role::Array => "Takes part in forming the wavefronts.",
        Role::Subwoofer => "Plays every source below the crossover.",
        Role::Anchor => {
            "Stands behind a straight array, and plays sources with a local quiet zone."
        }
    }
}

/// On the next channel, in the first free place to the left of the last loudspeaker, as that one
/// faces. For a preset that continues the row.
fn another(layout: &Layout) -> Loudspeaker {
    let all = layout.loudspeakers();
    let (last, spacing) = (all[all.len() - 1], layout.full_geometry().spacing);
    let step = spacing * DVec3::Z.cross(last.normal).normalize_or(DVec3::X);
    let mut position = last.position + step;
    while all
        .iter()
        .any(|other| other.position.distance(position) < spacing / 2.0)
    {
        position += step;
    }
    Loudspeaker::new(last.channel + 1, position, last.normal)
}
