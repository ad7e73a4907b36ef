//! Each loudspeaker: a cabinet whose horn points the way it faces, its level and its number.

use egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, Vec2, vec2};

use super::{Picture, Projection, tag};
use crate::layout::{Loudspeaker, Role};
use crate::picture::theme;

const IDLE: Color32 = Color32::from_rgb(146, 155, 170);

/// The level at which a loudspeaker starts to glow, in dBFS.
const FLOOR_DB: f32 = -60.0;

#[derive(Clone, Copy, Default)]
pub struct Lamp {
    /// Linear, with 1 at full scale.
    pub level: f32,
    /// Another instance has to play it.
    pub elsewhere: bool,
    pub highlighted: bool,
}

pub fn paint(painter: &Painter, projection: Projection, picture: &Picture) {
    let (layout, lamps) = (&picture.model.layout, picture.lamps);
    let pitch = projection.length(layout.geometry().spacing);
    let size = (0.42 * pitch).clamp(1.5, 8.0);
    let mut visible: Vec<_> = (layout.loudspeakers().iter().zip(lamps))
        .map(|(loudspeaker, &lamp)| Symbol::new(loudspeaker, lamp, projection, size))
        .filter(|symbol| projection.rect.expand(20.0).contains(symbol.at))
        .collect();
    if picture.field.is_some() {
        // The field is brightest just where the loudspeakers are.
        for symbol in &visible {
            painter.circle_filled(
                symbol.middle(),
                1.5 * symbol.size + 2.0,
                theme::FLOOR.gamma_multiply(0.6),
            );
        }
    }
    let sources = picture
        .markers
        .iter()
        .map(|marker| marker.footprint(projection));
    numbers(painter, &visible, pitch, sources.collect());
    // A wall's rows lie on top of each other, and the muted and the loudest should show.
    let muted = |symbol: &Symbol| symbol.loudspeaker.calibration.muted;
    visible.sort_by(|a, b| (muted(a).cmp(&muted(b))).then(a.lamp.level.total_cmp(&b.lamp.level)));
    visible.iter().for_each(|symbol| symbol.paint(painter));
}

struct Symbol<'a> {
    loudspeaker: &'a Loudspeaker,
    lamp: Lamp,
    at: Pos2,
    ahead: Vec2,
    /// Half its width.
    size: f32,
}

impl<'a> Symbol<'a> {
    fn new(loudspeaker: &'a Loudspeaker, lamp: Lamp, projection: Projection, size: f32) -> Self {
        let normal = loudspeaker.normal.truncate().normalize_or(-glam::DVec2::Y);
        Self {
            loudspeaker,
            lamp,
            at: projection.point(loudspeaker.position.truncate()),
            ahead: Projection::direction(normal),
            size: if loudspeaker.role == Role::Array {
                size
            } else {
                size.max(6.0)
            },
        }
    }

    fn middle(&self) -> Pos2 {
        self.at - self.ahead * 0.8 * self.size
    }

    fn paint(&self, painter: &Painter) {
        let corner = |(across, ahead): (f32, f32)| {
            self.at + (self.ahead.rot90() * across + self.ahead * ahead) * self.size
        };
        let glow = (1.0 - 20.0 * self.lamp.level.log10() / FLOOR_DB).clamp(0.0, 1.0);
        let lit = if self.lamp.level > 0.89 {
            theme::WARNING
        } else {
            theme::SIGNAL
        };
        let (fill, edge) = match self.lamp.elsewhere || self.loudspeaker.calibration.muted {
            true => (theme::FLOOR, Stroke::new(1.0, IDLE.gamma_multiply(0.7))),
            false => (
                IDLE.lerp_to_gamma(lit, glow.sqrt()),
                Stroke::new(0.1 * self.size, theme::FLOOR),
            ),
        };
        if glow > 0.0 {
            let tip = self.at + self.ahead * (2.0 + 16.0 * glow);
            let beam = Stroke::new(self.size.min(4.0), lit.gamma_multiply(0.75));
            painter.line_segment([self.at + self.ahead * 2.0, tip], beam);
        }
        let cabinet = if self.loudspeaker.role == Role::Subwoofer {
            1.0
        } else {
            0.55
        };
        for outline in [
            [
                (-cabinet, -1.8),
                (cabinet, -1.8),
                (cabinet, -0.8),
                (-cabinet, -0.8),
            ],
            [(-0.45, -0.9), (0.45, -0.9), (1.0, 0.0), (-1.0, 0.0)],
        ] {
            painter.add(Shape::convex_polygon(
                outline.map(corner).into(),
                fill,
                edge,
            ));
        }
        if self.loudspeaker.calibration.muted {
            // It stays large enough to be found in a dense array.
            let reach = (0.8 * self.size).max(3.5);
            for arm in [vec2(reach, reach), vec2(reach, -reach)] {
                let ends = [self.middle() - arm, self.middle() + arm];
                painter.line_segment(ends, Stroke::new(1.5, theme::WARNING));
            }
        }
        if self.lamp.highlighted {
            let ring = Stroke::new(1.5, Color32::WHITE);
            painter.circle_stroke(self.middle(), 1.4 * self.size + 3.0, ring);
        }
    }
}

/// Numbers every loudspeaker if there is room, and else every second, fourth and so on.
fn numbers(painter: &Painter, symbols: &[Symbol], pitch: f32, mut taken: Vec<Rect>) {
    let size_of = |text: &str| vec2(5.6 * text.len() as f32 + 2.0, 10.0);
    let last = symbols
        .last()
        .map_or(1, |symbol| symbol.loudspeaker.channel);
    let widest = size_of(&last.to_string());
    let urgent =
        |symbol: &&Symbol| symbol.lamp.highlighted || symbol.loudspeaker.role != Role::Array;
    let regular = symbols.iter().filter(|symbol| {
        let along = symbol.ahead.rot90().abs();
        let needed = (widest.x / along.x).min(widest.y / along.y);
        let stride = ((needed / pitch).min(4096.0).ceil() as usize).next_power_of_two();
        let channel = symbol.loudspeaker.channel;
        channel == 1 || channel.is_multiple_of(stride)
    });
    let others = symbols
        .iter()
        .filter(|symbol| symbol.loudspeaker.role != Role::Array);
    taken.extend(
        others
            .map(|symbol| Rect::from_center_size(symbol.middle(), Vec2::splat(2.0 * symbol.size))),
    );
    for symbol in symbols.iter().filter(urgent).chain(regular) {
        let channel = symbol.loudspeaker.channel;
        let text = match symbol.loudspeaker.role {
            Role::Array => channel.to_string(),
            Role::Subwoofer => format!("{channel} sub"),
            Role::Anchor => format!("{channel} anchor"),
        };
        let size = size_of(&text);
        let clearance = 1.8 * symbol.size + 4.0 + (size / 2.0).dot(symbol.ahead.abs());
        let rect = Rect::from_center_size(symbol.at - symbol.ahead * clearance, size);
        let covered = taken.iter().any(|other| other.shrink(0.1).intersects(rect));
        if symbol.lamp.highlighted || !covered {
            taken.push(rect);
            let colour = if symbol.lamp.highlighted {
                Color32::WHITE
            } else {
                theme::QUIET_TEXT
            };
            tag(
                painter,
                rect.center(),
                Align2::CENTER_CENTER,
                text,
                theme::TINY,
                colour,
            );
        }
    }
}
