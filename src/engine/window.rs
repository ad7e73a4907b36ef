//! The window of the engine's resampling filters.

use complex_bessel::besseli;
use num_complex::Complex64;

/// Kaiser's window, from −1 to 1.
pub fn kaiser(at: f64, beta: f64) -> f64 {
    let bessel = |x: f64| besseli(0.0, Complex64::from(x)).map_or(1.0, |value| value.re);
    match 1.0 - at * at {
        inside if inside > 0.0 => bessel(beta * inside.sqrt()) / bessel(beta),
        _ => 0.0,
    }
}
