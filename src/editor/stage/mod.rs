//! The view, live: it follows the sound, and what it shows can be dragged.

mod field;
mod handles;
mod meters;
mod trails;

use std::sync::Arc;
use std::time::Duration;

use egui::{Button, Rect, Response, Role, Sense, Ui, WidgetInfo, vec2};

use super::desk::Desk;
use super::panels::Selection;
use crate::acoustics::ZoneOutlook;
use crate::layout::{Layout, Loudspeaker};
use crate::picture::simulation::{Model, Subject};
use crate::picture::theme;
use crate::picture::view::{self, Camera, Marker, Picture, Projection};
use crate::scene::SPEED_OF_SOUND;
use field::LiveField;
use handles::Handles;
use meters::Meters;
use trails::Trails;

/// Between frames while something moves by itself.
const FRAME: Duration = Duration::from_millis(33);
/// Between frames otherwise: nothing announces new levels or positions from OSC.
const GLANCE: Duration = Duration::from_millis(150);

/// The points of scrolling that double the scale.
const DOUBLING: f64 = 200.0;

pub struct Stage {
    model: Model,
    /// For the mix and for the room alone. Each is fitted when it is next shown, if it is `None`.
    cameras: [Option<Camera>; 2],
    /// As it was on the last frame.
    selected: Option<usize>,
    field: LiveField,
    meters: Meters,
    trails: Trails,
}

impl Stage {
    pub fn new(layout: Arc<Layout>) -> Self {
        Self {
            model: Model::new(layout, SPEED_OF_SOUND),
            cameras: [None; 2],
            selected: None,
            field: LiveField::new(),
            meters: Meters::default(),
            trails: Trails::default(),
        }
    }

    pub fn outlook(&self) -> Option<ZoneOutlook> {
        self.field.outlook()
    }

    pub fn field_bar(&mut self, ui: &mut Ui) {
        self.field.bar(ui);
    }

    /// With the sources, and the selected one's curve and field.
    pub fn mix(&mut self, ui: &mut Ui, desk: Desk, selected: &mut Option<usize>) {
        self.follow_layout(desk);
        let (settings, sources) = (desk.shared.settings(), desk.shared.sources());
        self.trails.record(ui.input(|input| input.time), &sources);
        let mut markers: Vec<_> = (desk.sources_in_use())
            .map(|index| Marker {
                index,
                name: &desk.document.sources[index].name,
                colour: theme::colour(desk.document.sources[index].colour),
                source: sources[index],
                trail: self.trails.of(index),
                selected: *selected == Some(index),
            })
            .collect();
        markers.sort_by_key(|marker| marker.selected);

        let area = ui.available_rect_before_wrap();
        let rect = view::floor(area, true);
        // A source that was just added, or picked from the list, is brought into view.
        if std::mem::replace(&mut self.selected, *selected) != *selected
            && let Some(index) = *selected
        {
            let place = sources[index].position.truncate();
            self.cameras[0].take_if(|camera| !rect.contains(camera.project(rect).point(place)));
        }
        let fitted = || Camera::fitting(&self.model.layout, settings.listener, &markers);
        let (projection, floor) = navigate(ui, rect, self.cameras[0].get_or_insert_with(fitted));
        self.point_at_loudspeaker(&floor, projection);
        let subject = selected.map(|index| Subject::new(&settings, sources[index]));
        let curve = subject.as_ref().map(|subject| self.model.curve(subject));
        self.field.update(ui.ctx(), desk, subject, projection);
        let picture = Picture {
            model: &self.model,
            settings: &settings,
            markers: &markers,
            lamps: &self.meters.lamps(ui, desk, None),
            curve: curve.as_ref(),
            field: self.field.layer(),
        };
        picture.paint(ui.painter(), area, projection);
        Handles::new(ui, desk, projection).show(&picture, selected);
        self.finish(ui, projection, 0);
    }

    /// The loudspeakers alone, which a click selects.
    pub fn room(&mut self, ui: &mut Ui, desk: Desk, selection: &mut Selection) {
        self.follow_layout(desk);
        let (area, settings) = (ui.available_rect_before_wrap(), desk.shared.settings());
        let fitted = || Camera::fitting(&self.model.layout, settings.listener, &[]);
        let (projection, floor) = navigate(
            ui,
            view::floor(area, false),
            self.cameras[1].get_or_insert_with(fitted),
        );
        let channel = self.point_at_loudspeaker(&floor, projection);
        if floor.clicked() {
            selection.reveal(channel);
        }
        let picture = Picture {
            model: &self.model,
            settings: &settings,
            markers: &[],
            lamps: &self.meters.lamps(ui, desk, selection.channel),
            curve: None,
            field: None,
        };
        picture.paint(ui.painter(), area, projection);
        self.finish(ui, projection, 1);
    }

    fn follow_layout(&mut self, desk: Desk) {
        let layout = &desk.document.room.layout;
        if *layout != self.model.layout {
            // Another room is fitted anew, but one loudspeaker can be edited in close-up.
            let (old, new) = (self.model.layout.loudspeakers(), layout.loudspeakers());
            let moved = old
                .iter()
                .zip(new)
                .filter(|(a, b)| a.position != b.position);
            if old.len() != new.len() || moved.count() > 1 {
                self.cameras = [None; 2];
            }
            self.model = Model::new(Arc::clone(layout), SPEED_OF_SOUND);
        }
    }

    /// Names the loudspeaker under the pointer, and returns its channel.
    fn point_at_loudspeaker(&self, floor: &Response, projection: Projection) -> Option<usize> {
        let pointer = floor.hover_pos()?;
        let distance = |l: &Loudspeaker| projection.point(l.position.truncate()).distance(pointer);
        let near = self
            .model
            .layout
            .loudspeakers()
            .iter()
            .filter(|l| distance(l) < 16.0);
        let Loudspeaker {
            channel,
            position,
            role,
            ..
        } = near.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let text = format!("Channel {channel} ({}), at {position:.2} m", role.name());
        floor.clone().on_hover_text_at_pointer(text);
        Some(*channel)
    }

    fn finish(&mut self, ui: &mut Ui, projection: Projection, camera: usize) {
        let corner = projection.rect.right_top() + vec2(-78.0, 8.0);
        let fit = Rect::from_min_size(corner, vec2(70.0, theme::ROW));
        let tip =
            "Bring everything into view. The wheel zooms, and dragging the floor moves the view.";
        if ui
            .place(fit, Button::new("Fit room"))
            .on_hover_text(tip)
            .clicked()
        {
            self.cameras[camera] = None;
        }
        let moving = self.meters.are_lit()
            || self.field.is_busy()
            || (camera == 0 && self.trails.are_visible());
        ui.ctx()
            .request_repaint_after(if moving { FRAME } else { GLANCE });
    }
}

/// Lets the wheel zoom and a drag on the floor pan.
fn navigate(ui: &Ui, rect: Rect, camera: &mut Camera) -> (Projection, Response) {
    let floor = ui.interact(
        rect,
        ui.make_persistent_id("floor"),
        Sense::CLICK | Sense::DRAG,
    );
    floor.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Room view"));
    camera.pan(rect, floor.drag_delta());
    // Zooming under a drag would part the handle from the pointer.
    if let Some(pointer) = ui.ctx().pointer_hover_pos()
        && ui.rect_contains_pointer(rect)
        && ui.ctx().dragged_id().is_none()
    {
        let (wheel, pinch) = ui.input(|i| (i.smooth_scroll_delta().y, i.zoom_delta()));
        if wheel != 0.0 || pinch != 1.0 {
            camera.zoom(
                rect,
                pointer,
                (f64::from(wheel) / DOUBLING).exp2() * f64::from(pinch),
            );
        }
    }
    (camera.project(rect), floor)
}
