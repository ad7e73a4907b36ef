//! The selected source's path.

use egui::Ui;

use crate::editor::bindings::Bindings;
use crate::editor::widgets::{self, Number};
use crate::instance::params::{Options, PathParameters, PathSetup, Timing};
use crate::picture::theme;
use crate::scene::PathShape;

/// `drawing` is whether the next drag in the view draws a spline.
pub fn path(ui: &mut Ui, bindings: Bindings, index: usize, drawing: &mut bool) {
    let params = &bindings.params.sources[index].path;
    let shape = params.shape.get();
    *drawing &= shape == PathShape::Spline;
    let summary = widgets::summary([(shape != PathShape::Off, shape.name())]);
    widgets::section(ui, "Path", &summary, |ui| {
        bindings.menu(ui, "Shape", &params.shape, explain);
        match shape {
            PathShape::Off => return,
            PathShape::Wander => seed(ui, bindings, index),
            PathShape::Spline => spline(ui, bindings, index, drawing),
            _ => {}
        }
        let tip = "The distance from the middle of the path to its side, and a factor that stretches its depth.";
        bindings.pair(ui, "Size, aspect", [&params.size, &params.aspect], tip);
        bindings.number(
            ui,
            "Rotation",
            &params.rotation,
            "Turns the path round its middle.",
        );
        bindings.number(
            ui,
            "Phase",
            &params.phase,
            "Moves the source along the path. 360° is one lap.",
        );
        motion(ui, bindings, params);
    });
}

fn explain(shape: PathShape) -> &'static str {
    match shape {
        PathShape::Off => "The source stays at its position.",
        PathShape::Circle => "Round the position. With an aspect other than 1 it is an ellipse.",
        PathShape::Line => "From side to side, slowing down at the ends.",
        PathShape::Eight => "Two loops that cross at the position.",
        PathShape::Spiral => "Out from the position and in again.",
        PathShape::Wander => "A smooth random way, which is the same each time the song is played.",
        PathShape::Spline => "A loop that you draw in the view.",
    }
}

fn seed(ui: &mut Ui, bindings: Bindings, index: usize) {
    let tip = "Each number gives another way.";
    let seed = bindings.document.sources[index].path.seed as usize;
    let number = Number::whole("Path seed", seed, 0..=u32::MAX as usize);
    if let Some(seed) = widgets::row(ui, "Seed", tip, |ui| number.show(ui, tip)) {
        bindings
            .shared
            .edit(|document| document.sources[index].path.seed = seed as u32);
    }
}

fn spline(ui: &mut Ui, bindings: Bindings, index: usize, drawing: &mut bool) {
    let tip = "Drag the points in the view. A plus adds one, and a double click removes one.";
    widgets::row(ui, "Points", tip, |ui| {
        let width = widgets::cell_width(ui, 2);
        let tip = "Then drag in the view to draw a new loop in place of this one.";
        let draw = widgets::lamp("Draw", *drawing, theme::WARNING);
        *drawing ^= widgets::sized(ui, width, draw, tip).clicked();
        let tip = "Go back to the four points that a spline starts with.";
        if widgets::button(ui, width, "Reset", true, tip) {
            let spline = PathSetup::default().spline;
            bindings
                .shared
                .edit(|document| document.sources[index].path.spline = spline);
        }
    });
}

fn motion(ui: &mut Ui, bindings: Bindings, params: &PathParameters) {
    bindings.menu(ui, "Timing", &params.timing, |timing| match timing {
        Timing::Off => "Only the phase moves the source, so an envelope on it sets any speed.",
        Timing::Seconds => "A lap takes a time in seconds. The source moves while the song plays.",
        Timing::Beats => "A lap takes a number of quarter notes, and so follows the song's tempo.",
    });
    let (timing, tip) = (params.timing.get(), "How long one lap takes.");
    match timing {
        Timing::Off => {}
        Timing::Seconds => bindings.number(ui, "Period", &params.seconds, tip),
        Timing::Beats => bindings.number(ui, "Period", &params.beats, tip),
    }
    ui.horizontal(|ui| {
        let width = widgets::cell_width(ui, 2);
        ui.add_enabled_ui(timing != Timing::Off, |ui| {
            bindings.lamp(
                ui,
                width,
                "Backwards",
                &params.backwards,
                "Travel the other way round.",
            );
        });
        let tip = "Turn the source with its path. That is heard once it has a directivity.";
        bindings.lamp(ui, width, "Face along", &params.faces_along, tip);
    });
}
