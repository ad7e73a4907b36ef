//! The driving function of a monopole. A secondary source at a distance `r` from it gets
//!
//! ```text
//! D = angle · factor · h(kr) · e^{−jkr}
//! ```
//!
//! where `angle` is what it subtends at the source, `factor` comes from
//! [referencing](super::referencing) and is 1 on a plane, and `h` is one of the kernels here.

use std::f64::consts::{FRAC_1_PI, PI, TAU};

use complex_bessel::{besselj, bessely, hankel2_scaled};
use num_complex::Complex64;

/// Past this `kr` the Bessel functions equal their far-field limits to single precision.
const FAR_FIELD: f64 = 1e4;

/// What Lee's two weights add up to (eq. 29).
const LEE_TOTAL: f64 = 1.2;

/// `width / (π r)`: the angle of a piece of line that faces the source, over that of an endless
/// one. A piece that is turned by `φ` has `cos φ` times this.
#[inline(always)]
pub fn angle_of_line(width: f64, inverse_distance: f64) -> f64 {
    width * inverse_distance * FRAC_1_PI
}

/// `area / (2π r²)`: the same for a piece of plane.
#[inline(always)]
pub fn angle_of_plane(area: f64, inverse_distance: f64) -> f64 {
    area * inverse_distance * inverse_distance / TAU
}

/// The far-field kernel of a line, `h = sqrt(jπ kr / 2)` (Firtha eq. 43). Its `sqrt(jk)` is the
/// usual pre-filter of wave field synthesis.
pub fn classic(kr: f64) -> Complex64 {
    Complex64::new(0.0, PI * kr / 2.0).sqrt()
}

/// The two-dimensional Rayleigh kernel, `h = −(jπ kr / 2) H₁⁽²⁾(kr) e^{jkr}`. It tends to Lee's
/// proximity term, `h = 1`, for small `kr`, and to [`classic`] for large.
pub fn hankel(kr: f64) -> Complex64 {
    match hankel2_scaled(1.0, Complex64::from(kr)) {
        Ok(value) if kr < FAR_FIELD => Complex64::new(0.0, -PI * kr / 2.0) * value,
        _ => classic(kr),
    }
}

/// Lee's weights of the far-field term and of the proximity term, for a source at a depth `d`
/// behind the array. His unified kernel is `h = far · classic(kr) + proximity` (eq. 22), with
///
/// ```text
/// far       = (π kd / 2)² · Σ (J_ν(kd/2) Y_ν(kd/2))²  over ν = ±1/4    (eq. 28)
/// proximity = 1.2 − far                                                (eq. 29)
/// ```
pub fn lee_weights(kd: f64) -> [f64; 2] {
    let half = Complex64::from(kd / 2.0);
    let product = |order| Some((besselj(order, half).ok()? * bessely(order, half).ok()?).re);
    let far = match (product(-0.25), product(0.25)) {
        (Some(a), Some(b)) if kd < FAR_FIELD => (PI * half.re).powi(2) * (a * a + b * b),
        _ => 1.0,
    };
    [far, LEE_TOTAL - far]
}

/// The three-dimensional Rayleigh kernel of a plane, `h = 1 + jkr`. It is order 0 of Fazi's eq. 27,
/// and its `jkr` alone is order 0 of his far-field eq. 29.
pub fn planar(kr: f64) -> Complex64 {
    Complex64::new(1.0, kr)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hankel_joins_the_proximity_and_far_field_terms() {
        assert!((hankel(1e-4) - 1.0).norm() < 1e-3);
        assert!((hankel(500.0) / classic(500.0) - 1.0).norm() < 1e-3);
    }

    #[test]
    fn lees_weights_have_the_papers_value() {
        let [far, proximity] = lee_weights(0.2 * PI);
        assert!((far - 0.67).abs() < 0.005 && (proximity - 0.53).abs() < 0.005);
    }
}
