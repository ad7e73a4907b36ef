//! The loudspeakers as they are now: which play, through which delay lines, and with what trim.
//!
//! A change of gain, polarity or mute makes a new installation for the same engine, and so is heard
//! at once. Any other change of the layout needs a new engine.

use std::sync::Arc;

use super::config::Dimensions;
use super::delay::Outlets;
use crate::layout::{Calibration, Layout, Loudspeaker};
use crate::rendering::{Array, PARTS};

pub struct Installation {
    pub array: Arc<Array>,
    pub secondary_sources: Outlets,
    anchor: Outlets,
    subwoofers: Outlets,
    /// The late field's input.
    pub send: Outlets,
    /// The gain and polarity of each channel that is rendered. It is 0 for a muted one.
    pub trims: Vec<f32>,
}

impl Installation {
    pub fn new(layout: &Layout, array: Array, dimensions: &Dimensions) -> Arc<Self> {
        let (time, range) = (&dimensions.time, &dimensions.channels);
        let mut calibrations = vec![None; layout.channels()];
        for loudspeaker in layout.loudspeakers() {
            calibrations[loudspeaker.channel - 1] = Some(loudspeaker.calibration);
        }
        let outlet = |output: usize| {
            let delay = calibrations[output].unwrap_or_default().delay_ms / 1e3 * time.sample_rate;
            (
                range.contains(&output).then(|| output - range.start),
                dimensions.pre_delay as f64 + delay,
            )
        };
        // The late field is itself played a tick later, through pre-filters and the pre-delay.
        let send_delay = -((time.tick + time.filter_latency()) as f64);
        Arc::new(Self {
            secondary_sources: array
                .geometry
                .secondary_sources
                .iter()
                .map(|e| outlet(e.output))
                .collect(),
            anchor: array
                .anchored
                .iter()
                .map(|anchored| outlet(anchored.output))
                .collect(),
            subwoofers: array.subwoofers.iter().map(|s| outlet(s.output)).collect(),
            send: [(Some(range.len()), send_delay)].into_iter().collect(),
            trims: calibrations[range.clone()]
                .iter()
                .map(|c| c.map_or(0.0, trim))
                .collect(),
            array: Arc::new(array),
        })
    }

    /// For each part of a driving function, in their order.
    #[inline(always)]
    pub fn outlets(&self) -> [&Outlets; PARTS] {
        let array = &self.secondary_sources;
        [array, array, array, &self.anchor, &self.subwoofers]
    }
}

/// Whether one engine can play both layouts.
pub fn differ_in_trims_alone(a: &Layout, b: &Layout) -> bool {
    let untrimmed = |loudspeaker: &Loudspeaker| Loudspeaker {
        calibration: Calibration {
            delay_ms: loudspeaker.calibration.delay_ms,
            ..Calibration::default()
        },
        ..*loudspeaker
    };
    (a.loudspeakers().iter().map(untrimmed)).eq(b.loudspeakers().iter().map(untrimmed))
}

fn trim(calibration: Calibration) -> f32 {
    let sign = if calibration.inverted { -1.0 } else { 1.0 };
    f32::from(!calibration.muted) * sign * 10_f32.powf(calibration.gain_db as f32 / 20.0)
}
