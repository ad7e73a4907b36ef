//! Pressure matching: the least feeds that give wanted pressures at a set of control points.
//!
//! With `A` the transfer from each loudspeaker to each point, and `p` the pressures, they are
//! `Aᴴ (A Aᴴ + λI)⁻¹ p`. Everything is inlined, so that callers can compile it for wide vectors.

use num_complex::Complex32;

/// How many control points there are.
pub const POINTS: usize = 32;

/// A complex value for each control point. The parts are kept apart so that loops vectorise.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Pressures {
    re: [f32; POINTS],
    im: [f32; POINTS],
}

impl Pressures {
    pub const ZERO: Self = Self {
        re: [0.0; POINTS],
        im: [0.0; POINTS],
    };

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> Complex32) -> Self {
        let mut pressures = Self::ZERO;
        for point in 0..POINTS {
            let value = value(point);
            (pressures.re[point], pressures.im[point]) = (value.re, value.im);
        }
        pressures
    }

    #[inline(always)]
    pub fn at(&self, point: usize) -> Complex32 {
        Complex32::new(self.re[point], self.im[point])
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, other: &Self, factor: Complex32) {
        for point in 0..POINTS {
            self.re[point] += factor.re * other.re[point] - factor.im * other.im[point];
            self.im[point] += factor.re * other.im[point] + factor.im * other.re[point];
        }
    }

    /// The sum of this one's conjugate times the other.
    #[inline(always)]
    pub fn dot(&self, other: &Self) -> Complex32 {
        let product = Self::from_fn(|point| self.at(point).conj() * other.at(point));
        // Adding halves vectorises, and a running sum does not.
        let total = |mut values: [f32; POINTS]| {
            for half in [16, 8, 4, 2, 1] {
                (0..half).for_each(|point| values[point] += values[point + half]);
            }
            values[0]
        };
        Complex32::new(total(product.re), total(product.im))
    }
}

/// The columns of the lower Cholesky factor of `A Aᴴ + λI`. It does not depend on the pressures.
pub struct Factor([Pressures; POINTS]);

impl Factor {
    /// `transfers` are the columns of `A`, one for each loudspeaker, and `regularisation` is `λ`.
    #[inline(always)]
    pub fn new(transfers: &[Pressures], regularisation: f32) -> Self {
        let mut columns = [Pressures::ZERO; POINTS];
        for i in 0..POINTS {
            let (done, rest) = columns.split_at_mut(i);
            let mut column = Pressures::ZERO;
            for transfer in transfers {
                column.add_scaled(transfer, transfer.at(i).conj());
            }
            for earlier in done.iter() {
                column.add_scaled(earlier, -earlier.at(i).conj());
            }
            column.re[i] = column.re[i].max(0.0) + regularisation;
            let scale = column.re[i].sqrt().recip();
            rest[0] = Pressures::from_fn(|row| column.at(row) * if row < i { 0.0 } else { scale });
        }
        Self(columns)
    }

    /// Fills in the feed of each loudspeaker.
    #[inline(always)]
    pub fn solve(&self, transfers: &[Pressures], wanted: Pressures, feeds: &mut [Complex32]) {
        // Whole columns take part, since they are zero above the diagonal.
        let (mut rest, mut halfway) = (wanted, [Complex32::ZERO; POINTS]);
        for (i, column) in self.0.iter().enumerate() {
            halfway[i] = rest.at(i) / column.re[i];
            rest.add_scaled(column, -halfway[i]);
        }
        let mut solution = Pressures::ZERO;
        for (i, column) in self.0.iter().enumerate().rev() {
            let value = (halfway[i] - column.dot(&solution)) / column.re[i];
            (solution.re[i], solution.im[i]) = (value.re, value.im);
        }
        for (feed, transfer) in feeds.iter_mut().zip(transfers) {
            *feed = transfer.dot(&solution);
        }
    }
}
