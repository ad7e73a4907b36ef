//! The region in which a source would be panned and not synthesised, as the lines that hatch it.

use std::sync::Arc;

use glam::DVec2;

use super::{Model, Subject};
use crate::scene::{Kind, Method, Source};

/// The most places that are tried, which bounds the time in a large window.
const SAMPLES: f64 = 8000.0;

/// How often the step is halved to find the region's edge.
const HALVINGS: u8 = 3;

/// Each line's ends, in metres.
pub type Hatching = Arc<[[DVec2; 2]]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HatchRequest {
    /// The top left and bottom right corners, in metres.
    pub corners: [DVec2; 2],
    /// Metres along x from one line to the next.
    pub pitch: f64,
}

/// All that the hatching depends on within one layout. Moving the source sideways is not among it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct HatchKey {
    request: HatchRequest,
    listener: DVec2,
    method: Method,
    kind: Kind,
    height: f64,
}

impl Model {
    /// For a source of the subject's kind and height. Asking for the same again costs nothing.
    pub fn hatching(&mut self, subject: &Subject, request: HatchRequest) -> Hatching {
        let Subject { settings, source } = subject;
        if self.anchor_of(source).is_some() {
            return Hatching::default();
        }
        let key = HatchKey {
            request,
            listener: settings.listener,
            method: settings.method,
            kind: source.kind,
            height: source.position.z,
        };
        if let Some((_, kept)) = self.hatching.as_ref().filter(|(old, _)| *old == key) {
            return Arc::clone(kept);
        }
        let lines = hatch(request, |place| {
            let moved = Source {
                position: place.extend(key.height),
                ..*source
            };
            self.synthesis.panned(settings, [moved])[0].is_some()
        });
        self.hatching = Some((key, Arc::clone(&lines)));
        lines
    }
}

/// The parts of diagonal lines that are `inside`. The lines are fixed to the room, so that they
/// stay put while the view is dragged.
fn hatch(request: HatchRequest, mut inside: impl FnMut(DVec2) -> bool) -> Hatching {
    let ([from, to], pitch) = (request.corners, request.pitch);
    let (low, high) = (from.min(to), from.max(to));
    let step = ((high - low).element_product() / (pitch * SAMPLES)).max(pitch / 3.0);
    let multiples = |from: f64, to: f64, unit: f64| {
        ((from / unit).floor() as i64..=(to / unit).ceil() as i64).map(move |n| n as f64 * unit)
    };
    let mut lines = Vec::new();
    for offset in multiples(low.x - high.y, high.x - low.y, pitch) {
        let at = |y: f64| DVec2::new(y + offset, y);
        let (bottom, top) = (low.y.max(low.x - offset), high.y.min(high.x - offset));
        let mut start = None;
        for y in multiples(bottom, top, step) {
            let is_inside = inside(at(y));
            if is_inside == start.is_some() {
                continue;
            }
            let mut edge = y - step / 2.0;
            for halving in 0..HALVINGS {
                let passed = inside(at(edge)) == is_inside;
                edge += if passed { -step } else { step } / f64::from(4 << halving);
            }
            match start.take() {
                // A strip narrower than a step is met only by chance, and would show as specks.
                Some(start) => lines.extend((edge - start >= step).then(|| [at(start), at(edge)])),
                None => start = Some(edge),
            }
        }
        lines.extend(start.filter(|&y| y < top).map(|y| [at(y), at(top)]));
    }
    lines.into()
}
