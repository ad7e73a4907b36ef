//! A row of points that the user can move, add to and remove from.

use std::ops::RangeInclusive;

use egui::{Color32, CursorIcon, Stroke, Vec2};
use glam::DVec2;

use super::knobs::Handles;
use crate::picture::theme;

/// Points on the screen. Between nearer neighbours a plus would cover them.
const ROOM_FOR_PLUS: f32 = 40.0;

const RADIUS: f32 = 8.0;

pub enum PointEdit {
    Insert(usize, DVec2),
    Move(usize, DVec2),
    Remove(usize),
}

impl PointEdit {
    /// `convert` turns a place in the room into a point as it is stored.
    pub fn apply<T>(self, points: &mut Vec<T>, convert: impl Fn(DVec2) -> T) {
        match self {
            Self::Insert(index, place) => points.insert(index, convert(place)),
            Self::Move(index, place) => points[index] = convert(place),
            Self::Remove(index) => _ = points.remove(index),
        }
    }
}

impl Handles<'_> {
    /// `middles` has the place for a new point after each one, if there can be one.
    pub(super) fn points(
        &self,
        name: &str,
        points: &[DVec2],
        middles: impl Iterator<Item = Option<DVec2>>,
        counts: RangeInclusive<usize>,
        colour: Color32,
    ) -> Option<PointEdit> {
        let (mut edit, lower) = (None, name.to_lowercase());
        for (middle, next) in middles.zip(1..).filter(|_| points.len() < *counts.end()) {
            let gap = points[next - 1].distance(points[next % points.len()]);
            if let Some(middle) = middle.filter(|_| self.projection.length(gap) > ROOM_FOR_PLUS) {
                let plus =
                    self.interact(&format!("Add {lower} point after {next}"), middle, RADIUS);
                self.plus(middle);
                if plus.on_hover_text("Click to add a point here.").clicked() {
                    edit = Some(PointEdit::Insert(next, middle));
                }
            }
        }
        for (index, &point) in points.iter().enumerate() {
            let knob = self.interact(&format!("{name} point {}", index + 1), point, RADIUS);
            self.dot(&knob, point, colour);
            let tip = format!(
                "A point of the {lower}. Shift moves it finely, and a double click removes it."
            );
            let knob = knob.on_hover_cursor(CursorIcon::Grab).on_hover_text(tip);
            if let Some(place) = self.follow(&knob, point) {
                edit = Some(PointEdit::Move(index, place));
            } else if knob.double_clicked() && points.len() > *counts.start() {
                edit = Some(PointEdit::Remove(index));
            }
        }
        edit
    }

    fn plus(&self, place: DVec2) {
        let at = self.projection.point(place);
        self.painter.circle_filled(at, 6.0, theme::CONTROL);
        for arm in [Vec2::X, Vec2::Y] {
            let ends = [at - 3.0 * arm, at + 3.0 * arm];
            self.painter
                .line_segment(ends, Stroke::new(1.0, theme::TEXT));
        }
    }
}
