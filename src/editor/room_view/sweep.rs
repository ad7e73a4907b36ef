//! Drags across the floor that do not move the view: a frame that selects, and a drawn spline.

use egui::{
    CursorIcon, Key, Pos2, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo,
};
use glam::DVec2;

use crate::editor::bindings::Bindings;
use crate::editor::selected::SelectedSources;
use crate::instance::params::MAX_XY;
use crate::picture::theme;
use crate::picture::view::{Marker, Projection};
use crate::scene::Spline;

/// Points of a stroke for each point of its spline: near enough to follow a hand, and far enough
/// apart for a plus between them.
const POINT_SPACING: f32 = 56.0;

/// The fewest points that make a round loop.
const FEWEST_POINTS: usize = 4;

/// Selects the sources within the frame that is being dragged on `floor`.
pub fn select_in_frame(
    ui: &Ui,
    floor: &Response,
    projection: Projection,
    markers: &[Marker],
    selected: &mut SelectedSources,
) {
    let start = ui.input(|input| input.pointer.press_origin());
    let (Some(start), Some(end)) = (start, floor.interact_pointer_pos()) else {
        return;
    };
    let frame = Rect::from_two_pos(start, end);
    let (fill, edge) = (
        theme::ACCENT.gamma_multiply(0.25),
        Stroke::new(1.0, theme::QUIET_TEXT),
    );
    (ui.painter_at(projection.rect)).rect(frame, 0, fill, edge, StrokeKind::Inside);
    let is_inside =
        |marker: &&Marker| frame.contains(projection.point(marker.source.position.truncate()));
    let inside: Vec<_> = markers
        .iter()
        .filter(is_inside)
        .map(|marker| marker.index)
        .collect();
    selected.replace_with(&inside);
}

/// The stroke that is being drawn.
#[derive(Default)]
pub struct Sketch(Vec<Pos2>);

impl Sketch {
    /// It covers the view, and all its handles, until the stroke ends.
    pub fn draw(
        &mut self,
        ui: &Ui,
        bindings: Bindings,
        projection: Projection,
        selected: &mut SelectedSources,
    ) {
        selected.drawing &= !ui.input(|input| input.key_pressed(Key::Escape));
        let Some(index) = selected.current().filter(|_| selected.drawing) else {
            return self.0.clear();
        };
        let sheet = ui.interact(
            projection.rect,
            ui.make_persistent_id("sketch"),
            Sense::DRAG,
        );
        sheet.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Drawing area"));
        let sheet = sheet.on_hover_cursor(CursorIcon::Crosshair);
        if let Some(pointer) = sheet.interact_pointer_pos() {
            self.0.push(projection.rect.clamp(pointer));
            self.0.dedup();
        }
        let (painter, colour) = (
            ui.painter_at(projection.rect),
            bindings.document.sources[index].colour,
        );
        painter.line(self.0.clone(), Stroke::new(2.0, theme::colour(colour)));
        let hint = "Drag to draw the path. It closes by itself.";
        let top = projection.rect.center_top() + egui::vec2(0.0, 12.0);
        painter.text(
            top,
            egui::Align2::CENTER_TOP,
            hint,
            theme::BODY,
            theme::WARNING,
        );

        if sheet.drag_stopped() {
            let points = even_loop(&std::mem::take(&mut self.0));
            let places: Vec<_> = points.into_iter().map(|at| projection.place(at)).collect();
            if let Some(fitted) = fit(&places) {
                set_spline(bindings, index, fitted);
                selected.drawing = false;
            }
        }
    }
}

/// Points at even steps along a stroke and back to its start, so that the speed is even too.
/// A slip of the hand gives none.
fn even_loop(stroke: &[Pos2]) -> Vec<Pos2> {
    let pieces = stroke.iter().zip(stroke.iter().cycle().skip(1));
    let length: f32 = pieces.clone().map(|(from, to)| from.distance(*to)).sum();
    if length < POINT_SPACING {
        return Vec::new();
    }
    let count = ((length / POINT_SPACING) as usize).clamp(FEWEST_POINTS, Spline::MAX_POINTS);
    let (mut points, mut travelled) = (Vec::new(), 0.0);
    for (&from, &to) in pieces {
        let piece = from.distance(to);
        while points.len() < count {
            let ahead = length * points.len() as f32 / count as f32 - travelled;
            if ahead >= piece {
                break;
            }
            points.push(from.lerp(to, ahead / piece));
        }
        travelled += piece;
    }
    points
}

/// The middle, the size and the spline of a path through these places.
fn fit(places: &[DVec2]) -> Option<(DVec2, f64, Spline)> {
    let low = places.iter().copied().reduce(DVec2::min)?;
    let high = places.iter().copied().reduce(DVec2::max)?;
    let limit = DVec2::splat(MAX_XY.into());
    let size = ((high - low).max_element() / 2.0).min(limit.x);
    let centre = low.midpoint(high).clamp(-limit, limit);
    let point = |place: &DVec2| ((*place - centre) / size).as_vec2();
    let spline = Spline::new(&places.iter().map(point).collect::<Vec<_>>())?;
    Some((centre, size, spline))
}

fn set_spline(bindings: Bindings, index: usize, (centre, size, spline): (DVec2, f64, Spline)) {
    bindings
        .shared
        .edit(|document| document.sources[index].path.spline = spline);
    // A stroke far beyond the sources' range is refused, with a message.
    if bindings.shared.document().sources[index].path.spline == spline {
        let params = &bindings.params.sources[index].path;
        bindings.set_place(index, centre);
        bindings.gestures.set(&params.size, size as f32);
        bindings.gestures.reset(&params.aspect);
        bindings.gestures.reset(&params.rotation);
    }
}
