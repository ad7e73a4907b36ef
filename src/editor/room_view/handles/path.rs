//! The handles of the selected source's path.

use egui::{Rect, Stroke, Vec2};
use glam::DVec2;

use super::knobs::{Handles, azimuth, heading};
use crate::editor::selected::SelectedSources;
use crate::instance::params::PathSetup;
use crate::picture::theme;
use crate::picture::view::{MARKER_RADIUS, Marker};
use crate::scene::{Path, PathShape, Spline};

/// Points between the path and its handles, so that the source does not cover them as it passes.
const CLEARANCE: f64 = 24.0;

/// In metres. A thinner path has no room for its points.
const THINNEST: f64 = 1e-3;

impl Handles<'_> {
    pub(super) fn path(&self, marker: &Marker, selected: &mut SelectedSources) {
        let Some(trace) = &marker.path else { return };
        let (path, params) = (
            self.bindings.path(marker.index),
            &self.bindings.params.sources[marker.index].path,
        );
        let (centre, front) = (trace.centre, heading(path.rotation));
        let name = |part: &str| format!("Source {} path {part}", marker.index + 1);
        let middle = self.area(&name("centre"), centre, 8.0, "Moves the path.");
        self.move_group(&middle, marker.index, selected);

        let clearance = CLEARANCE / self.projection.scale;
        let knob = |part, way: DVec2, length: f64, tip| {
            let [foot, at] = [length, length + clearance].map(|far| centre + way * far);
            let stalk = [foot, at].map(|place| self.projection.point(place));
            self.painter
                .line_segment(stalk, Stroke::new(1.0, marker.colour.gamma_multiply(0.5)));
            // Square, so that it is not taken for a point of a spline.
            let square = Rect::from_center_size(stalk[1], Vec2::splat(7.0));
            self.painter
                .rect_filled(square.expand(1.5), 1, theme::FLOOR);
            self.painter.rect_filled(square, 1, marker.colour);
            self.area(&name(part), at, 8.0, tip)
        };
        let right = -front.perp();
        let size = knob(
            "size handle",
            right,
            path.radius,
            "Sets the size of the path.",
        );
        self.set(&size, right * path.radius, &params.size, |to| to.dot(right));

        let depth = match path.shape {
            PathShape::Line => 0.0,
            PathShape::Eight => path.radius / 2.0,
            _ => path.radius,
        };
        let turn = knob("turn", front, depth * path.aspect, "Turns the path.");
        let arm = front * (depth * path.aspect + clearance);
        self.set(&turn, arm, &params.rotation, azimuth);
        if depth > THINNEST {
            let stretch = knob(
                "depth",
                -front,
                depth * path.aspect,
                "Stretches the depth of the path.",
            );
            self.set(
                &stretch,
                -front * depth * path.aspect,
                &params.aspect,
                |to| -to.dot(front) / depth,
            );
        }
    }

    pub(super) fn spline(&self, marker: &Marker) {
        let path = self.bindings.path(marker.index);
        let size = path.radius * DVec2::new(1.0, path.aspect);
        let Some(trace) = &marker.path else { return };
        if path.shape != PathShape::Spline || size.min_element() < THINNEST {
            return;
        }
        let mut points = path.spline.points().to_vec();
        let place = |point: &glam::Vec2| trace.centre + path.scale_and_rotate(point.as_dvec2());
        let places: Vec<_> = points.iter().map(place).collect();
        let middle = |index: usize| {
            let laps = (index as f64 + 0.5) / places.len() as f64;
            let middle = trace.centre + Path { phase: 0.0, ..path }.offset(laps);
            // A plus on the source would take the clicks that are meant for the source.
            let gap = middle.distance(marker.source.position.truncate());
            (self.projection.length(gap) > 2.0 * MARKER_RADIUS).then_some(middle)
        };
        let (middles, counts) = (
            (0..places.len()).map(middle),
            Spline::MIN_POINTS..=Spline::MAX_POINTS,
        );
        let Some(edit) = self.points("Spline", &places, middles, counts, marker.colour) else {
            return;
        };
        let unturn = DVec2::from_angle(-path.rotation.to_radians());
        let limit = glam::Vec2::splat(PathSetup::MAX_COORDINATE);
        edit.apply(&mut points, |place| {
            let unit = unturn.rotate(place - trace.centre) / size;
            unit.as_vec2().clamp(-limit, limit)
        });
        if let Some(spline) = Spline::new(&points) {
            self.bindings
                .shared
                .edit(|document| document.sources[marker.index].path.spline = spline);
        }
    }
}
