//! The controls that all sources share.

use egui::Ui;

use crate::editor::desk::Desk;
use crate::editor::widgets;
use crate::instance::params::Scheme;
use crate::instance::{Document, Room};
use crate::scene::Method;

/// Enough for the scheme with the most controls, so that the panel never moves.
pub const SYNTHESIS_HEIGHT: f32 = 198.0;

pub fn synthesis(ui: &mut Ui, desk: Desk) {
    let params = desk.params;
    widgets::heading(ui, "All sources");
    let tip = "Where the listener is: to the right, and to the front.";
    desk.pair(
        ui,
        "Listener X, Y",
        [&params.listener_x, &params.listener_y],
        tip,
    );
    desk.menu(ui, "Method", &params.method, |method| match method {
        Method::Hankel => {
            "Right at any distance from the array. Use this unless you are comparing."
        }
        Method::Unified => "Lee's method: the classic one with a correction near the array.",
        Method::Classic => "Textbook wave field synthesis, which is less exact near the array.",
    });
    desk.number(ui, "Taper", &params.taper, "Fades out the loudspeakers at the ends of the active part. More gives cleaner waves in a narrower area.");
    desk.switch(ui, "Doppler", &params.doppler, "On keeps the sound's travel time, so a moving source changes pitch. Off keeps it in time with the mix.");
    desk.menu(ui, "Reference", &params.scheme, |scheme| match scheme {
        Scheme::Point => "The level is exactly right at the listener.",
        Scheme::Line => "The level is exactly right along a line, such as a row of seats.",
        Scheme::Circle => "The level is exactly right on a circle round the listener.",
        Scheme::SourceCircle => "The level is exactly right on a circle round each source.",
        Scheme::Fixed => "Every loudspeaker is weighted for one distance. The view shows where that makes the level right.",
        Scheme::Curve => "The level is exactly right along a path that you draw in the view.",
    });
    let distance = &params.reference_distance;
    match params.scheme.get() {
        Scheme::Point => widgets::note(
            ui,
            "The reference is where the level is exactly right. This one is the listener.",
        ),
        Scheme::Line => {
            desk.number(
                ui,
                "Distance",
                distance,
                "From the listener to the reference line.",
            );
            desk.number(
                ui,
                "Direction",
                &params.reference_angle,
                "Where the line lies from the listener: 0° is the front, 90° the left.",
            );
        }
        Scheme::Circle | Scheme::SourceCircle => desk.number(
            ui,
            "Radius",
            distance,
            "The radius of the reference circle.",
        ),
        Scheme::Fixed => desk.number(
            ui,
            "Distance",
            distance,
            "The distance that every loudspeaker is weighted for.",
        ),
        Scheme::Curve => {
            let tip = "Go back to the three points that the curve starts with.";
            let button =
                |ui: &mut Ui| widgets::button(ui, ui.available_width(), "Reset curve", true, tip);
            if widgets::row(ui, "", tip, button) {
                let curve =
                    Document::new(desk.shared.ports, Room::clone(&desk.document.room)).curve;
                desk.shared.edit(|document| document.curve = curve);
            }
            widgets::note(ui, "Drag its points in the view.");
        }
    }
}
