//! What a calibration found, drawn on the plan of the room.

use std::sync::Arc;

use egui::{Align2, Color32, Context, Painter, Pos2, RawInput, Rect, Stroke, Vec2, pos2, vec2};
use glam::DVec2;

use super::raster::{Bitmap, Raster};
use super::simulation::Model;
use super::theme;
use super::view::{Camera, Lamp, Picture, Projection};
use crate::calibration::{Finding, Outcome, Verdict};
use crate::layout::{Loudspeaker, Role};
use crate::scene::{SPEED_OF_SOUND, Settings};

const ABOVE: Color32 = Color32::from_rgb(255, 150, 90);
const BELOW: Color32 = Color32::from_rgb(100, 175, 255);
const FAULT: Color32 = Color32::from_rgb(255, 105, 150);
/// In points: the longest bar or arrow, its gap from the loudspeaker, and the legend's height.
const FULL_LENGTH: f32 = 36.0;
const GAP: f32 = 4.0;
const LEGEND: f32 = 52.0;
/// Of a file, which shows every aspect side by side.
const PIXELS: [usize; 2] = [2160, 840];
const PIXELS_PER_POINT: f32 = 1.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Aspect {
    #[default]
    Level,
    Delay,
    Position,
}

impl Aspect {
    pub const ALL: [(Self, &str); 3] = [
        (Self::Level, "Level"),
        (Self::Delay, "Delay"),
        (Self::Position, "Position and wiring"),
    ];

    /// In the unit of [`Self::scale`].
    fn value(self, loudspeaker: &Loudspeaker, finding: &Finding) -> Option<f64> {
        let deviation = finding.verdict.deviation()?;
        Some(match self {
            Self::Level => deviation.level_db,
            Self::Delay => deviation.delay_ms,
            Self::Position => 1e3 * loudspeaker.position.distance(finding.expected),
        })
    }

    /// The least value that a full bar stands for, so that a good array looks calm, and its unit.
    fn scale(self) -> (f64, &'static str) {
        match self {
            Self::Level => (1.0, "dB"),
            Self::Delay => (0.05, "ms"),
            Self::Position => (20.0, "mm"),
        }
    }
}

pub struct Deviations {
    pub outcome: Outcome,
    model: Model,
}

impl Deviations {
    pub fn new(outcome: Outcome) -> Self {
        let model = Model::new(Arc::new(outcome.layout.clone()), SPEED_OF_SOUND);
        Self { outcome, model }
    }

    pub fn draw(&self) -> Bitmap {
        let size = Vec2::from(PIXELS.map(|side| side as f32)) / PIXELS_PER_POINT;
        let context = Context::default();
        theme::apply(&context);
        let mut input = RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, size)),
            ..RawInput::default()
        };
        let viewport = input.viewports.entry(input.viewport_id).or_default();
        viewport.native_pixels_per_point = Some(PIXELS_PER_POINT);
        let panel = vec2(size.x / Aspect::ALL.len() as f32, size.y);
        let mut output = context.run_ui(input, |ui| {
            for (column, (aspect, _)) in (0_u8..).zip(Aspect::ALL) {
                let area = Rect::from_min_size(pos2(panel.x * f32::from(column), 0.0), panel);
                self.paint(ui.painter(), area, aspect);
                ui.painter()
                    .vline(area.min.x, area.y_range(), Stroke::new(4.0, theme::PANEL));
            }
        });
        let mut raster = Raster::default();
        raster.update(&output.textures_delta);
        output.textures_delta.clear();
        raster.draw(&context, &output, PIXELS)
    }

    pub fn paint(&self, painter: &Painter, area: Rect, aspect: Aspect) {
        let plan = area.with_max_y(area.max.y - LEGEND);
        let floor = &painter.with_clip_rect(plan);
        let projection = self.room(floor, plan);
        let full = self.full_scale(aspect);
        let width =
            (0.5 * projection.length(self.outcome.layout.geometry().spacing)).clamp(1.0, 5.0);
        for (loudspeaker, finding) in self.outcome.all() {
            let at = projection.point(loudspeaker.position.truncate());
            let normal = loudspeaker.normal.truncate().normalize_or(DVec2::NEG_Y);
            let ahead = Projection::direction(normal);
            let value = aspect.value(loudspeaker, finding).unwrap_or(0.0);
            let length = FULL_LENGTH * (value.abs() / full).min(1.0) as f32;
            if aspect == Aspect::Position {
                let moved = (loudspeaker.position - finding.expected).truncate();
                arrow(
                    floor,
                    at,
                    Projection::direction(moved * 1e3 / full) * FULL_LENGTH,
                );
                self.swap(floor, projection, loudspeaker, finding);
                if finding
                    .verdict
                    .deviation()
                    .is_some_and(|deviation| deviation.inverted)
                {
                    inverted(floor, at + ahead * 3.0 * GAP);
                }
            } else if length >= 1.0 {
                let colour = if value > 0.0 { ABOVE } else { BELOW };
                let ends = [GAP, GAP + length].map(|distance| at + ahead * distance);
                floor.line_segment(ends, Stroke::new(width, colour));
            }
            if finding.verdict == Verdict::Dead {
                dead(floor, at + ahead * 3.0 * GAP);
            }
        }
        for (number, place) in (1..).zip(&self.outcome.microphones) {
            let at = projection.point(place.truncate());
            floor.circle_filled(at, 3.5, theme::TEXT);
            let (name, below) = (format!("microphone {number}"), at + vec2(0.0, 6.0));
            floor.text(
                below,
                Align2::CENTER_TOP,
                name,
                theme::TINY,
                theme::QUIET_TEXT,
            );
        }
        legend(painter, area.with_min_y(plan.max.y), aspect, full);
    }

    /// Paints the usual view, with room for the furthest microphone and without a listener.
    fn room(&self, painter: &Painter, plan: Rect) -> Projection {
        let layout = &self.outcome.layout;
        let count = layout.loudspeakers().len();
        let places = layout.loudspeakers().iter().map(|l| l.position.truncate());
        let centre = places.sum::<DVec2>() / count as f64;
        let microphones = self
            .outcome
            .microphones
            .iter()
            .map(|place| place.truncate());
        let furthest = microphones.max_by(|a, b| a.distance(centre).total_cmp(&b.distance(centre)));
        let projection = Camera::fitting(layout, furthest.unwrap_or(centre), &[]).project(plan);
        let settings = Settings {
            listener: projection.place(plan.max + plan.size()),
            ..Settings::default()
        };
        let picture = Picture {
            model: &self.model,
            settings: &settings,
            markers: &[],
            peers: &[],
            lamps: &vec![Lamp::default(); count],
            curve: None,
            field: None,
            hatching: &[],
        };
        picture.paint(painter, plan, projection);
        projection
    }

    /// A round number. A subwoofer's delay would dwarf the rest, so its bar may be cut off.
    fn full_scale(&self, aspect: Aspect) -> f64 {
        let others = self
            .outcome
            .all()
            .filter(|(l, _)| l.role != Role::Subwoofer);
        let values = others.filter_map(|(l, finding)| aspect.value(l, finding));
        let largest = values.map(f64::abs).fold(aspect.scale().0, f64::max);
        let step = 10_f64.powf(largest.log10().floor());
        (largest / step).ceil() * step
    }

    /// A bow from the place that a channel should play from to the place that it does.
    fn swap(
        &self,
        painter: &Painter,
        projection: Projection,
        loudspeaker: &Loudspeaker,
        finding: &Finding,
    ) {
        let other = &self.outcome.layout.loudspeakers()[finding.place];
        if other.channel == loudspeaker.channel {
            return;
        }
        let [from, to] = [other, loudspeaker].map(|l| projection.point(l.position.truncate()));
        let inwards = Projection::direction((other.normal + loudspeaker.normal).truncate());
        let bow = (0..=16_u8).map(|step| {
            let along = f32::from(step) / 16.0;
            from.lerp(to, along) + inwards * 2.0 * FULL_LENGTH * along * (1.0 - along)
        });
        painter.line(bow.collect(), Stroke::new(1.5, theme::WARNING));
    }
}

fn arrow(painter: &Painter, from: Pos2, along: Vec2) {
    if along.length() >= GAP {
        painter.arrow(from, along, Stroke::new(1.5, theme::SIGNAL));
    }
}

/// The sign for polarity on a mixing desk.
fn inverted(painter: &Painter, at: Pos2) {
    let stroke = Stroke::new(1.5, FAULT);
    painter.circle_stroke(at, 4.0, stroke);
    painter.line_segment([at + vec2(-5.0, 5.0), at + vec2(5.0, -5.0)], stroke);
}

fn dead(painter: &Painter, at: Pos2) {
    for arm in [vec2(4.0, 4.0), vec2(4.0, -4.0)] {
        painter.line_segment([at - arm, at + arm], Stroke::new(2.0, FAULT));
    }
}

fn legend(painter: &Painter, area: Rect, aspect: Aspect, full: f64) {
    painter.rect_filled(area, 0, theme::PANEL);
    let title = match aspect {
        Aspect::Level => "Level, against the typical loudspeaker",
        Aspect::Delay => "Delay, against the typical loudspeaker",
        Aspect::Position => "Position and wiring, against the layout",
    };
    let corner = area.min + vec2(12.0, 7.0);
    painter.text(corner, Align2::LEFT_TOP, title, theme::BODY, theme::TEXT);

    let mut at = corner + vec2(0.0, 29.0);
    let mut entry = |width: f32, symbol: &dyn Fn([Pos2; 2]), text: &str| {
        symbol([at, at + vec2(width, 0.0)]);
        let start = at + vec2(width + 6.0, 0.0);
        let label = painter.text(
            start,
            Align2::LEFT_CENTER,
            text,
            theme::SMALL,
            theme::QUIET_TEXT,
        );
        at.x = label.max.x + 16.0;
    };
    let line = |width: f32, colour: Color32| {
        move |ends| {
            painter.line_segment(ends, Stroke::new(width, colour));
        }
    };
    let amount = format!("{} {}", (full * 100.0).round() / 100.0, aspect.scale().1);
    if aspect == Aspect::Position {
        entry(
            FULL_LENGTH,
            &|[from, to]| arrow(painter, from, to - from),
            &format!("moved {amount}"),
        );
        entry(16.0, &line(1.5, theme::WARNING), "swapped");
        entry(
            10.0,
            &|[from, to]| inverted(painter, from.lerp(to, 0.5)),
            "inverted",
        );
    } else {
        let [above, below] = match aspect {
            Aspect::Level => ["louder", "quieter"],
            _ => ["later", "earlier"],
        };
        entry(FULL_LENGTH, &line(5.0, ABOVE), &format!("{amount} {above}"));
        entry(FULL_LENGTH, &line(5.0, BELOW), &format!("{amount} {below}"));
    }
    entry(
        10.0,
        &|[from, to]| dead(painter, from.lerp(to, 0.5)),
        "dead",
    );
}
