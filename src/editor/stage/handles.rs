//! What can be dragged in the view. Handles made later lie on top.

use std::f64::consts::FRAC_PI_4;

use egui::{
    Color32, CursorIcon, Painter, Pos2, Rect, Response, Role, Sense, Stroke, Ui, Vec2, WidgetInfo,
};
use glam::DVec2;
use nice_plug::prelude::{FloatParam, Param};

use crate::acoustics::Anchored;
use crate::editor::desk::Desk;
use crate::editor::widgets::drag;
use crate::instance::params::Control;
use crate::picture::theme;
use crate::picture::view::{MARKER_RADIUS, Marker, Picture, Projection};
use crate::scene::{Kind, MAX_CURVE_POINTS, QuietZone, Reference};

const KNOB_RADIUS: f32 = 4.5;

/// Points from the middle of the reference line to the handle that turns it.
const LEVER: f64 = 90.0;

const HABITS: &str = "Shift moves finely, and a double click resets.";

pub struct Handles<'a> {
    ui: &'a Ui,
    desk: Desk<'a>,
    projection: Projection,
    painter: Painter,
}

impl<'a> Handles<'a> {
    pub fn new(ui: &'a Ui, desk: Desk<'a>, projection: Projection) -> Self {
        Self {
            painter: ui.painter_at(projection.rect),
            ui,
            desk,
            projection,
        }
    }

    pub fn show(&self, picture: &Picture, selected: &mut Option<usize>) {
        let (params, listener) = (self.desk.params, picture.settings.listener);
        let tip = "The listener, for whom level and timing are right.";
        let head = self.area("Listener", listener, 11.0, tip);
        self.place(&head, [&params.listener_x, &params.listener_y]);
        if let Some(marker) = picture.selected() {
            self.reference(picture.settings.reference, listener, marker);
        }
        for marker in picture.markers {
            let zone = self.zone(marker, picture.model.anchored.as_ref());
            let turner = self.turner(marker);
            let mut responses = zone.into_iter().chain(turner).chain([self.source(marker)]);
            if responses.any(|response| response.clicked() || response.drag_started()) {
                *selected = Some(marker.index);
            }
        }
    }

    fn source(&self, marker: &Marker) -> Response {
        let (desk, index) = (self.desk, marker.index);
        let name = format!("Source {} position", index + 1);
        let response = self.area(
            &name,
            marker.source.position.truncate(),
            MARKER_RADIUS + 3.0,
            marker.name,
        );
        let axes = [Control::X, Control::Y];
        let origin = axes.map(|axis| f64::from(desk.unmodulated(index, axis)));
        let source = &desk.params.sources[index];
        let home = [&source.x, &source.y].map(|axis| f64::from(axis.default_plain_value()));
        let reset = response.double_clicked().then_some(home.into());
        if let Some(place) = self.follow(&response, origin.into()).or(reset) {
            desk.set_control(index, Control::X, place.x as f32);
            desk.set_control(index, Control::Y, place.y as f32);
        }
        response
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
        let facing = &self.desk.params.sources[marker.index].facing;
        self.set(&response, at - centre, facing, |arm| {
            azimuth(arm).rem_euclid(360.0)
        });
        Some(response)
    }

    fn zone(&self, marker: &Marker, anchored: Option<&Anchored>) -> Option<Response> {
        let params = &self.desk.params.sources[marker.index];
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

    fn reference(&self, reference: Reference, listener: DVec2, marker: &Marker) {
        let params = self.desk.params;
        let radius_knob = |centre: DVec2, arm: DVec2| {
            let tip = "Sets the radius of the reference circle.";
            let knob = self.knob("Reference circle", centre + arm, theme::TEXT, tip);
            self.set(&knob, arm, &params.reference_distance, DVec2::length);
        };
        match reference {
            Reference::Line([a, b]) => {
                let (middle, along) = (a.midpoint(b), (b - a).normalize());
                let tip = "Moves the reference line to or from the listener.";
                let knob = self.knob("Reference line", middle, theme::TEXT, tip);
                self.set(&knob, middle - listener, &params.reference_distance, |to| {
                    to.dot(along.perp())
                });
                let arm = middle - listener + along * LEVER / self.projection.scale;
                let tip = "Turns the reference line round the listener.";
                let knob = self.knob("Reference line turn", listener + arm, theme::TEXT, tip);
                // The handle stays as far round from the line's nearest point as it is now.
                let back = DVec2::from_angle(arm.angle_to(along.perp()));
                self.set(&knob, arm, &params.reference_angle, |to| {
                    azimuth(back.rotate(to))
                });
            }
            Reference::Circle { radius } => radius_knob(listener, radius * heading(45.0)),
            Reference::SourceCircle { radius } if marker.source.kind != Kind::Plane => {
                let centre = marker.source.position.truncate();
                let inwards = (listener - centre).normalize_or(-DVec2::Y);
                radius_knob(centre, radius * DVec2::from_angle(-0.2).rotate(inwards));
            }
            Reference::Curve => self.polyline(),
            Reference::Point | Reference::SourceCircle { .. } | Reference::Fixed { .. } => {}
        }
    }

    fn polyline(&self) {
        let (shared, curve) = (self.desk.shared, &self.desk.document.curve);
        // A project may have been loaded since this frame began.
        let edit = |change: &dyn Fn(&mut Vec<DVec2>)| {
            shared.edit(|document| {
                if document.curve.len() == curve.len() {
                    change(&mut document.curve);
                }
            });
        };
        for (pair, next) in curve.windows(2).zip(1..) {
            if curve.len() < MAX_CURVE_POINTS
                && self.projection.length(pair[0].distance(pair[1])) > 40.0
            {
                let middle = pair[0].midpoint(pair[1]);
                let plus = self.interact(&format!("Add curve point after {next}"), middle, 8.0);
                self.plus(self.projection.point(middle));
                if plus.on_hover_text("Click to add a point here.").clicked() {
                    edit(&|curve| curve.insert(next, middle));
                }
            }
        }
        for (index, &point) in curve.iter().enumerate() {
            let knob = self.interact(&format!("Curve point {}", index + 1), point, 8.0);
            self.dot(&knob, point, theme::TEXT);
            let tip = "A point of the reference curve. Shift moves it finely, and a double click removes it.";
            let knob = knob.on_hover_cursor(CursorIcon::Grab).on_hover_text(tip);
            if let Some(place) = self.follow(&knob, point) {
                edit(&|curve| curve[index] = place);
            } else if knob.double_clicked() && curve.len() > 2 {
                edit(&|curve| _ = curve.remove(index));
            }
        }
    }

    /// Ties a handle to two coordinates.
    fn place(&self, handle: &Response, axes: [&FloatParam; 2]) {
        let origin = axes.map(|axis| f64::from(axis.unmodulated_plain_value()));
        let place = self.follow(handle, origin.into());
        for (index, axis) in axes.into_iter().enumerate() {
            self.write(handle, axis, place.map(|place| place[index]));
        }
    }

    /// Ties a handle to one parameter. `origin` is dragged, and `value` reads the result.
    fn set(
        &self,
        handle: &Response,
        origin: DVec2,
        parameter: &FloatParam,
        value: impl Fn(DVec2) -> f64,
    ) {
        self.write(handle, parameter, self.follow(handle, origin).map(value));
    }

    fn write(&self, handle: &Response, parameter: &FloatParam, value: Option<f64>) {
        match value {
            Some(value) => self.desk.gestures.set(parameter, value as f32),
            None if handle.double_clicked() => self.desk.gestures.reset(parameter),
            None => {}
        }
    }

    fn follow(&self, handle: &Response, origin: DVec2) -> Option<DVec2> {
        drag::follow(handle, origin, self.projection.scale.recip())
    }

    fn knob(&self, name: &str, at: DVec2, colour: Color32, tip: &str) -> Response {
        let response = self.area(name, at, KNOB_RADIUS + 3.0, tip);
        self.dot(&response, at, colour);
        response
    }

    fn area(&self, name: &str, at: DVec2, radius: f32, tip: &str) -> Response {
        let response = self
            .interact(name, at, radius)
            .on_hover_cursor(CursorIcon::Grab);
        response.on_hover_ui(|ui| {
            ui.label(tip);
            ui.label(
                egui::RichText::new(format!("Drag it. {HABITS}"))
                    .small()
                    .weak(),
            );
        })
    }

    /// A handle outside the view cannot be hit, but a drag that takes it there goes on.
    fn interact(&self, name: &str, at: DVec2, radius: f32) -> Response {
        let rect = Rect::from_center_size(self.projection.point(at), Vec2::splat(2.0 * radius));
        let (rect, id) = (
            rect.intersect(self.projection.rect),
            self.ui.make_persistent_id(name),
        );
        let response = match rect.is_positive() {
            true => self.ui.interact(rect, id, Sense::CLICK | Sense::DRAG),
            false => self.ui.interact(
                Rect::from_min_size(Pos2::new(-99.0, -99.0), Vec2::ZERO),
                id,
                Sense::DRAG,
            ),
        };
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
        response
    }

    fn dot(&self, handle: &Response, at: DVec2, colour: Color32) {
        let active = handle.hovered() || handle.dragged();
        let fill = if active { colour } else { theme::FLOOR };
        let at = self.projection.point(at);
        self.painter
            .circle_filled(at, KNOB_RADIUS + 1.5, theme::FLOOR);
        self.painter
            .circle(at, KNOB_RADIUS - 1.0, fill, Stroke::new(1.5, colour));
    }

    fn plus(&self, at: Pos2) {
        self.painter.circle_filled(at, 6.0, theme::CONTROL);
        for arm in [Vec2::X, Vec2::Y] {
            let ends = [at - 3.0 * arm, at + 3.0 * arm];
            self.painter
                .line_segment(ends, Stroke::new(1.0, theme::TEXT));
        }
    }
}

/// From degrees, with 0 to the front and positive to the left.
fn heading(azimuth: f64) -> DVec2 {
    DVec2::from_angle(azimuth.to_radians()).perp()
}

fn azimuth(heading: DVec2) -> f64 {
    (-heading.x).atan2(heading.y).to_degrees()
}
