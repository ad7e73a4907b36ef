//! Gains that move.

use std::f32::consts::FRAC_PI_2;

/// Applies a gain that moves in a straight line, and ends on `to`.
#[inline(always)]
pub fn ramp(samples: &mut [f32], [from, to]: [f32; 2]) {
    if from == 1.0 && to == 1.0 {
        return;
    }
    let step = (from - to) / samples.len() as f32;
    let last = samples.len() as i32 - 1;
    for (i, sample) in samples.iter_mut().enumerate() {
        *sample *= to + step * (last - i as i32) as f32;
    }
}

/// A raised cosine that has gone `step` of `steps` on its way from 0 to 1.
pub fn raised_cosine(step: usize, steps: usize) -> f32 {
    match step < steps {
        true => (FRAC_PI_2 * step as f32 / steps as f32).sin().powi(2),
        false => 1.0,
    }
}
