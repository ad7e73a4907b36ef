//! The line along which a source travels.

use egui::{Painter, Stroke, Vec2};
use glam::DVec2;

use super::{Marker, Projection, halo};
use crate::scene::{Path, PathShape, Period};

/// Straight pieces in a lap: enough for the turns of a spiral and for the longest spline.
const STEPS: u32 = 384;

pub struct PathTrace {
    /// The source's position, round which the path runs.
    pub centre: DVec2,
    pub points: Vec<DVec2>,
}

impl PathTrace {
    /// One lap. A wander never repeats, so it gets the half laps before and after `laps`.
    pub fn new(path: &Path, centre: DVec2, laps: f64) -> Option<Self> {
        let point = |step: u32| {
            let fraction = f64::from(step) / f64::from(STEPS);
            let phase = 360.0 * fraction;
            centre
                + match (path.shape, path.period) {
                    (PathShape::Wander, Period::Seconds(_) | Period::Beats(_)) => {
                        path.offset(laps + fraction - 0.5)
                    }
                    _ => Path { phase, ..*path }.offset(0.0),
                }
        };
        (path.shape != PathShape::Off).then(|| Self {
            centre,
            points: (0..=STEPS).map(point).collect(),
        })
    }
}

pub fn paint(painter: &Painter, projection: Projection, marker: &Marker) {
    let Some(PathTrace { centre, points }) = &marker.path else {
        return;
    };
    let stroke = match marker.selected {
        true => Stroke::new(1.5, marker.tint(0.85)),
        false => Stroke::new(1.0, marker.tint(0.5)),
    };
    let mut points: Vec<_> = points.iter().map(|&at| projection.point(at)).collect();
    points.dedup_by(|a, b| a.distance(*b) < 1.0);
    painter.line(points.clone(), halo(stroke.width));
    painter.line(points, stroke);
    let centre = projection.point(*centre);
    for arm in [Vec2::X, Vec2::Y] {
        painter.line_segment([centre - 5.0 * arm, centre + 5.0 * arm], stroke);
    }
}
