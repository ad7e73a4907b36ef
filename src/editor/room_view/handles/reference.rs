//! The handles of the reference line, circle and curve.

use glam::DVec2;

use super::knobs::{Handles, LEVER, azimuth, heading};
use crate::picture::theme;
use crate::picture::view::Marker;
use crate::scene::{Kind, MAX_CURVE_POINTS, Reference};

impl Handles<'_> {
    pub(super) fn reference(&self, reference: Reference, listener: DVec2, marker: &Marker) {
        let params = self.bindings.params;
        let radius_knob = |centre: DVec2, arm: DVec2| {
            let tip = "Sets the radius of the reference circle.";
            let knob = self.knob("Reference circle", centre + arm, theme::TEXT, tip);
            self.set(&knob, arm, &params.reference_distance, DVec2::length);
        };
        match reference {
            Reference::Line([a, b]) => {
                let (middle, along) = (a.midpoint(b), (b - a).normalize());
                let tip = "Moves the reference line to or from the listener.";
                let knob = self.knob("Reference line", middle, theme::TEXT, tip);
                self.set(&knob, middle - listener, &params.reference_distance, |to| {
                    to.dot(along.perp())
                });
                let arm = middle - listener + along * LEVER / self.projection.scale;
                let tip = "Turns the reference line round the listener.";
                let knob = self.knob("Reference line turn", listener + arm, theme::TEXT, tip);
                // The handle stays as far round from the line's nearest point as it is now.
                let back = DVec2::from_angle(arm.angle_to(along.perp()));
                self.set(&knob, arm, &params.reference_angle, |to| {
                    azimuth(back.rotate(to))
                });
            }
            Reference::Circle { radius } => radius_knob(listener, radius * heading(45.0)),
            Reference::SourceCircle { radius } if marker.source.kind != Kind::Plane => {
                let centre = marker.source.position.truncate();
                let inwards = (listener - centre).normalize_or(-DVec2::Y);
                radius_knob(centre, radius * DVec2::from_angle(-0.2).rotate(inwards));
            }
            Reference::Curve => self.polyline(),
            Reference::Point | Reference::SourceCircle { .. } | Reference::Fixed { .. } => {}
        }
    }

    fn polyline(&self) {
        let curve = &self.bindings.document.curve;
        let middles = curve.windows(2).map(|pair| Some(pair[0].midpoint(pair[1])));
        if let Some(edit) = self.points("Curve", curve, middles, 2..=MAX_CURVE_POINTS, theme::TEXT)
        {
            self.bindings.shared.edit(|document| {
                // A project may have been loaded since this frame began.
                if document.curve.len() == curve.len() {
                    edit.apply(&mut document.curve, |place| place);
                }
            });
        }
    }
}
