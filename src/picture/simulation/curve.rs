//! The curve of correct synthesis, or the reason why there is none.

use glam::DVec2;

use super::{Model, Subject, voices};
use crate::layout::Shape;
use crate::scene::{Reference, Settings};

pub struct Curve {
    pub pieces: Vec<Vec<DVec2>>,
    /// What the curve means, or why it is missing.
    pub hint: String,
}

impl Model {
    pub fn curve(&mut self, subject: &Subject) -> Curve {
        if let Some(hint) = self.why_no_wavefront(subject) {
            let pieces = Vec::new();
            return Curve { pieces, hint };
        }
        let Subject { settings, source } = subject;
        let pieces: Vec<_> = (voices(source).iter())
            .flat_map(|voice| self.synthesis.correct_curve(settings, voice))
            .collect();
        let hint = match pieces.is_empty() {
            true => self.why_no_curve(settings),
            false => "Curve of correct synthesis: along it, the source has its true level.",
        };
        let hint = hint.into();
        Curve { pieces, hint }
    }

    fn why_no_wavefront(&mut self, Subject { settings, source }: &Subject) -> Option<String> {
        if self.anchor_of(source).is_some() {
            let hint = "In the local mode the anchor plays this source, so its position has no effect and there is no curve.";
            return Some(hint.into());
        }
        let (what, reason) = match self.synthesis.panned(settings, voices(source))[..] {
            [Some(reason), None] => ("The left side", reason),
            [None, Some(reason)] => ("The right side", reason),
            [Some(reason), ..] => ("This source", reason),
            _ => return None,
        };
        Some(format!(
            "{what} is panned and has no wavefront of its own: {reason}."
        ))
    }

    fn why_no_curve(&self, settings: &Settings) -> &'static str {
        if matches!(self.layout.geometry().shape, Shape::Wall(_)) {
            return "A wall of loudspeakers has the right level everywhere in front of it, so there is no curve.";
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
