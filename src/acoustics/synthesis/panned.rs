//! The loudspeakers nearest to the line of sight, standing in for a wavefront.

use super::{Synthesis, View};
use crate::acoustics::drive::Wave;
use crate::acoustics::sight::Sight;
use crate::acoustics::spectrum::Spectrum;
use crate::acoustics::timbre;

impl Synthesis {
    /// Gives the listener what the wavefront leaves of `level`, at the right time.
    pub(super) fn panned(&self, view: &View, level: f64, wave: &mut Wave) {
        let term = &mut wave.terms[0];
        term.active = view.share < 1.0;
        if !term.active {
            return;
        }
        let located = view.emitter.located;
        term.weights.fill(0.0);
        view.sight.pan(&self.geometry, located, &mut term.weights);
        let energy: f32 = term.weights.iter().map(|share| share * share).sum();
        let energy = f64::from(energy) + 1.0 - located * located;
        term.spectrum = Spectrum::FLAT.scaled(&timbre::make_up(energy, &view.diffuse));
        if located < 1.0 {
            let (geometry, listener) = (&self.geometry, &self.listener);
            let ahead = Sight::new(geometry, &self.outline, listener, listener.ahead);
            ahead.pan(geometry, 1.0 - located, &mut term.weights);
        }
        // On the array the loudspeakers play together, as the wavefront's do there.
        let together = view.near * view.sight.openness * located;
        let level = level * (1.0 - view.share);
        let feeds = term.weights.iter_mut().zip(&mut wave.delays);
        for ((weight, delay), distance) in feeds.zip(&self.listener.distances) {
            *weight *= (level * distance) as f32;
            let path = distance + together * (view.sight.distance - distance);
            *delay = (view.arrival - path).max(-self.lead) / self.speed_of_sound;
        }
    }
}
