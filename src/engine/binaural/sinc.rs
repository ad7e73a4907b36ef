//! The kernel that reads a signal between its samples.

use std::f64::consts::PI;

/// Samples on each side of its centre.
pub const REACH: usize = 8;

/// A sinc under Blackman's window: flat to a third of the sample rate.
pub fn kernel(samples: f64) -> f64 {
    let (angle, phase) = (PI * samples, PI * samples / REACH as f64);
    match samples.abs() {
        ..1e-9 => 1.0,
        distance if distance >= REACH as f64 => 0.0,
        _ => angle.sin() / angle * (0.42 + 0.5 * phase.cos() + 0.08 * (2.0 * phase).cos()),
    }
}
