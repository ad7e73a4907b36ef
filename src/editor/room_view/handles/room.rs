//! The handles of the listener and of the virtual room.

use glam::DVec2;

use super::knobs::{Handles, azimuth, heading};
use crate::instance::params::{Control, LISTENER};
use crate::picture::theme;
use crate::scene::{Reverb, Settings};

/// Points from the middle of the head to the handle that turns it.
const NOSE: f64 = 24.0;

impl Handles<'_> {
    pub(super) fn listener(&self, settings: &Settings) {
        let tip = "The listener, for whom level and timing are right.";
        let head = self.area("Listener", settings.listener, 11.0, tip);
        let place = self.follow(&head, self.bindings.unmodulated_place(LISTENER));
        if let Some(place) = place.or(head.double_clicked().then_some(DVec2::ZERO)) {
            self.bindings.set_place(LISTENER, place);
        }
        if settings.headphones || settings.yaw != 0.0 {
            let arm = heading(settings.yaw) * NOSE / self.projection.scale;
            let tip = "Turns the head of the headphone preview.";
            let knob = self.knob("Listener turn", settings.listener + arm, theme::TEXT, tip);
            let yaw = self.follow(&knob, arm).map(azimuth);
            if let Some(yaw) = yaw.or(knob.double_clicked().then_some(0.0)) {
                self.bindings
                    .set_control(LISTENER, Control::Yaw, yaw as f32);
            }
        }
    }

    pub(super) fn walls(&self, reverb: &Reverb) {
        let (params, half) = (&self.bindings.params.reverb, reverb.size.truncate() / 2.0);
        for (name, outwards, side, tip) in [
            (
                "Right wall",
                DVec2::X,
                &params.width,
                "Sets the width of the virtual room.",
            ),
            (
                "Front wall",
                DVec2::Y,
                &params.depth,
                "Sets the depth of the virtual room.",
            ),
        ] {
            let knob = self.knob(name, half * outwards, theme::WALL, tip);
            self.set(&knob, half * outwards, side, |to| 2.0 * to.dot(outwards));
        }
    }
}
