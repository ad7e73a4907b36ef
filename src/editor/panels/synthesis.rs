//! The controls that all sources share.

use egui::Ui;

use super::virtual_room::virtual_room;
use crate::editor::bindings::Bindings;
use crate::editor::widgets;
use crate::instance::params::{Control, LISTENER, Scheme};
use crate::instance::{Document, Room};
use crate::scene::Method;

pub fn all_sources(ui: &mut Ui, bindings: Bindings) {
    ui.add_space(6.0);
    widgets::heading(ui, "All sources");
    virtual_room(ui, bindings);
    widgets::section(ui, "Listener", "", |ui| {
        let tip = "Where the listener is: to the right, and to the front.";
        bindings.controls(ui, "X, Y", LISTENER, &[Control::X, Control::Y], tip);
        let tip = "Turns the listener's head to the left. Only the headphone preview follows it.";
        bindings.controls(ui, "Yaw", LISTENER, &[Control::Yaw], tip);
    });
    let params = bindings.params;
    let summary = widgets::summary([
        (params.antialiasing.value() > 0.0, "anti-aliasing"),
        (params.doppler.value(), "Doppler"),
    ]);
    widgets::section(ui, "Synthesis", &summary, |ui| synthesis(ui, bindings));
}

fn synthesis(ui: &mut Ui, bindings: Bindings) {
    let params = bindings.params;
    bindings.number(ui, "Anti-aliasing", &params.antialiasing, "Cleans the treble at the listener's place. Far from there, the treble then comes less exactly from the source's direction.");
    bindings.menu(ui, "Method", &params.method, |method| match method {
        Method::Hankel => {
            "Right at any distance from the array. Use this unless you are comparing."
        }
        Method::Unified => "Lee's method: the classic one with a correction near the array.",
        Method::Classic => "Textbook wave field synthesis, which is less exact near the array.",
    });
    bindings.number(ui, "Taper", &params.taper, "Fades out the loudspeakers at the ends of the active part. More gives cleaner waves in a narrower area.");
    bindings.switch(ui, "Doppler", &params.doppler, "On keeps the sound's travel time, so a moving source changes pitch. Off keeps it in time with the mix.");
    bindings.menu(ui, "Reference", &params.scheme, |scheme| match scheme {
        Scheme::Point => "The level is exactly right at the listener.",
        Scheme::Line => "The level is exactly right along a line, such as a row of seats.",
        Scheme::Circle => "The level is exactly right on a circle round the listener.",
        Scheme::SourceCircle => "The level is exactly right on a circle round each source.",
        Scheme::Fixed => "Every loudspeaker is weighted for one distance. The view shows where that makes the level right.",
        Scheme::Curve => "The level is exactly right along a curve that you draw in the view.",
    });
    let distance = &params.reference_distance;
    match params.scheme.get() {
        Scheme::Point => widgets::note(
            ui,
            "The reference is where the level is exactly right. This one is the listener.",
        ),
        Scheme::Line => {
            bindings.number(
                ui,
                "Distance",
                distance,
                "From the listener to the reference line.",
            );
            bindings.number(
                ui,
                "Direction",
                &params.reference_angle,
                "Where the line lies from the listener: 0° is the front, 90° the left.",
            );
        }
        Scheme::Circle | Scheme::SourceCircle => bindings.number(
            ui,
            "Radius",
            distance,
            "The radius of the reference circle.",
        ),
        Scheme::Fixed => bindings.number(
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
                    Document::new(bindings.shared.ports, Room::clone(&bindings.document.room))
                        .curve;
                bindings.shared.edit(|document| document.curve = curve);
            }
            widgets::note(ui, "Drag its points in the view.");
        }
    }
}
