//! Okamoto's local sound field.
//!
//! One loudspeaker, the anchor, plays the signal (eq. 7). A straight array in front of it plays
//! what cancels it on a line parallel to the array. Along that line both fields are split into
//! waves of wavenumber `kx`, and the array's driving function is the one spectrum divided by the
//! other. Nearer to the array they do not cancel, since one comes from a point and one from a row.

use std::f64::consts::PI;

use complex_bessel::{besselk_scaled, hankel2_scaled};
use num_complex::Complex64;

/// The driving function over `kx` (eq. 11), for an anchor that is `to_anchor` from the line and an
/// array that is `to_array` from it:
///
/// ```text
/// D̃(kx) = −H₀⁽²⁾(kρ · to_anchor) / H₀⁽²⁾(kρ · to_array),    kρ² = k² − kx²
/// ```
///
/// Evanescent waves have `kρ² < 0`, and the ratio is then one of `K₀`. Scaled functions keep it finite.
pub fn driving_spectrum(k_rho_squared: f64, to_anchor: f64, to_array: f64) -> Complex64 {
    let k_rho = k_rho_squared.abs().sqrt();
    let (scaled, growth): (fn(f64, Complex64) -> _, _) = match k_rho_squared < 0.0 {
        true => (besselk_scaled, -Complex64::ONE),
        false => (hankel2_scaled, -Complex64::I),
    };
    let [anchor, array] =
        [to_anchor, to_array].map(|r| scaled(0.0, (k_rho * r).into()).unwrap_or(Complex64::ONE));
    -anchor / array * (growth * k_rho * (to_anchor - to_array)).exp()
}

/// The driving function along the array is `D(x) = 1/2π ∫ D̃(kx) e^{−j kx x} dkx` (eq. 14), with `x`
/// counted from the anchor. `D̃` is even, so that is a sum of `D̃(kx)` times this weight, over
/// positive `kx` that are `step` apart.
pub fn inverse_transform_weight(kx: f64, step: f64, x: f64) -> f64 {
    step / PI * (kx * x).cos()
}
