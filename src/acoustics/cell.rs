//! The driving function integrated over a loudspeaker's cell (Lee eq. 31).
//!
//! Close to the array it varies too fast to be sampled. Over the subtended angle,
//! `cos φ / (π r) dx = dθ / π`, the integrals have closed forms and no singularity.
//!
//! In both functions the source is `depth` from a straight line, and `x` runs along that line from
//! the point opposite the source. The loudspeaker is at `x = from`, and its neighbour at `from + gap`.

use std::f64::consts::PI;

/// Integrals over `w dθ / π`, where `w` is the cell's weight.
#[derive(Clone, Copy)]
pub struct Moments {
    /// Of 1.
    pub angle: f64,
    /// Of the distance from the source.
    pub length: f64,
    /// Of `x − from`.
    pub step: f64,
}

/// `∫ dθ` and `∫ r dθ` between two values of `x`.
fn plain_integrals(depth: f64, from: f64, to: f64) -> [f64; 2] {
    // `x + r`, in a form that does not cancel for a negative `x`.
    let rising = |x: f64| match x.abs() + (x * x + depth * depth).sqrt() {
        sum if x < 0.0 => depth * depth / sum,
        sum => sum,
    };
    [
        (depth * (to - from)).atan2(depth * depth + from * to),
        depth * (rising(to) / rising(from)).ln(),
    ]
}

/// `w = 1` halfway to the neighbour, as in Lee's eq. 31, which takes no account of the step.
pub fn half_box(depth: f64, from: f64, gap: f64) -> Moments {
    let [angle, length] = plain_integrals(depth, from, from + gap / 2.0).map(|sum| sum / PI);
    Moments {
        angle,
        length,
        step: 0.0,
    }
}

/// `w` falls linearly to 0 at the neighbour. At depth 0 this is panning between the two.
pub fn half_triangle(depth: f64, from: f64, gap: f64) -> Moments {
    let to = from + gap;
    let [angle, of_r] = plain_integrals(depth, from, to);
    let [r_from, r_to] = [from, to].map(|x| (x * x + depth * depth).sqrt());
    let (of_x, of_xr) = (depth * (r_to / r_from).ln(), depth * (r_to - r_from));
    let of_xx = depth * (to - from - depth * angle);
    let weighted = |integral: f64| (integral / (gap * PI)).max(0.0);
    Moments {
        angle: weighted(to * angle - of_x),
        length: weighted(to * of_r - of_xr),
        step: weighted((to + from) * of_x - of_xx - to * from * angle),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closed_forms_equal_the_sums() {
        let (depth, from, gap) = (0.03_f64, -0.04, 0.125);
        let integral = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
            let xs = (0..10_000).map(|i| (f64::from(i) + 0.5) / 1e4 * gap);
            let term = |x: f64| of(x, depth.hypot(from + x)) / depth.hypot(from + x).powi(2);
            xs.map(term).sum::<f64>() * depth / PI * gap / 1e4
        };
        let (triangle, half) = (half_triangle(depth, from, gap), half_box(depth, from, gap));
        for (closed, summed) in [
            (triangle.angle, integral(&|x, _| 1.0 - x / gap)),
            (triangle.length, integral(&|x, r| (1.0 - x / gap) * r)),
            (triangle.step, integral(&|x, _| (1.0 - x / gap) * x)),
            (half.angle, integral(&|x, _| f64::from(x < gap / 2.0))),
            (half.length, integral(&|x, r| f64::from(x < gap / 2.0) * r)),
        ] {
            assert!((closed / summed - 1.0).abs() < 1e-6);
        }
    }
}
