//! The metre grid, numbered along the left and bottom edges.

use egui::{Align2, Color32, Painter, Stroke, pos2};
use glam::DVec2;

use super::{Projection, tag};
use crate::picture::theme;

/// The fewest points between two lines.
const PITCH: f64 = 36.0;

pub fn lines(painter: &Painter, projection: Projection) {
    let stroke = |metres: f64| {
        let alpha = if metres == 0.0 { 34 } else { 15 };
        Stroke::new(1.0, Color32::from_white_alpha(alpha))
    };
    for (metres, x) in ticks(projection, 0) {
        painter.vline(
            painter.round_to_pixel_center(x),
            projection.rect.y_range(),
            stroke(metres),
        );
    }
    for (metres, y) in ticks(projection, 1) {
        painter.hline(
            projection.rect.x_range(),
            painter.round_to_pixel_center(y),
            stroke(metres),
        );
    }
}

pub fn labels(painter: &Painter, projection: Projection) {
    let rect = projection.rect;
    let label = |at, anchor, metres: f64| {
        let text = format!("{} m", (metres * 10.0).round() / 10.0);
        tag(painter, at, anchor, text, theme::TINY, theme::QUIET_TEXT);
    };
    for (metres, x) in
        ticks(projection, 0).filter(|&(_, x)| rect.x_range().shrink(20.0).contains(x))
    {
        label(pos2(x, rect.max.y - 3.0), Align2::CENTER_BOTTOM, metres);
    }
    for (metres, y) in
        ticks(projection, 1).filter(|&(_, y)| rect.y_range().shrink(24.0).contains(y))
    {
        label(pos2(rect.min.x + 5.0, y), Align2::LEFT_CENTER, metres);
    }
}

/// Where the lines cross an axis, in metres and in points.
fn ticks(projection: Projection, axis: usize) -> impl Iterator<Item = (f64, f32)> {
    let steps = (0..9).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10_f64.powi(power)));
    // Finer than a metre only when the metre lines would leave the view almost empty.
    let fine = [0.1, 0.5]
        .into_iter()
        .filter(|step| step * projection.scale >= 3.0 * PITCH);
    let step = fine
        .chain(steps)
        .find(|step| step * projection.scale >= PITCH);
    step.into_iter().flat_map(move |step| {
        let [a, b] = projection.corners().map(|corner| corner[axis] / step);
        let metres =
            (a.min(b).ceil() as i64..=a.max(b).floor() as i64).map(move |n| n as f64 * step);
        metres.map(move |metres| (metres, projection.point(DVec2::splat(metres))[axis]))
    })
}
