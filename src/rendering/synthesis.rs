//! Rendering for callers that may allocate: the picture, the command's checks and the zone worker.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use num_complex::Complex64;

use super::array::Array;
use super::context::Context;
use super::curve::Curve;
use super::listener::Listener;
use super::placement::{Panned, Placement};
use super::timing::Timing;
use super::wavefront;
use super::zones::{self, ZoneOutlook};
use crate::layout::Layout;
use crate::scene::{Settings, Source};

/// Metres: so far that every travel time is kept, and every loudspeaker is in time.
const UNLIMITED: f64 = 1e4;

pub struct Synthesis {
    pub array: Arc<Array>,
    timing: Timing,
    listener: Listener,
    curve: Curve,
}

impl Synthesis {
    /// As an engine would render with time for everything.
    pub fn new(layout: &Layout, speed_of_sound: f64) -> Self {
        let timing = Timing {
            pre_delay: UNLIMITED,
            max_travel: UNLIMITED,
            live: None,
        };
        Self::with_timing(Arc::new(Array::new(layout, speed_of_sound)), timing)
    }

    pub fn with_timing(array: Arc<Array>, timing: Timing) -> Self {
        Self {
            listener: Listener::new(array.geometry.secondary_sources.len()),
            curve: Curve::default(),
            array,
            timing,
        }
    }

    pub fn context(&mut self, settings: &Settings) -> Context<'_> {
        self.listener.place(&self.array, settings.listener);
        self.curve.assign(&settings.curve);
        Context {
            array: &self.array,
            listener: &self.listener,
            curve: &self.curve,
            options: settings.into(),
            timing: self.timing,
        }
    }

    /// The curve of correct synthesis, in pieces. It is empty where no ray meets the scheme's
    /// curve, where the source is panned, and for a wall, which is right everywhere.
    pub fn correct_curve(&mut self, settings: &Settings, source: &Source) -> Vec<Vec<DVec2>> {
        let context = &self.context(settings);
        let placement = Placement::new(context, source);
        if placement.synthesised == 0.0 {
            return Vec::new();
        }
        let points = wavefront::correct_points(context, &placement);
        let mut pieces: Vec<Vec<DVec2>> = Vec::new();
        for link in &context.array.outline.links {
            if let [Some(from), Some(to)] = link.ends.map(|n| points[n]) {
                match pieces.last_mut() {
                    Some(piece) if piece.last() == Some(&from) => piece.push(to),
                    _ => pieces.push(vec![from, to]),
                }
            }
        }
        pieces
    }

    /// For each source, why it is mostly panned, if it is.
    pub fn panned(
        &mut self,
        settings: &Settings,
        sources: impl IntoIterator<Item = Source>,
    ) -> Vec<Option<Panned>> {
        let context = &self.context(settings);
        sources
            .into_iter()
            .map(|source| Placement::new(context, &source).panned())
            .collect()
    }

    /// The position and complex gain of the secondary sources and the anchor, quiet zone included.
    pub fn feeds(
        &mut self,
        settings: &Settings,
        source: &Source,
        frequency: f64,
    ) -> Vec<(DVec3, Complex64)> {
        zones::feeds(&self.context(settings), source, frequency, true)
    }

    /// `None` if the source has no quiet zone.
    pub fn outlook(&mut self, settings: &Settings, source: &Source) -> Option<ZoneOutlook> {
        zones::outlook(&self.context(settings), source)
    }
}
