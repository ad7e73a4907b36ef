//! The view, live: it follows the sound, and what it shows can be dragged.

mod field;
mod handles;
mod meters;
mod peers;
mod sweep;
mod trails;

use std::sync::Arc;
use std::time::Duration;

use egui::{Button, Rect, Response, Role, Sense, Ui, WidgetInfo, vec2};

use super::bindings::Bindings;
use super::panels::Selection;
use super::selected::{SelectedSources, is_adding};
use crate::instance::params::SOURCES;
use crate::layout::{Layout, Loudspeaker};
use crate::picture::simulation::{Model, Subject};
use crate::picture::theme;
use crate::picture::view::{self, Camera, Marker, PathTrace, Picture, Projection, Scope};
use crate::rendering::ZoneOutlook;
use crate::scene::{PathShape, SPEED_OF_SOUND, Settings, Source};
use field::LiveField;
use handles::Handles;
use meters::Meters;
use peers::Peers;
use sweep::Sketch;
use trails::Trails;

/// Between frames while something moves by itself.
const FRAME: Duration = Duration::from_millis(33);
/// Between frames otherwise: nothing announces new levels or positions from OSC.
const GLANCE: Duration = Duration::from_millis(150);

/// The points of scrolling that double the scale.
const DOUBLING: f64 = 200.0;

pub struct RoomView {
    model: Model,
    /// For the mix and for the room alone. Each is fitted when it is next shown, if it is `None`.
    cameras: [Option<Camera>; 2],
    /// What the mix's camera takes in when it is next fitted.
    scope: Scope,
    /// As they were on the last frame: the selected source with its path's shape, and the reverb.
    selected: Option<(usize, PathShape)>,
    had_reverb: Option<bool>,
    sketch: Sketch,
    field: LiveField,
    meters: Meters,
    trails: Trails,
    peers: Peers,
}

impl RoomView {
    pub fn new(layout: Arc<Layout>) -> Self {
        Self {
            model: Model::new(layout, SPEED_OF_SOUND),
            cameras: [None; 2],
            scope: Scope::Sources,
            selected: None,
            had_reverb: None,
            sketch: Sketch::default(),
            field: LiveField::new(),
            meters: Meters::default(),
            trails: Trails::default(),
            peers: Peers::default(),
        }
    }

    pub fn outlook(&self) -> Option<ZoneOutlook> {
        self.field.outlook()
    }

    pub fn field_bar(&mut self, ui: &mut Ui) {
        self.field.bar(ui);
    }

    /// With the sources, and the selected one's curve and field.
    pub fn mix(&mut self, ui: &mut Ui, bindings: Bindings, selected: &mut SelectedSources) {
        self.follow_layout(bindings);
        let (settings, song) = (
            bindings.shared.settings(),
            bindings.params.live.song_position(),
        );
        let resting = bindings.shared.sources();
        let sources: [Source; SOURCES] = std::array::from_fn(|index| {
            let (input, path) = (bindings.document.sources[index].input, bindings.path(index));
            let source = input.restrict_width(resting[index]);
            path.place(&source, path.laps(song))
        });
        self.trails.record(ui.input(|input| input.time), &sources);
        let marker = |index: usize| {
            let (setup, path) = (&bindings.document.sources[index], bindings.path(index));
            let centre = resting[index].position.truncate();
            Marker {
                index,
                name: &setup.name,
                colour: theme::colour(setup.colour),
                source: sources[index],
                path: PathTrace::new(&path, centre, path.laps(song)),
                trail: self.trails.of(index),
                selected: selected.current() == Some(index),
                grouped: selected.group().contains(&index),
            }
        };
        let mut markers: Vec<_> = bindings.sources_in_use().map(marker).collect();
        markers.sort_by_key(|marker| marker.selected);
        let peers = (self.peers).markers(ui.input(|input| input.time), bindings.shared);

        let area = ui.available_rect_before_wrap();
        let rect = view::floor(area, true);
        self.reveal_news(ui, bindings, rect, &settings, markers.last());
        let fitted = || {
            Camera::fitting(&self.model.layout, settings.listener, &markers)
                .with_peers(&peers)
                .widened(self.scope, &settings, &markers)
        };
        let (projection, floor) = navigate(ui, rect, self.cameras[0].get_or_insert_with(fitted));
        self.point_at_loudspeaker(&floor, projection);
        let subject = selected
            .current()
            .map(|index| Subject::new(&settings, sources[index]));
        let curve = subject.as_ref().map(|subject| self.model.curve(subject));
        self.field.update(ui.ctx(), bindings, subject, projection);
        let picture = Picture {
            model: &self.model,
            settings: &settings,
            markers: &markers,
            peers: &peers,
            lamps: &self.meters.lamps(ui, bindings, None),
            curve: curve.as_ref(),
            field: self.field.layer(),
            hatching: self.field.hatching(),
        };
        picture.paint(ui.painter(), area, projection);
        Handles::new(ui, bindings, projection).show(&picture, selected);
        if floor.dragged() && is_adding(ui.ctx()) {
            sweep::select_in_frame(ui, &floor, projection, &markers, selected);
        }
        self.sketch.draw(ui, bindings, projection, selected);
        let tip = "Bring the virtual room and the selected source's images into view.";
        if settings.reverb.is_some() && corner_button(ui, projection, 1, "Fit walls", tip) {
            (self.cameras[0], self.scope) = (None, Scope::Images);
        }
        self.finish(ui, projection, 0);
    }

    /// Fits the view anew if a source that was just picked, a path that was just chosen or a virtual
    /// room that was just turned on would be out of sight.
    fn reveal_news(
        &mut self,
        ui: &Ui,
        bindings: Bindings,
        rect: Rect,
        settings: &Settings,
        marker: Option<&Marker>,
    ) {
        let now = marker.map(|marker| (marker.index, bindings.path(marker.index).shape));
        let before = std::mem::replace(&mut self.selected, now);
        let mut news = Vec::new();
        if let Some(marker) = marker.filter(|_| now != before) {
            news.push(marker.source.position.truncate());
            if before.is_some_and(|(index, _)| index == marker.index) {
                news.extend(marker.path.iter().flat_map(|path| &path.points));
            }
        }
        let mut scope = Scope::Sources;
        if self.had_reverb.replace(settings.reverb.is_some()) == Some(false)
            && let Some(reverb) = settings.reverb
        {
            news.extend(reverb.corners().map(|corner| corner.truncate()));
            scope = Scope::Walls;
        }
        let hides = |camera: Camera| {
            news.iter()
                .any(|&at| !rect.contains(camera.project(rect).point(at)))
        };
        if ui.ctx().dragged_id().is_none() && self.cameras[0].is_some_and(hides) {
            (self.cameras[0], self.scope) = (None, scope);
        }
    }

    /// The loudspeakers alone, which a click selects.
    pub fn room(&mut self, ui: &mut Ui, bindings: Bindings, selection: &mut Selection) {
        self.follow_layout(bindings);
        let (area, settings) = (ui.available_rect_before_wrap(), bindings.shared.settings());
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
            peers: &[],
            lamps: &self.meters.lamps(ui, bindings, selection.channel),
            curve: None,
            field: None,
            hatching: &[],
        };
        picture.paint(ui.painter(), area, projection);
        self.finish(ui, projection, 1);
    }

    fn follow_layout(&mut self, bindings: Bindings) {
        let layout = &bindings.document.room.layout;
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
        let tip = "Bring the loudspeakers and the sources into view. The wheel zooms, and dragging the floor moves the view.";
        if corner_button(ui, projection, 0, "Fit room", tip) {
            (self.cameras[camera], self.scope) = (None, Scope::Sources);
        }
        let moving = self.meters.are_lit()
            || self.field.is_busy()
            || (camera == 0 && (self.trails.are_visible() || self.peers.are_moving()));
        ui.ctx()
            .request_repaint_after(if moving { FRAME } else { GLANCE });
    }
}

/// In the view's top right corner, in the given row.
fn corner_button(ui: &mut Ui, projection: Projection, row: u8, text: &str, tip: &str) -> bool {
    let corner =
        projection.rect.right_top() + vec2(-78.0, 8.0 + f32::from(row) * (theme::ROW + 4.0));
    let rect = Rect::from_min_size(corner, vec2(70.0, theme::ROW));
    ui.place(rect, Button::new(text))
        .on_hover_text(tip)
        .clicked()
}

/// Lets the wheel zoom and a drag on the floor pan.
fn navigate(ui: &Ui, rect: Rect, camera: &mut Camera) -> (Projection, Response) {
    let floor = ui.interact(
        rect,
        ui.make_persistent_id("floor"),
        Sense::CLICK | Sense::DRAG,
    );
    floor.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Room view"));
    if !is_adding(ui.ctx()) {
        camera.pan(rect, floor.drag_delta());
    }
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
