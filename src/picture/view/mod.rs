//! The room from above. This only paints, from plain data, so the editor and `huygens plot` share it.

mod camera;
mod caption;
mod grid;
mod guides;
pub mod hatching;
mod loudspeakers;
mod paths;
mod peers;
mod sources;
mod walls;

use egui::emath::Rot2;
use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Stroke, TextureHandle, pos2, vec2};
use glam::DVec2;

use super::simulation::{Curve, FieldRequest, Model};
use super::theme;
use crate::scene::Settings;
pub use camera::{Camera, Projection, Scope};
pub use loudspeakers::Lamp;
pub use paths::PathTrace;
pub use peers::PeerMarker;
pub use sources::{MARKER_RADIUS, Marker, TRAIL_SECONDS};

pub struct Picture<'a> {
    pub model: &'a Model,
    pub settings: &'a Settings,
    /// The selected one comes last, and so lies on top.
    pub markers: &'a [Marker<'a>],
    /// The sources of other instances.
    pub peers: &'a [PeerMarker],
    /// One for each loudspeaker of the layout.
    pub lamps: &'a [Lamp],
    pub curve: Option<&'a Curve>,
    pub field: Option<&'a FieldLayer>,
    /// The lines over the places where the selected source would be panned.
    pub hatching: &'a [[DVec2; 2]],
}

pub struct FieldLayer {
    pub request: FieldRequest,
    pub texture: TextureHandle,
    /// False if the wavefronts are too close together to be drawn.
    pub resolved: bool,
}

/// The part of a view's area that shows the room. The caption takes the rest, which is more if it
/// may have a source's hint.
pub fn floor(area: Rect, with_sources: bool) -> Rect {
    let caption = caption::HEIGHT
        + if with_sources {
            caption::HINT_HEIGHT
        } else {
            0.0
        };
    area.with_max_y((area.max.y - caption).max(area.min.y + 1.0))
}

impl Picture<'_> {
    pub fn paint(&self, painter: &Painter, area: Rect, projection: Projection) {
        let floor = &painter.with_clip_rect(projection.rect);
        floor.rect_filled(projection.rect, 0, theme::FLOOR);
        if let Some(FieldLayer {
            request, texture, ..
        }) = self.field
        {
            let [min, max] = request.corners.map(|corner| projection.point(corner));
            let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
            floor.image(texture.id(), Rect { min, max }, whole, Color32::WHITE);
        }
        hatching::lines(floor, projection, self.hatching);
        grid::lines(floor, projection);
        if let Some(reverb) = &self.settings.reverb {
            walls::paint(
                floor,
                projection,
                reverb,
                self.selected(),
                self.settings.listener,
            );
        }
        guides::paint(floor, projection, self);
        for marker in self.markers {
            paths::paint(floor, projection, marker);
        }
        grid::labels(floor, projection);
        if !self.hatching.is_empty() {
            hatching::legend(floor, projection);
        }
        loudspeakers::paint(floor, projection, self);
        listener(
            floor,
            projection.point(self.settings.listener),
            self.settings.yaw,
        );
        peers::paint(floor, projection, self.peers, self.markers);
        sources::paint(floor, projection, self.markers, self.settings.listener);
        let below = area.with_min_y(projection.rect.max.y);
        caption::paint(&painter.with_clip_rect(below), below, self);
    }

    pub fn selected(&self) -> Option<&Marker<'_>> {
        self.markers.last().filter(|marker| marker.selected)
    }
}

/// A head with its ears, and its nose `yaw` degrees to the left of the front.
fn listener(painter: &Painter, at: Pos2, yaw: f64) {
    let turn = Rot2::from_angle(-yaw.to_radians() as f32);
    let parts = [
        (0.0, 0.0, 7.5),
        (-7.5, 0.5, 2.5),
        (7.5, 0.5, 2.5),
        (0.0, -7.5, 3.0),
        (0.0, -10.5, 1.5),
    ];
    for (grown, colour) in [(1.5, theme::FLOOR), (0.0, theme::TEXT)] {
        for (x, y, radius) in parts {
            painter.circle_filled(at + turn * vec2(x, y), radius + grown, colour);
        }
    }
    painter.circle_filled(at, 6.0, theme::HOVERED);
    let below = at + vec2(0.0, 14.0);
    tag(
        painter,
        below,
        Align2::CENTER_TOP,
        "listener".into(),
        theme::SMALL,
        theme::QUIET_TEXT,
    );
}

/// Text on a dark patch, so that it can be read over any field.
fn tag(painter: &Painter, at: Pos2, anchor: Align2, text: String, font: FontId, colour: Color32) {
    let galley = painter.layout_no_wrap(text, font, colour);
    let rect = anchor.anchor_size(at, galley.size());
    let ground = theme::FLOOR.gamma_multiply(0.7);
    painter.rect_filled(rect.expand2(vec2(2.0, 0.0)), theme::CORNER, ground);
    painter.galley(rect.min, galley, colour);
}

/// A dark edge for a line of this width, to the same end.
fn halo(width: f32) -> Stroke {
    Stroke::new(width + 2.0, theme::FLOOR.gamma_multiply(0.6))
}
