//! The sources of other instances: small dots that stay in the background.

use egui::text::{LayoutJob, TextWrapping};
use egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, vec2};

use super::{Marker, PathTrace, Projection};
use crate::picture::theme;
use crate::scene::Source;

const RADIUS: f32 = 5.0;
const NAME_WIDTH: f32 = 110.0;

/// A track's colour is mixed with this fraction of the text's, so that a dark one shows on the floor.
const LIGHTENING: f32 = 0.2;

pub struct PeerMarker {
    pub name: String,
    pub colour: Color32,
    /// Where it is heard, on its path.
    pub source: Source,
    pub path: Option<PathTrace>,
}

impl PeerMarker {
    fn tint(&self, strength: f32) -> Color32 {
        let colour = self.colour.lerp_to_gamma(theme::TEXT, LIGHTENING);
        colour.gamma_multiply(strength)
    }
}

/// The names keep clear of each other, and of the instance's `own` sources.
pub fn paint(painter: &Painter, projection: Projection, peers: &[PeerMarker], own: &[Marker]) {
    let point = |source: &Source| projection.point(source.position.truncate());
    for peer in peers {
        if let Some(path) = &peer.path {
            let mut points: Vec<_> = path.points.iter().map(|&at| projection.point(at)).collect();
            points.dedup_by(|a, b| a.distance(*b) < 1.0);
            painter.line(points, Stroke::new(1.0, peer.tint(0.25)));
        }
        if peer.source.width > 0.0 {
            let ends = peer.source.sides().map(|side| point(&side));
            painter.line_segment(ends, Stroke::new(1.0, peer.tint(0.5)));
            for end in ends {
                painter.circle_filled(end, RADIUS / 2.0, peer.tint(0.7));
            }
        }
    }
    let mut taken: Vec<_> = own.iter().map(|m| m.footprint(projection)).collect();
    for peer in peers {
        let (centre, edge) = (point(&peer.source), Stroke::new(1.0, peer.tint(0.8)));
        let filling = if peer.source.gain == 0.0 { 0.0 } else { 0.5 };
        painter.circle(centre, RADIUS, theme::FLOOR.blend(peer.tint(filling)), edge);
        taken.push(Rect::from_pos(centre).expand(RADIUS));
    }
    for peer in peers {
        name(painter, point(&peer.source), peer, &mut taken);
    }
}

/// On the first side where it covers nothing, if there is one.
fn name(painter: &Painter, centre: Pos2, peer: &PeerMarker, taken: &mut Vec<Rect>) {
    let text = peer.name.trim().into();
    let mut job = LayoutJob::simple_singleline(text, theme::TINY, theme::QUIET_TEXT);
    job.wrap = TextWrapping::truncate_at_width(NAME_WIDTH);
    let galley = painter.layout_job(job);
    let sides = [
        (vec2(0.0, 1.0), Align2::CENTER_TOP),
        (vec2(1.0, 0.0), Align2::LEFT_CENTER),
        (vec2(-1.0, 0.0), Align2::RIGHT_CENTER),
        (vec2(0.0, -1.0), Align2::CENTER_BOTTOM),
    ];
    let rects = sides
        .map(|(side, anchor)| anchor.anchor_size(centre + side * (RADIUS + 3.0), galley.size()));
    let free = |rect: &Rect| {
        painter.clip_rect().contains_rect(*rect) && !taken.iter().any(|t| t.intersects(*rect))
    };
    if let Some(rect) = rects.into_iter().find(free) {
        painter.rect_filled(rect, theme::CORNER, theme::FLOOR.gamma_multiply(0.6));
        painter.galley(rect.min, galley, theme::QUIET_TEXT);
        taken.push(rect);
    }
}
