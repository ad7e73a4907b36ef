//! The faint hatching over the places where the selected source would be panned, and its legend.

use egui::{Align2, Color32, Painter, Rect, Stroke, Vec2, vec2};
use glam::DVec2;

use super::Projection;
use crate::picture::simulation::HatchRequest;
use crate::picture::theme;

/// Points along the horizontal from one line to the next.
const PITCH: f64 = 14.0;

const OPACITY: u8 = 24;
const LEGEND: &str = "a source here is panned";

pub fn request(projection: Projection) -> HatchRequest {
    HatchRequest {
        corners: projection.corners(),
        pitch: PITCH / projection.scale,
    }
}

pub fn lines(painter: &Painter, projection: Projection, hatching: &[[DVec2; 2]]) {
    let stroke = Stroke::new(1.0, Color32::from_white_alpha(OPACITY));
    for ends in hatching {
        painter.line_segment(ends.map(|end| projection.point(end)), stroke);
    }
}

/// In the bottom right corner, above the grid's numbers.
pub fn legend(painter: &Painter, projection: Projection) {
    let text = painter.layout_no_wrap(LEGEND.into(), theme::SMALL, theme::QUIET_TEXT);
    let corner = projection.rect.max - vec2(10.0, 24.0);
    let words = Align2::RIGHT_BOTTOM.anchor_size(corner, text.size());
    let swatch = Rect::from_center_size(words.left_center() - vec2(13.0, 0.0), vec2(18.0, 10.0));
    painter.rect_filled(words.union(swatch).expand(3.0), theme::CORNER, theme::FLOOR);
    let stroke = Stroke::new(1.0, theme::QUIET_TEXT.gamma_multiply(0.6));
    for across in [0.0, 4.0, 8.0] {
        let foot = swatch.left_bottom() + Vec2::X * across;
        painter.line_segment([foot, foot + vec2(1.0, -1.0) * swatch.height()], stroke);
    }
    painter.galley(words.min, text, theme::QUIET_TEXT);
}
