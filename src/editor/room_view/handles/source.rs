//! The handles of a source: its place, its facing, its stereo sides and its quiet zone.

use std::f64::consts::FRAC_PI_4;

use egui::{Response, Stroke};
use glam::DVec2;
use nice_plug::prelude::Param;

use super::knobs::{Handles, LEVER, azimuth, heading};
use crate::editor::selected::{SelectedSources, is_adding};
use crate::instance::params::{Control, MAX_XY};
use crate::picture::view::{MARKER_RADIUS, Marker};
use crate::rendering::Anchored;
use crate::scene::{Kind, QuietZone, Source};

impl Handles<'_> {
    pub(super) fn source(
        &self,
        marker: &Marker,
        anchored: Option<&Anchored>,
        selected: &mut SelectedSources,
    ) {
        let parts = [
            self.zone(marker, anchored),
            self.turner(marker),
            self.side(marker, 0),
            self.side(marker, 1),
        ];
        if (parts.iter().flatten()).any(|part| part.clicked() || part.drag_started()) {
            selected.grab(marker.index, self.ui.ctx());
        }
        let name = format!("Source {} position", marker.index + 1);
        let place = marker.source.position.truncate();
        let disc = self.area(&name, place, MARKER_RADIUS + 3.0, marker.name);
        self.move_group(&disc, marker.index, selected);
    }

    /// Ties a handle to the position of a source, and of all that are selected with it.
    pub(super) fn move_group(
        &self,
        handle: &Response,
        index: usize,
        selected: &mut SelectedSources,
    ) {
        let (bindings, context) = (self.bindings, self.ui.ctx());
        if handle.double_clicked() && !is_adding(context) {
            let source = &bindings.params.sources[index];
            let home = [&source.x, &source.y].map(|axis| f64::from(axis.default_plain_value()));
            bindings.set_place(index, home.into());
        } else if handle.clicked() {
            selected.click(index, context);
        }
        let key = egui::Id::unique("dragged sources");
        if handle.drag_started() {
            selected.grab(index, context);
            let start = |&index: &usize| (index, bindings.unmodulated_place(index));
            let starts: Vec<_> = selected.group().iter().map(start).collect();
            context.data_mut(|data| data.insert_temp(key, starts));
        }
        let Some(shift) = self.follow(handle, DVec2::ZERO) else {
            return;
        };
        let starts: Vec<(usize, DVec2)> =
            context.data(|data| data.get_temp(key)).unwrap_or_default();
        // The group stops as one at the end of the range, and so keeps its shape.
        let limit = f64::from(MAX_XY);
        let within =
            |shift: DVec2, &(_, start): &(usize, DVec2)| shift.clamp(-limit - start, limit - start);
        let shift = starts.iter().fold(shift, within);
        for (index, start) in starts {
            bindings.set_place(index, start + shift);
        }
    }

    /// The left side is 0 and the right side 1.
    fn side(&self, marker: &Marker, side: usize) -> Option<Response> {
        let source = marker.source;
        let name = format!(
            "Source {} {} side",
            marker.index + 1,
            ["left", "right"][side]
        );
        // A drag that closes the sides must be able to open them again.
        let is_dragged = self
            .ui
            .ctx()
            .is_being_dragged(self.ui.make_persistent_id(&name));
        if source.width == 0.0 && !is_dragged {
            return None;
        }
        let at = |width: f64| Source { width, ..source }.sides()[side].position.truncate();
        let handle = self.area(&name, at(source.width), 8.0, "Sets the stereo width.");
        let per_metre = at(1.0) - at(0.0);
        let dragged = self.follow(&handle, per_metre * source.width);
        let width = dragged.map(|to| to.dot(per_metre) / per_metre.length_squared());
        let width = width.filter(|width| width.is_finite());
        if let Some(width) = width.or(handle.double_clicked().then_some(0.0)) {
            self.bindings
                .set_control(marker.index, Control::Width, width as f32);
        }
        Some(handle)
    }

    fn turner(&self, marker: &Marker) -> Option<Response> {
        let source = &marker.source;
        if source.kind == Kind::Plane || !(marker.selected || marker.is_directional()) {
            return None;
        }
        let centre = source.position.truncate();
        let arm = heading(source.azimuth) / self.projection.scale;
        let [from, at] = [MARKER_RADIUS + 3.0, marker.lobe_radius()]
            .map(|points| centre + arm * f64::from(points));
        let ends = [from, at].map(|place| self.projection.point(place));
        self.painter
            .line_segment(ends, Stroke::new(1.0, marker.colour.gamma_multiply(0.7)));
        let tip = match marker.is_directional() {
            true => "Turns the source.",
            false => "Turns the source. That is heard once its order and pattern are above 0.",
        };
        let name = format!("Source {} turn", marker.index + 1);
        let response = self.knob(&name, at, marker.colour, tip);
        let facing = self.bindings.params.sources[marker.index].facing_in_use();
        let by_path = source.azimuth - f64::from(facing.value());
        let least = f64::from(facing.preview_plain(0.0));
        self.set(&response, at - centre, facing, |arm| {
            least + (azimuth(arm) - by_path - least).rem_euclid(360.0)
        });
        Some(response)
    }

    fn zone(&self, marker: &Marker, anchored: Option<&Anchored>) -> Option<Response> {
        let params = &self.bindings.params.sources[marker.index];
        let name = |part: &str| format!("Source {} {part}", marker.index + 1);
        match (marker.source.quiet_zone, anchored) {
            (QuietZone::Spot { centre, radius }, _) => {
                if marker.selected {
                    let tip = "Sets the size of the quiet spot.";
                    let rim = radius * DVec2::from_angle(FRAC_PI_4);
                    // On a small spot it would cover the handle in the middle.
                    let at = centre + rim.clamp_length_min(22.0 / self.projection.scale);
                    let knob = self.knob(&name("quiet spot size"), at, marker.colour, tip);
                    self.set(&knob, rim, &params.quiet_radius, DVec2::length);
                }
                let knob = self.knob(
                    &name("quiet spot"),
                    centre,
                    marker.colour,
                    "Moves the quiet spot.",
                );
                self.place(&knob, [&params.quiet_x, &params.quiet_y]);
                Some(knob)
            }
            (QuietZone::Local { distance }, Some(array)) => {
                let normal = array.normal.truncate();
                // Off to one side, because the listener is often straight ahead.
                let aside = normal.perp() * LEVER / self.projection.scale;
                let at = array.foot.truncate() + normal * distance - aside;
                let tip = "Sets how far from the array the quiet begins.";
                let knob = self.knob(&name("quiet edge"), at, marker.colour, tip);
                self.set(&knob, normal * distance, &params.quiet_distance, |to| {
                    to.dot(normal)
                });
                Some(knob)
            }
            _ => None,
        }
    }
}
