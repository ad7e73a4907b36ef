//! The fourth-order Linkwitz–Riley crossover between the array and the subwoofers.

use std::f64::consts::{PI, SQRT_2};

/// −200 dB, far above where denormals start.
const SILENT: f64 = 1e-10;

/// A Butterworth state-variable filter, which stays calm while its frequency moves.
#[derive(Clone, Copy, Default)]
struct Section([f64; 2]);

impl Section {
    /// The band-pass and the low-pass output. Each row of `next` gives a state from the two before
    /// it and the input, so that no sample waits long for the last.
    fn step(&mut self, input: f64, next: &[[f64; 3]; 2]) -> [f64; 2] {
        let before = self.0;
        self.0 = next.map(|[a, b, c]| a * before[0] + (b * before[1] + c * input));
        [0, 1].map(|i| 0.5 * (before[i] + self.0[i]))
    }
}

#[derive(Default)]
pub struct Crossover([Section; 2]);

impl Crossover {
    /// Moves the bass of `signal` to `bass`. The two are in phase, and their sum is an all-pass.
    /// `frequency` is in cycles per sample.
    pub fn split(&mut self, frequency: f64, signal: &mut [f32], bass: &mut [f32]) {
        let slope = (PI * frequency).tan();
        let scale = 2.0 / (1.0 + slope * (SQRT_2 + slope));
        let (to_band, to_low) = (slope * scale, slope * slope * scale);
        let next = [
            [scale - 1.0, -to_band, to_band],
            [to_band, 1.0 - to_low, to_low],
        ];
        let [mut first, mut second] = self.0;
        for (sample, bass) in signal.iter_mut().zip(bass) {
            let input = f64::from(*sample);
            let [band, low] = first.step(input, &next);
            let [_, low] = second.step(low, &next);
            let high = input - 2.0 * SQRT_2 * band - low;
            // The subtraction leaves its rounding, which must not keep a constant input sounding.
            (*sample, *bass) = (
                if high.abs() < SILENT {
                    0.0
                } else {
                    high as f32
                },
                low as f32,
            );
        }
        self.0 = [first, second];
        // Ringing must end, or the source would never count as silent. Under a constant input the
        // high-pass alone dies away, so each state ends for itself.
        for state in self.0.iter_mut().flat_map(|section| &mut section.0) {
            *state = if state.abs() < SILENT { 0.0 } else { *state };
        }
    }
}
