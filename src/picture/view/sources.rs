//! Each source: a numbered disc, its stereo sides, its directivity lobe and the trail behind it.

use std::f64::consts::TAU;

use egui::text::LayoutJob;
use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, vec2};
use glam::DVec2;

use super::{PathTrace, Projection, halo};
use crate::picture::theme;
use crate::scene::{Kind, Source};

pub const MARKER_RADIUS: f32 = 9.0;
/// Of the selected source.
const LOBE_RADIUS: f32 = 42.0;
pub const TRAIL_SECONDS: f64 = 3.0;

const SIDE_RADIUS: f32 = 6.5;

const NAME_WIDTH: f32 = 140.0;

pub struct Marker<'a> {
    /// Counted from 0.
    pub index: usize,
    pub name: &'a str,
    pub colour: Color32,
    /// Where it is heard, on its path.
    pub source: Source,
    pub path: Option<PathTrace>,
    /// Earlier places with their ages in seconds, the oldest first.
    pub trail: Vec<(f64, DVec2)>,
    /// The one whose curve, field and images are shown.
    pub selected: bool,
    /// Whether it is dragged along with that one.
    pub grouped: bool,
}

impl Marker<'_> {
    pub fn lobe_radius(&self) -> f32 {
        match (
            self.selected,
            self.is_directional() || self.source.kind == Kind::Plane,
        ) {
            (true, _) => LOBE_RADIUS,
            (false, true) => 0.7 * LOBE_RADIUS,
            (false, false) => 0.4 * LOBE_RADIUS,
        }
    }

    /// What the disc, the lobe and its handle cover, roughly.
    pub fn footprint(&self, projection: Projection) -> Rect {
        let centre = projection.point(self.source.position.truncate());
        let reach = Projection::direction(self.source.axis().truncate()) * self.lobe_radius();
        let disc = Rect::from_pos(centre).expand(MARKER_RADIUS + 4.0);
        disc.union(Rect::from_pos(centre + reach).expand(5.0))
    }

    pub fn is_directional(&self) -> bool {
        self.source.kind != Kind::Plane && self.source.directivity.order() > 0
    }

    pub(super) fn tint(&self, strength: f32) -> Color32 {
        let silent = self.source.gain == 0.0;
        self.colour
            .gamma_multiply(strength * if silent { 0.45 } else { 1.0 })
    }
}

pub fn paint(painter: &Painter, projection: Projection, markers: &[Marker], listener: DVec2) {
    let centre = |marker: &Marker| projection.point(marker.source.position.truncate());
    for marker in markers {
        trail(painter, projection, marker);
        match marker.source.kind {
            Kind::Plane => fronts(painter, centre(marker), marker, listener),
            Kind::Point | Kind::Line => lobe(painter, centre(marker), marker),
        }
        if marker.source.width > 0.0 {
            sides(painter, projection, marker);
        }
    }
    let mut taken: Vec<_> = (markers.iter())
        .map(|marker| Rect::from_center_size(centre(marker), vec2(2.0, 2.0) * MARKER_RADIUS))
        .collect();
    for side in markers.iter().flat_map(|marker| marker.source.sides()) {
        taken.push(Rect::from_pos(projection.point(side.position.truncate())).expand(SIDE_RADIUS));
    }
    // Among many sources, names would hide more than they tell.
    let named = |marker: &&Marker| marker.selected || markers.len() <= 8;
    for marker in markers.iter().rev().filter(named) {
        name(painter, centre(marker), marker, &mut taken);
    }
    for marker in markers {
        if projection.rect.contains(centre(marker)) {
            disc(painter, centre(marker), marker);
        } else {
            pointer(painter, projection.rect, centre(marker), marker);
        }
    }
}

fn trail(painter: &Painter, projection: Projection, marker: &Marker) {
    const PIECE: usize = 6;
    let now = (0.0, marker.source.position.truncate());
    let path: Vec<_> = marker.trail.iter().chain([&now]).collect();
    // It fades piece by piece, because single segments would look dotted.
    for start in (0..marker.trail.len()).step_by(PIECE) {
        let piece = &path[start..path.len().min(start + PIECE + 1)];
        let mut points: Vec<_> = piece.iter().map(|(_, at)| projection.point(*at)).collect();
        points.dedup_by(|a, b| a.distance(*b) < 0.5);
        let strength = (1.0 - piece[piece.len() - 1].0 / TRAIL_SECONDS).max(0.0) as f32;
        painter.line(points, Stroke::new(2.0, marker.tint(0.9 * strength)));
    }
}

fn sides(painter: &Painter, projection: Projection, marker: &Marker) {
    let ends = (marker.source.sides()).map(|side| projection.point(side.position.truncate()));
    let stroke = Stroke::new(1.5, marker.tint(0.9));
    painter.line_segment(ends, halo(stroke.width));
    painter.line_segment(ends, stroke);
    for (at, letter) in ends.into_iter().zip(["L", "R"]) {
        painter.circle(at, SIDE_RADIUS, theme::FLOOR, stroke);
        painter.text(at, Align2::CENTER_CENTER, letter, theme::TINY, theme::TEXT);
    }
}

/// The pattern in the horizontal plane, scaled to its strongest direction in space.
fn lobe(painter: &Painter, centre: Pos2, marker: &Marker) {
    const STEPS: u32 = 72;
    let (source, pattern) = (&marker.source, &marker.source.directivity);
    let ways = (0..STEPS).map(|step| DVec2::from_angle(TAU * f64::from(step) / f64::from(STEPS)));
    let strongest = ways
        .clone()
        .map(|way| pattern.gain(way.x).abs())
        .fold(1e-9, f64::max);
    let axis = source.axis().truncate();
    let mut outline: Vec<_> = ways
        .map(|way| {
            let gain = pattern.gain(way.dot(axis)).abs() / strongest;
            centre + Projection::direction(way * gain) * marker.lobe_radius()
        })
        .collect();
    let tint = marker.tint(if marker.selected { 0.25 } else { 0.12 });
    let fill = theme::FLOOR.gamma_multiply(0.45).blend(tint);
    let mut fan = Mesh::default();
    for &point in outline.iter().chain([&centre]) {
        fan.colored_vertex(point, fill);
    }
    (0..STEPS).for_each(|step| fan.add_triangle(STEPS, step, (step + 1) % STEPS));
    painter.add(fan);
    let edge = marker.tint(if marker.selected { 1.0 } else { 0.55 });
    // At a null the points crowd and turn back, which a closed line would draw as a spike.
    outline.push(outline[0]);
    outline.dedup_by(|a, b| a.distance(*b) < 0.5);
    painter.line(outline, Stroke::new(1.0, edge));
}

/// A plane wave's straight fronts, on their way to the listener.
fn fronts(painter: &Painter, centre: Pos2, marker: &Marker, listener: DVec2) {
    let heading = (listener - marker.source.position.truncate()).normalize_or(-DVec2::Y);
    let heading = Projection::direction(heading);
    let side = heading.rot90() * marker.lobe_radius();
    for (ahead, strength) in [(0.0, 1.0), (7.0, 0.65), (14.0, 0.35)] {
        let ends = [-side, side].map(|side| centre + heading * ahead + side);
        painter.line_segment(ends, halo(1.5));
        painter.line_segment(ends, Stroke::new(1.5, marker.tint(strength)));
    }
}

/// Round, or square for a line source, and hollow while silent.
fn disc(painter: &Painter, centre: Pos2, marker: &Marker) {
    let layer = |radius: f32, colour| {
        let rect = Rect::from_center_size(centre, vec2(2.0, 2.0) * radius);
        match marker.source.kind {
            Kind::Line => painter.rect_filled(rect, theme::CORNER, colour),
            _ => painter.circle_filled(centre, radius, colour),
        }
    };
    if marker.selected || marker.grouped {
        layer(MARKER_RADIUS + 3.0, Color32::WHITE);
    }
    layer(MARKER_RADIUS + 1.5, theme::FLOOR);
    layer(MARKER_RADIUS, marker.colour);
    let mut ink = theme::ink(marker.colour);
    if marker.source.gain == 0.0 {
        layer(MARKER_RADIUS - 1.0, theme::FLOOR);
        ink = theme::QUIET_TEXT;
    }
    // Twice, because the typeface is too light for dark on bright.
    for _ in 0..2 {
        painter.text(
            centre,
            Align2::CENTER_CENTER,
            marker.index + 1,
            theme::SMALL,
            ink,
        );
    }
}

/// At the edge of the view, towards a source that is outside it.
fn pointer(painter: &Painter, view: Rect, source: Pos2, marker: &Marker) {
    let tip = view.shrink(3.0).clamp(source);
    let back = (tip - source).normalized() * 10.0;
    let corners = vec![
        tip,
        tip + back + back.rot90() * 0.5,
        tip + back - back.rot90() * 0.5,
    ];
    painter.add(Shape::convex_polygon(
        corners,
        marker.tint(1.0),
        Stroke::NONE,
    ));
}

/// On the first side of the source where it covers nothing, if there is one.
fn name(painter: &Painter, centre: Pos2, marker: &Marker, taken: &mut Vec<Rect>) {
    let z = marker.source.position.z;
    let way = if z > 0.0 { "up" } else { "down" };
    let text = match z.abs() < 0.05 {
        true => marker.name.to_owned(),
        false => format!("{} ({:.1} m {way})", marker.name, z.abs()),
    };
    if text.is_empty() {
        return;
    }
    let mut job = LayoutJob::simple_singleline(text.trim().into(), theme::SMALL, theme::TEXT);
    job.wrap = egui::text::TextWrapping::truncate_at_width(NAME_WIDTH);
    let galley = painter.layout_job(job);
    let mut sides = [
        (vec2(0.0, -1.0), Align2::CENTER_BOTTOM),
        (vec2(1.0, 0.0), Align2::LEFT_CENTER),
        (vec2(-1.0, 0.0), Align2::RIGHT_CENTER),
        (vec2(0.0, 1.0), Align2::CENTER_TOP),
    ];
    // The side that it faces has its lobe and its handle.
    let facing = Projection::direction(marker.source.axis().truncate());
    sides.sort_by_key(|(side, _)| side.dot(facing) > 0.5);
    let rects = sides.map(|(side, anchor)| {
        let cosine = f64::from(side.dot(facing));
        let lobe =
            marker.source.directivity.gain(cosine).abs().min(1.0) as f32 * marker.lobe_radius();
        let rect = anchor.anchor_size(
            centre + side * (lobe.max(MARKER_RADIUS + 4.0) + 5.0),
            galley.size(),
        );
        rect.expand2(vec2(3.0, 0.0))
    });
    let free = |rect: &Rect| {
        painter.clip_rect().contains_rect(*rect) && !taken.iter().any(|t| t.intersects(*rect))
    };
    if let Some(rect) = rects.into_iter().find(free).filter(|_| !galley.is_empty()) {
        painter.rect_filled(rect, theme::CORNER, theme::FLOOR.gamma_multiply(0.75));
        painter.galley(rect.min + vec2(3.0, 0.0), galley, theme::TEXT);
        taken.push(rect);
    }
}
