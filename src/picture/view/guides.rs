//! Lines on the floor: the reference, the curve of correct synthesis and the quiet zones.

use std::f64::consts::TAU;

use egui::{Align2, Color32, Painter, Shape, Stroke, vec2};
use glam::DVec2;

use super::{Marker, Picture, Projection, halo, tag};
use crate::picture::theme;
use crate::scene::{Kind, QuietZone, Reference};

pub const CURVE: Stroke = Stroke {
    width: 2.0,
    color: Color32::WHITE,
};

const ENDLESS: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

pub fn paint(painter: &Painter, projection: Projection, picture: &Picture) {
    for marker in picture.markers {
        zone(painter, projection, picture, marker);
    }
    if let Some(marker) = picture.selected() {
        reference(painter, projection, picture, marker);
    }
    for piece in picture.curve.iter().flat_map(|curve| &curve.pieces) {
        let mut points: Vec<_> = piece.iter().map(|&place| projection.point(place)).collect();
        points.dedup_by(|a, b| a.distance(*b) < 1.0);
        painter.line(points.clone(), halo(CURVE.width));
        painter.line(points, CURVE);
    }
}

fn reference(painter: &Painter, projection: Projection, picture: &Picture, marker: &Marker) {
    let stroke = Stroke::new(1.0, theme::QUIET_TEXT);
    let dashed = |from, along, span| {
        if let Some(ends) = projection.clip(from, along, span) {
            painter.extend(Shape::dashed_line(&ends, stroke, 5.0, 4.0));
        }
    };
    let circle = |centre: DVec2, radius: f64| {
        let dashes = (projection.length(TAU * radius) / 9.0)
            .clamp(8.0, 2000.0)
            .round();
        let at = |dash: f64| centre + radius * DVec2::from_angle(TAU * dash / f64::from(dashes));
        for dash in (0..dashes as u16).map(f64::from) {
            painter.line_segment(
                [dash, dash + 0.55].map(|dash| projection.point(at(dash))),
                stroke,
            );
        }
    };
    let settings = picture.settings;
    match settings.reference {
        Reference::Line([a, b]) => dashed(a, b - a, ENDLESS),
        Reference::Circle { radius } => circle(settings.listener, radius),
        Reference::SourceCircle { radius } if marker.source.kind != Kind::Plane => {
            circle(marker.source.position.truncate(), radius);
        }
        Reference::Curve => {
            for pair in settings.curve.windows(2) {
                dashed(pair[0], pair[1] - pair[0], [0.0, 1.0]);
            }
        }
        Reference::Point | Reference::SourceCircle { .. } | Reference::Fixed { .. } => {}
    }
}

fn zone(painter: &Painter, projection: Projection, picture: &Picture, marker: &Marker) {
    let stroke = match marker.selected {
        true => Stroke::new(1.5, marker.colour),
        false => Stroke::new(1.0, marker.colour.gamma_multiply(0.5)),
    };
    let label_at = match (marker.source.quiet_zone, &picture.model.anchored) {
        (QuietZone::Spot { centre, radius }, _) => {
            let (centre, radius) = (projection.point(centre), projection.length(radius));
            painter.circle_stroke(centre, radius, halo(stroke.width));
            painter.circle(centre, radius, stroke.color.gamma_multiply(0.08), stroke);
            centre + vec2(0.0, radius + 12.0)
        }
        (QuietZone::Local { distance }, Some(array)) => {
            let normal = array.normal.truncate();
            let middle = array.foot.truncate() + normal * distance;
            let Some([from, to]) = projection.clip(middle, normal.perp(), ENDLESS) else {
                return;
            };
            painter.line_segment([from, to], halo(stroke.width));
            painter.line_segment([from, to], stroke);
            // Hatching marks the quiet side.
            let (beyond, along) = (Projection::direction(normal), (to - from).normalized());
            for tick in 0..(from.distance(to) / 14.0) as u16 {
                let foot = from + along * 14.0 * f32::from(tick);
                let faint = Stroke::new(1.0, stroke.color.gamma_multiply(0.6));
                painter.line_segment([foot, foot + (beyond + along) * 7.0], faint);
            }
            from.lerp(to, 0.2) + beyond * 20.0
        }
        _ => return,
    };
    if marker.selected {
        let middle = Align2::CENTER_CENTER;
        tag(
            painter,
            label_at,
            middle,
            "quiet".into(),
            theme::SMALL,
            marker.colour,
        );
    }
}
