//! The curve of correct synthesis, or the reason why there is none.

use glam::DVec2;

use super::{Model, Subject};
use crate::layout::Shape;
use crate::scene::{Kind, Reference, Settings};

/// Metres from the listener within which a source without a wavefront counts as standing there.
const AT_LISTENER: f64 = 0.3;

pub struct Curve {
    pub pieces: Vec<Vec<DVec2>>,
    /// What the curve means, or why it is missing.
    pub hint: &'static str,
}

impl Model {
    pub fn curve(&mut self, subject: &Subject) -> Curve {
        let Subject { settings, source } = subject;
        if self.anchor_of(source).is_some() {
            return Curve {
                pieces: Vec::new(),
                hint: "In the local mode the anchor plays this source, so its position has no effect and there is no curve.",
            };
        }
        let pieces = self.synthesis.correct_curve(settings, source);
        let hint = match pieces.is_empty() {
            true => self.why_no_curve(subject),
            false => "Curve of correct synthesis: along it, the source has its true level.",
        };
        Curve { pieces, hint }
    }

    fn why_no_curve(&mut self, Subject { settings, source }: &Subject) -> &'static str {
        let geometry = self.layout.geometry();
        if matches!(geometry.shape, Shape::Wall(_)) {
            return "A wall of loudspeakers has the right level everywhere in front of it, so there is no curve.";
        }
        // Every wavefront has a curve through the listener, so without that there is no wavefront.
        let at_listener = Settings {
            listener: settings.listener,
            method: settings.method,
            ..Settings::default()
        };
        if self
            .synthesis
            .correct_curve(&at_listener, source)
            .is_empty()
        {
            let place = source.position.truncate();
            let near = |at: DVec2| at.distance(place) < geometry.spacing;
            let on_array = geometry
                .elements
                .iter()
                .any(|e| near(e.position.truncate()));
            return if place.distance(settings.listener) < AT_LISTENER {
                "No curve: the source is on the listener, so the nearest loudspeakers play it without a wavefront."
            } else if on_array && source.kind != Kind::Plane {
                "No curve: the source is on the array, so the nearest loudspeakers play it directly."
            } else {
                "No curve: from the listener, the array is not in line with the source, so the nearest loudspeakers play it."
            };
        }
        match settings.reference {
            Reference::Fixed { .. } => {
                "No curve: the source is nearer to the array than the fixed distance, or inside it. Shorten the distance or move the source back."
            }
            Reference::SourceCircle { .. } => {
                "No curve: the circle round the source does not reach past the array. Make it larger."
            }
            Reference::Circle { .. } => {
                "No curve: the sound does not cross the circle after leaving the array. Change its radius."
            }
            Reference::Point | Reference::Line(_) | Reference::Curve => {
                "No curve: the sound never crosses the reference. Move the reference in front of the array and the source."
            }
        }
    }
}
