//! The fourth-order Linkwitz–Riley crossover between the array and the subwoofers.

use std::f64::consts::{PI, SQRT_2};

/// −200 dB, far above where denormals start.
const SILENT: f64 = 1e-10;

/// A Butterworth state-variable filter, which stays calm while its frequency moves.
#[derive(Clone, Copy, Default)]
struct Section([f64; 2]);

impl Section {
    /// The low-pass and the high-pass output.
    fn step(&mut self, input: f64, slope: f64, scale: f64) -> (f64, f64) {
        let [first, second] = self.0;
        let high = (input - (SQRT_2 + slope) * first - second) * scale;
        let band = slope * high + first;
        let low = slope * band + second;
        self.0 = [slope * high + band, slope * band + low];
        (low, high)
    }
}

#[derive(Default)]
pub struct Crossover([Section; 3]);

impl Crossover {
    /// Moves the bass of `signal` to `bass`. The two are in phase, and their sum is flat.
    /// `frequency` is in cycles per sample.
    pub fn split(&mut self, frequency: f64, signal: &mut [f32], bass: &mut [f32]) {
        let slope = (PI * frequency).tan();
        let scale = (1.0 + slope * (SQRT_2 + slope)).recip();
        let [both, lower, upper] = &mut self.0;
        for (sample, bass) in signal.iter_mut().zip(bass) {
            let (low, high) = both.step((*sample).into(), slope, scale);
            *bass = lower.step(low, slope, scale).0 as f32;
            let high = upper.step(high, slope, scale).1;
            *sample = if high.abs() < SILENT * SILENT {
                0.0
            } else {
                high as f32
            };
        }
        // Ringing must end, or the source would never count as silent. Under a constant input the
        // high-pass alone dies away, so each state ends for itself.
        for state in self.0.iter_mut().flat_map(|section| &mut section.0) {
            *state = if state.abs() < SILENT { 0.0 } else { *state };
        }
    }
}
