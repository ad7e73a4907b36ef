//! A number with its unit: drag it, click to type, double-click to reset.

use std::ops::RangeInclusive;

use egui::text::{CCursor, CCursorRange};
use egui::{
    Align2, CursorIcon, Id, Key, PointerButton, Rect, Response, Sense, TextEdit, Ui, WidgetInfo,
    vec2,
};
use glam::DVec2;
use nice_plug::prelude::{FloatParam, Param};

use super::drag;
use crate::picture::theme::{self, CORNER, ROW};

/// A second click within this many seconds of the one that opened the text is a double click.
const DOUBLE_CLICK: f64 = 0.5;

pub struct Number<'a> {
    name: &'a str,
    value: f64,
    range: RangeInclusive<f64>,
    default: Option<f64>,
    format: Format<'a>,
    travel: Travel,
    /// Whether a bar shows where the value lies in its range.
    bar: bool,
}

enum Format<'a> {
    Parameter(&'a FloatParam),
    Plain { unit: &'a str, decimals: usize },
}

/// What a point of dragging does.
#[derive(Clone, Copy)]
enum Travel {
    /// For values such as ports, where those on the way would do harm.
    None,
    Adds(f64),
    /// Adds, and stops only at whole numbers.
    Whole(f64),
    Octaves(f64),
}

#[derive(Clone)]
struct Typing {
    text: String,
    since: f64,
}

impl<'a> Number<'a> {
    /// It can only be typed, unless it is given a way to be dragged.
    pub fn new(
        name: &'a str,
        value: f64,
        range: RangeInclusive<f64>,
        unit: &'a str,
        decimals: usize,
    ) -> Self {
        Self {
            name,
            value,
            range,
            default: None,
            format: Format::Plain { unit, decimals },
            travel: Travel::None,
            bar: false,
        }
    }

    pub fn whole(name: &'a str, value: usize, range: RangeInclusive<usize>) -> Self {
        let range = *range.start() as f64..=*range.end() as f64;
        Self::new(name, value as f64, range, "", 0)
    }

    pub fn of(parameter: &'a FloatParam, value: f32) -> Self {
        let [min, max] = [0.0, 1.0].map(|fraction| f64::from(parameter.preview_plain(fraction)));
        let (travel, bar) = match parameter.unit() {
            // A length's range is a hall's, so a studio would be lost in a bar of it.
            " m" => (Travel::Adds(0.01), false),
            " s" => (Travel::Octaves(0.01), false),
            " beats" => (Travel::Whole(0.1), false),
            _ => (Travel::Adds((max - min) / 300.0), true),
        };
        Self {
            name: parameter.name(),
            value: value.into(),
            range: min..=max,
            default: Some(parameter.default_plain_value().into()),
            format: Format::Parameter(parameter),
            travel,
            bar,
        }
    }

    pub fn default(self, default: f64) -> Self {
        let default = Some(default);
        Self { default, ..self }
    }

    pub fn dragged_by(self, per_point: f64) -> Self {
        let travel = Travel::Adds(per_point);
        Self { travel, ..self }
    }

    pub fn dragged_in_octaves(self) -> Self {
        let travel = Travel::Octaves(0.01);
        Self { travel, ..self }
    }

    /// Fills the width that is left, and returns a new value within the range.
    pub fn show(self, ui: &mut Ui, tip: &str) -> Option<f64> {
        let id = ui.make_persistent_id(self.name);
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), ROW));
        let value = match ui.data(|data| data.get_temp::<Typing>(id)) {
            Some(typing)
                if ui.memory(|memory| {
                    memory.has_focus(id.with("text"))
                        || memory.had_focus_last_frame(id.with("text"))
                }) =>
            {
                self.type_in(ui, id, rect, typing)
            }
            _ => self.drag(ui, id, rect, tip),
        };
        value.map(|value| value.clamp(*self.range.start(), *self.range.end()))
    }

    fn drag(&self, ui: &Ui, id: Id, rect: Rect, tip: &str) -> Option<f64> {
        let response = ui.interact(rect, id, Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), self.value, self.name));
        self.paint(ui, &response);
        let (cursor, how) = match self.travel {
            Travel::None => (CursorIcon::Text, "Click to type."),
            _ => (
                CursorIcon::ResizeHorizontal,
                "Drag, with Shift for fine steps, or click to type.",
            ),
        };
        let response = response.on_hover_cursor(cursor).on_hover_ui(|ui| {
            ui.label(tip);
            let reset = self.default.map_or("", |_| " Double-click to reset.");
            ui.label(egui::RichText::new(format!("{how}{reset}")).small().weak());
        });
        if response.clicked() {
            self.start_typing(ui, id);
        }
        let points = drag::follow(&response, DVec2::ZERO, 1.0).map(DVec2::element_sum);
        if response.drag_started() {
            ui.data_mut(|data| data.insert_temp(id, self.value));
        }
        let (points, start) = (points?, ui.data(|data| data.get_temp::<f64>(id))?);
        match self.travel {
            Travel::None => None,
            Travel::Adds(step) => Some(start + step * points),
            Travel::Whole(step) => Some((start + step * points).round()),
            Travel::Octaves(step) => Some(start * (step * points).exp2()),
        }
        .map(|value| self.rounded(value))
    }

    fn paint(&self, ui: &Ui, response: &Response) {
        let (painter, rect) = (ui.painter(), response.rect);
        painter.rect_filled(rect, CORNER, ui.style().interact(response).bg_fill);
        if self.bar {
            let (min, max) = (*self.range.start(), *self.range.end());
            let x = |value: f64| {
                rect.lerp_inside(vec2(((value - min) / (max - min)) as f32, 0.0))
                    .x
            };
            let (from, to) = (x(if min == -max { 0.0 } else { min }), x(self.value));
            let bar = Rect::from_x_y_ranges(from.min(to)..=from.max(to), rect.y_range());
            painter.rect_filled(bar, CORNER, theme::ACCENT.gamma_multiply(0.55));
        }
        let layout = |font| painter.layout_no_wrap(self.text(), font, theme::TEXT);
        let mut sizes = [theme::BODY, theme::SMALL].into_iter().map(layout);
        let text = sizes.find(|text| text.size().x + 2.0 <= rect.width());
        let text = text.unwrap_or_else(|| layout(theme::TINY));
        painter.galley(rect.center() - text.size() / 2.0, text, theme::TEXT);
    }

    fn start_typing(&self, ui: &Ui, id: Id) {
        let (text, since) = (self.text(), ui.input(|input| input.time));
        let mut state = TextEdit::load_state(ui.ctx(), id.with("text")).unwrap_or_default();
        let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
        state.cursor.set_char_range(Some(all));
        state.store(ui.ctx(), id.with("text"));
        ui.data_mut(|data| data.insert_temp(id, Typing { text, since }));
        ui.memory_mut(|memory| memory.request_focus(id.with("text")));
    }

    fn type_in(&self, ui: &mut Ui, id: Id, rect: Rect, mut typing: Typing) -> Option<f64> {
        let colour = self
            .parse(&typing.text)
            .map_or(theme::WARNING, |_| theme::TEXT);
        let field = TextEdit::singleline(&mut typing.text)
            .id(id.with("text"))
            .align(Align2::CENTER_CENTER)
            .text_color(colour);
        let response = ui.place(rect, field).accessible_name(self.name);
        let (twice, cancelled) = ui.input(|input| {
            let twice = input.pointer.button_double_clicked(PointerButton::Primary);
            (
                twice && input.time - typing.since < DOUBLE_CLICK,
                input.key_pressed(Key::Escape),
            )
        });
        let reset = self
            .default
            .filter(|_| twice && response.contains_pointer());
        if reset.is_none() && response.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, typing));
            return None;
        }
        response.surrender_focus();
        ui.data_mut(|data| data.remove::<Typing>(id));
        // Text that was only looked at must not round the value.
        let typed = !cancelled && typing.text != self.text();
        reset.or_else(|| self.parse(&typing.text).filter(|_| typed))
    }

    fn rounded(&self, value: f64) -> f64 {
        let Format::Plain { decimals, .. } = self.format else {
            return value;
        };
        let scale = 10_f64.powi(decimals as i32);
        // Adding zero turns -0 into 0.
        (value * scale).round() / scale + 0.0
    }

    fn text(&self) -> String {
        match self.format {
            Format::Parameter(parameter) => {
                let fraction = parameter.preview_normalized(self.value as f32);
                parameter.normalized_value_to_string(fraction, true)
            }
            Format::Plain { unit, decimals } => {
                format!("{:.decimals$}{unit}", self.rounded(self.value))
            }
        }
    }

    fn parse(&self, text: &str) -> Option<f64> {
        let (unit, decimals) = match self.format {
            Format::Parameter(parameter) => {
                let fraction = parameter.string_to_normalized_value(text)?;
                return Some(parameter.preview_plain(fraction).into());
            }
            Format::Plain { unit, decimals } => (unit.trim().to_lowercase(), decimals),
        };
        let text = text.to_lowercase().replace(char::is_whitespace, "");
        let text = text.replace(',', ".").replace('−', "-");
        let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit());
        let factor = match (unit.as_str(), &text[digits.len()..]) {
            (unit, typed) if typed.is_empty() || typed == unit => 1.0,
            ("m", "cm") => 0.01,
            ("m", "mm") => 0.001,
            ("hz", "k" | "khz") => 1000.0,
            _ => return None,
        };
        let value = factor * digits.parse::<f64>().ok()?;
        let value = if decimals == 0 { value.round() } else { value };
        // The slack lets in an end of a range that was given in single precision.
        let (min, max) = (self.range.start() - 1e-7, self.range.end() + 1e-7);
        (min..=max).contains(&value).then_some(value)
    }
}
