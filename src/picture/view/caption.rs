//! The strip under the view: what the field shows, its legend, the aliasing frequency, and the
//! curve's hint. Its height is fixed, so that a new hint does not move the room under a drag.

use egui::{Align2, Mesh, Painter, Rect, vec2};

use super::{Picture, guides};
use crate::picture::simulation::{Mode, Scale};
use crate::picture::theme::{self, QUIET_TEXT, SMALL, TEXT, WARNING};

pub const HEIGHT: f32 = 44.0;
/// For two lines.
pub const HINT_HEIGHT: f32 = 32.0;

const LINE: f32 = 16.0;
const LEGEND_WIDTH: f32 = 150.0;

pub fn paint(painter: &Painter, area: Rect, picture: &Picture) {
    painter.rect_filled(area, 0, theme::PANEL);
    let area = area.shrink2(vec2(10.0, 7.0));
    let line = |number: f32| area.min + vec2(0.0, number * LINE);
    let write =
        |number, text, colour| painter.text(line(number), Align2::LEFT_TOP, text, SMALL, colour);

    let aliasing = picture.model.aliasing_frequency();
    let mut aliased = false;
    if let Some(field) = picture.field {
        let (mode, hertz) = (field.request.mode, field.request.frequency);
        let (title, colour) = match mode {
            _ if !field.resolved => (
                format!("Wavefronts at {hertz:.0} Hz are too fine at this scale"),
                WARNING,
            ),
            Mode::Wavefronts => (format!("Wavefronts at {hertz:.0} Hz"), TEXT),
            Mode::Level => (
                format!("Level at {hertz:.0} Hz; 0 dB is right for the listener"),
                TEXT,
            ),
            Mode::Error => (
                format!("Error against the ideal source at {hertz:.0} Hz"),
                TEXT,
            ),
        };
        write(0.0, title, colour);
        let bar = Rect::from_min_size(
            area.right_top() + vec2(-LEGEND_WIDTH, 2.0),
            vec2(LEGEND_WIDTH, 11.0),
        );
        legend(painter, bar, mode.scale());
        aliased = hertz > aliasing;
    } else {
        let geometry = picture.model.layout.geometry();
        let text = match (geometry.secondary_sources.len(), geometry.spacing) {
            (1, _) => "One loudspeaker".into(),
            (count, spacing) => format!("Array of {count} loudspeakers, {spacing:.3} m apart"),
        };
        let loudspeakers = picture.model.layout.loudspeakers().iter();
        match loudspeakers.filter(|l| l.calibration.muted).count() {
            0 => write(0.0, text, TEXT),
            muted => write(0.0, format!("{text}; {muted} muted and crossed out"), TEXT),
        };
    }
    let (effect, colour) = match (aliased, picture.settings.antialiasing > 0.0) {
        (false, _) => ("", QUIET_TEXT),
        (true, false) => (": wavefronts break up", WARNING),
        (true, true) => (": anti-aliasing is on", QUIET_TEXT),
    };
    write(
        1.0,
        format!("Aliasing above {aliasing:.0} Hz{effect}"),
        colour,
    );

    if let Some(curve) = picture.curve {
        let (mut start, mut colour) = (line(2.25), WARNING);
        if !curve.pieces.is_empty() {
            painter.hline(start.x..=start.x + 18.0, start.y + 7.0, guides::CURVE);
            (start.x, colour) = (start.x + 24.0, QUIET_TEXT);
        }
        let hint = painter.layout(curve.hint.clone(), SMALL, colour, area.max.x - start.x);
        painter.galley(start, hint, colour);
    }
}

fn legend(painter: &Painter, bar: Rect, scale: &Scale) {
    let mut mesh = Mesh::default();
    for (index, &stop) in (0..).zip(scale.stops) {
        let fraction = index as f32 / (scale.stops.len() - 1) as f32;
        for side in [0.0, 1.0] {
            mesh.colored_vertex(bar.lerp_inside(vec2(fraction, side)), theme::colour(stop));
        }
        if index > 0 {
            mesh.add_triangle(2 * index - 2, 2 * index - 1, 2 * index);
            mesh.add_triangle(2 * index - 1, 2 * index, 2 * index + 1);
        }
    }
    painter.rect_filled(bar.expand(1.0), 0, theme::HOVERED);
    painter.add(mesh);
    let [low, high] = scale.range;
    for &(value, label) in scale.labels {
        let (fraction, anchor) = match ((value - low) / (high - low)) as f32 {
            fraction @ 0.0 => (fraction, Align2::LEFT_TOP),
            fraction @ 1.0 => (fraction, Align2::RIGHT_TOP),
            fraction => (fraction, Align2::CENTER_TOP),
        };
        let at = bar.lerp_inside(vec2(fraction, 0.0)) + vec2(0.0, LINE - 1.0);
        painter.text(at, anchor, label, theme::TINY, QUIET_TEXT);
    }
}
