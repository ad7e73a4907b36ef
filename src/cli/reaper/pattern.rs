//! Finds the plugin's two controls for a scene's Legendre weights.

use crate::scene::{Directivity, MAX_ORDER};

/// A difference of −60 dB, which counts as none.
const EXACT: f64 = 1e-3;
/// Each round of the search tries this many steps along each control, and then narrows.
const STEPS: usize = 60;
const ROUNDS: usize = 4;

#[derive(Clone, Copy)]
pub struct Fit {
    /// As [`Directivity::morph`] takes them.
    pub order: f64,
    pub pattern: f64,
    /// What the result has to be multiplied by. It is never negative.
    pub gain: f64,
    /// The remaining difference over all directions, as a fraction of the wanted pattern.
    pub error: f64,
}

impl Fit {
    pub fn is_exact(&self) -> bool {
        self.error < EXACT
    }

    /// Several settings can give one pattern, and a whole order is the one that a user would choose.
    pub fn of(wanted: &Directivity) -> Self {
        let most = MAX_ORDER as f64;
        if wanted.order() == 0 {
            return Self::at(wanted, 0.0, 0.5);
        }
        let whole = Self::search(wanted, [wanted.order() as f64; 2]);
        match whole.is_exact() {
            true => whole,
            false => Self::search(wanted, [0.0, most]),
        }
    }

    fn search(wanted: &Directivity, mut orders: [f64; 2]) -> Self {
        let steps = |[low, high]: [f64; 2]| {
            (0..=STEPS).map(move |step| low + (high - low) * step as f64 / STEPS as f64)
        };
        let narrowed = |[low, high]: [f64; 2], best: f64| {
            let reach = 3.0 * (high - low) / STEPS as f64;
            [low.max(best - reach), high.min(best + reach)]
        };
        let (mut best, mut patterns) = (Self::at(wanted, orders[0], 0.5), [0.0, 1.0]);
        for _ in 0..ROUNDS {
            let tried = steps(orders).flat_map(|order| {
                steps(patterns).map(move |pattern| Self::at(wanted, order, pattern))
            });
            best = tried.fold(
                best,
                |best, fit| if fit.error < best.error { fit } else { best },
            );
            (orders, patterns) = (
                narrowed(orders, best.order),
                narrowed(patterns, best.pattern),
            );
        }
        best
    }

    fn at(wanted: &Directivity, order: f64, pattern: f64) -> Self {
        // The mean of a product over the sphere, since the Legendre polynomials are orthogonal.
        let mean = |a: &Directivity, b: &Directivity| -> f64 {
            (0..=MAX_ORDER)
                .map(|n| a.0[n] * b.0[n] / (2 * n + 1) as f64)
                .sum()
        };
        let made = Directivity::morph(order, pattern);
        let gain = (mean(wanted, &made) / mean(&made, &made)).max(0.0);
        let rest = Directivity(std::array::from_fn(|n| wanted.0[n] - gain * made.0[n]));
        Self {
            order,
            pattern,
            gain,
            error: (mean(&rest, &rest) / mean(wanted, wanted)).sqrt(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plugins_own_patterns_are_found_at_any_level_and_others_are_not() {
        for (order, pattern) in [
            (1.0, 0.5),
            (1.0, 0.637),
            (3.0, 0.2),
            (6.0, 1.0),
            (2.3, 0.81),
        ] {
            let fit = Fit::of(&Directivity(
                Directivity::morph(order, pattern).0.map(|w| 3.0 * w),
            ));
            assert!(
                fit.is_exact() && (fit.gain - 3.0).abs() < 0.01,
                "{order}, {pattern}"
            );
            assert!((fit.order - order).abs() < 0.01 && (fit.pattern - pattern).abs() < 0.01);
        }
        assert!(!Fit::of(&Directivity([0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0])).is_exact());
    }
}
