//! What all handles are made of: a place that takes a drag, tied to parameters.

use egui::{
    Color32, CursorIcon, Painter, Pos2, Rect, Response, Role, Sense, Stroke, Ui, Vec2, WidgetInfo,
};
use glam::DVec2;
use nice_plug::prelude::{FloatParam, Param};

use crate::editor::bindings::Bindings;
use crate::editor::widgets::drag;
use crate::picture::theme;
use crate::picture::view::Projection;

const KNOB_RADIUS: f32 = 4.5;

/// Points from the middle of a line to a handle that stands off to its side.
pub const LEVER: f64 = 90.0;

const HABITS: &str = "Shift moves finely, and a double click resets.";

pub struct Handles<'a> {
    pub(super) ui: &'a Ui,
    pub(super) bindings: Bindings<'a>,
    pub(super) projection: Projection,
    pub(super) painter: Painter,
}

impl<'a> Handles<'a> {
    pub fn new(ui: &'a Ui, bindings: Bindings<'a>, projection: Projection) -> Self {
        Self {
            painter: ui.painter_at(projection.rect),
            ui,
            bindings,
            projection,
        }
    }

    /// Ties a handle to two coordinates.
    pub(super) fn place(&self, handle: &Response, axes: [&FloatParam; 2]) {
        let origin = axes.map(|axis| f64::from(axis.unmodulated_plain_value()));
        let place = self.follow(handle, origin.into());
        for (index, axis) in axes.into_iter().enumerate() {
            self.write(handle, axis, place.map(|place| place[index]));
        }
    }

    /// Ties a handle to one parameter. `origin` is dragged, and `value` reads the result.
    pub(super) fn set(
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
            Some(value) => self.bindings.gestures.set(parameter, value as f32),
            None if handle.double_clicked() => self.bindings.gestures.reset(parameter),
            None => {}
        }
    }

    pub(super) fn follow(&self, handle: &Response, origin: DVec2) -> Option<DVec2> {
        drag::follow(handle, origin, self.projection.scale.recip())
    }

    pub(super) fn knob(&self, name: &str, at: DVec2, colour: Color32, tip: &str) -> Response {
        let response = self.area(name, at, KNOB_RADIUS + 3.0, tip);
        self.dot(&response, at, colour);
        response
    }

    pub(super) fn area(&self, name: &str, at: DVec2, radius: f32, tip: &str) -> Response {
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
    pub(super) fn interact(&self, name: &str, at: DVec2, radius: f32) -> Response {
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

    pub(super) fn dot(&self, handle: &Response, at: DVec2, colour: Color32) {
        let active = handle.hovered() || handle.dragged();
        let fill = if active { colour } else { theme::FLOOR };
        let at = self.projection.point(at);
        self.painter
            .circle_filled(at, KNOB_RADIUS + 1.5, theme::FLOOR);
        self.painter
            .circle(at, KNOB_RADIUS - 1.0, fill, Stroke::new(1.5, colour));
    }
}

/// From degrees, with 0 to the front and positive to the left.
pub fn heading(azimuth: f64) -> DVec2 {
    DVec2::from_angle(azimuth.to_radians()).perp()
}

pub fn azimuth(heading: DVec2) -> f64 {
    (-heading.x).atan2(heading.y).to_degrees()
}
