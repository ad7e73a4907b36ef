//! The loudspeakers nearest to the line of sight, standing in for a wavefront.

use super::{Synthesis, View};
use crate::acoustics::drive::{MAX_GAIN, Wave};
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
        // Across a gap the make-up is halved, as in a −4.5 dB pan law: the middle of the seat needs none.
        let energy = energy.powf(0.5 + 0.5 * view.sight.openness);
        term.spectrum = Spectrum::FLAT.scaled(&timbre::make_up(energy, &view.diffuse));
        if located < 1.0 {
            let (geometry, listener) = (&self.geometry, &self.listener);
            let ahead = Sight::new(geometry, &self.outline, listener, listener.ahead);
            ahead.pan(geometry, 1.0 - located, &mut term.weights);
        }

        for (n, distance) in self.listener.distances.iter().enumerate() {
            // Bounded before it is shared out, or the bound would pump as the source moves on.
            let gain = ((level * distance) as f32).clamp(-MAX_GAIN, MAX_GAIN);
            term.weights[n] *= gain * (1.0 - view.share) as f32;
            let late = if view.share > 0.0 {
                self.rays[n].panned_late
            } else {
                0.0
            };
            wave.delays[n] = (view.arrival - distance + late).max(-self.lead) / self.speed_of_sound;
        }
    }
}
