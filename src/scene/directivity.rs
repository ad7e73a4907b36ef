//! Axisymmetric radiation patterns, as sums of Legendre polynomials (Fazi eq. 9).

pub const MAX_ORDER: usize = 6;

/// Legendre weights from order 0. Their sum is the gain along the source's axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Directivity(pub [f64; MAX_ORDER + 1]);

impl Directivity {
    pub const OMNI: Self = Self::multipole(0);

    /// The pattern `P_order(cos ζ)` alone.
    pub const fn multipole(order: usize) -> Self {
        let mut weights = [0.0; MAX_ORDER + 1];
        weights[order] = 1.0;
        Self(weights)
    }

    /// The pattern `((1 + cos ζ) / 2)^order`, which has no rear lobes.
    fn cardioid(order: usize) -> Self {
        let mut weights = [0.0; MAX_ORDER + 1];
        let mut fraction = 1.0 / (order + 1) as f64;
        for (n, weight) in weights.iter_mut().enumerate().take(order + 1) {
            *weight = (2 * n + 1) as f64 * fraction;
            fraction *= (order - n) as f64 / (order + n + 2) as f64;
        }
        Self(weights)
    }

    /// The plugin's two controls. `pattern` runs from omni (0) through the cardioid of that order
    /// (0.5) to the pure multipole (1). Both are continuous, and the gain on the axis stays 1.
    pub fn morph(order: f64, pattern: f64) -> Self {
        let of_order = |order| match pattern.clamp(0.0, 1.0) * 2.0 {
            fraction @ ..=1.0 => Self::OMNI.blend(&Self::cardioid(order), fraction),
            fraction => Self::cardioid(order).blend(&Self::multipole(order), fraction - 1.0),
        };
        let order = order.clamp(0.0, MAX_ORDER as f64);
        of_order(order as usize).blend(&of_order(order.ceil() as usize), order.fract())
    }

    pub fn blend(&self, other: &Self, fraction: f64) -> Self {
        Self(std::array::from_fn(|n| {
            self.0[n] + fraction * (other.0[n] - self.0[n])
        }))
    }

    /// The highest order that has any weight.
    pub fn order(&self) -> usize {
        self.0.iter().rposition(|&w| w != 0.0).unwrap_or(0)
    }

    /// The far-field gain at an angle from the axis, given as its cosine.
    pub fn gain(&self, cosine: f64) -> f64 {
        let weights = &self.0[..=self.order()];
        let polynomials = Self::legendre(cosine);
        weights.iter().zip(polynomials).map(|(w, p)| w * p).sum()
    }

    /// `P_0(x)`, `P_1(x)` and so on without end, by Bonnet's recursion.
    pub fn legendre(x: f64) -> impl Iterator<Item = f64> {
        (0..).scan((0.0, 1.0), move |(before, value), n| {
            let n = f64::from(n);
            let next = ((2.0 * n + 1.0) * x * *value - n * *before) / (n + 1.0);
            *before = std::mem::replace(value, next);
            Some(*before)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_middle_of_the_pattern_control_is_a_cardioid() {
        for order in 0..=MAX_ORDER as i32 {
            for cosine in [-1.0, -0.3, 0.5, 1.0] {
                let gain = Directivity::morph(order.into(), 0.5).gain(cosine);
                assert!((gain - (0.5 + cosine / 2.0).powi(order)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn morphing_keeps_the_level_on_the_axis() {
        for step in 0..=60 {
            for pattern in [0.0, 0.2, 0.5, 0.9, 1.0] {
                let gain = Directivity::morph(f64::from(step) / 10.0, pattern).gain(1.0);
                assert!((gain - 1.0).abs() < 1e-12);
            }
        }
    }
}
