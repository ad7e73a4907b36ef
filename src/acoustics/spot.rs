//! A quiet disc on any array: at each frequency, the least change of the feeds that empties the
//! disc and leaves the pressure round the listener as it was.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use num_complex::Complex32;

use super::drive::MAX_GAIN;
use super::spectrum::Spectrum;

/// Rings of control points in the disc, each with its count and its share of the radius.
const DISC: [(usize, f64); 3] = [(20, 1.0), (7, 0.55), (1, 0.0)];
const IN_DISC: usize = 28;

/// Rings round the listener, each with its count, its radius in metres and its weight.
const HEAD: [(usize, f64, f32); 2] = [(1, 0.0, 6.0), (3, 0.1, 1.0)];

/// A value for each control point. There are as many as a spectrum has bands, and its vector
/// arithmetic is what is needed here.
type Column = Spectrum;
const POINTS: usize = super::BANDS;

/// Up to this `k · radius` the rim's points are half a wavelength apart or closer.
pub const HIGHEST_KR: f64 = 10.0;

/// What effort costs, relative to what one control point hears of it. Less cancels deeper, but
/// rings for longer than the filters last.
const REGULARISATION: f32 = 0.004;

/// The change is at most this many times the size of the feeds.
const MAX_EFFORT: f32 = 1.5;

/// What a solution depends on, apart from the source.
#[derive(Clone, PartialEq)]
pub struct Problem {
    pub centre: DVec2,
    pub radius: f64,
    pub listener: DVec2,
    /// Evenly spaced.
    pub wavenumbers: Vec<f64>,
}

impl Problem {
    /// Each control point with its weight, placed symmetrically about the line to the listener.
    fn points(&self) -> Vec<(DVec3, f32)> {
        let axis = (self.listener - self.centre).normalize_or(DVec2::Y);
        let ring = move |centre: DVec2, (count, radius, weight): (usize, f64, f32)| {
            let turn = move |i| DVec2::from_angle(TAU * i as f64 / count as f64).rotate(axis);
            (0..count).map(move |i| ((centre + radius * turn(i)).extend(0.0), weight))
        };
        let disc = DISC.map(|(count, share)| ring(self.centre, (count, share * self.radius, 1.0)));
        let head = HEAD.map(|rim| ring(self.listener, rim));
        disc.into_iter().chain(head).flatten().collect()
    }
}

/// Keeps the costly part of the solution, which a moving source does not change.
#[derive(Default)]
pub struct Spot {
    problem: Option<Problem>,
    /// For each element, its pressure at the points at the first wavenumber, and the factor that
    /// leads to the next.
    transfers: Vec<[Column; 2]>,
    /// For each wavenumber.
    factors: Vec<Cholesky>,
}

impl Spot {
    /// Replaces the feeds at each of the problem's wavenumbers by the change that they need.
    pub fn solve(&mut self, problem: Problem, elements: &[DVec3], feeds: &mut [Vec<Complex32>]) {
        if self.problem.as_ref() != Some(&problem) {
            self.pose(&problem, elements);
            self.problem = Some(problem);
        }
        let mut transfers: Vec<_> = self.transfers.iter().map(|[first, _]| *first).collect();
        for (bin, feeds) in feeds.iter_mut().enumerate() {
            if bin == self.factors.len() {
                self.factors.push(Cholesky::new(&transfers));
            }
            let mut unwanted = Column::ZERO;
            for (transfer, &feed) in transfers.iter().zip(feeds.iter()) {
                unwanted.add_scaled(transfer, feed);
            }
            let wanted = |i| {
                if i < IN_DISC {
                    -unwanted.band(i)
                } else {
                    Complex32::ZERO
                }
            };
            let shares = self.factors[bin].solve(Column::from_fn(wanted));
            let changes: Vec<_> = transfers
                .iter()
                .map(|transfer| transfer.dot(&shares))
                .collect();
            let scale = affordable(feeds, &changes);
            feeds
                .iter_mut()
                .zip(changes)
                .for_each(|(feed, change)| *feed = change * scale);
            for (transfer, [_, step]) in transfers.iter_mut().zip(&self.transfers) {
                *transfer = transfer.times(step);
            }
        }
    }

    fn pose(&mut self, problem: &Problem, elements: &[DVec3]) {
        let points = problem.points();
        let first = problem.wavenumbers.first().copied().unwrap_or_default();
        let step = problem
            .wavenumbers
            .get(1)
            .map_or(0.0, |second| second - first);
        let transfer = |element: &DVec3| {
            let distance = |i: usize| points[i].0.distance(*element);
            let turn = |k: f64, i: usize| Complex32::cis((-k * distance(i)) as f32);
            // A point on top of a loudspeaker must not outweigh the rest.
            let size = |i: usize| points[i].1 / distance(i).max(0.2) as f32;
            [
                Column::from_fn(|i| turn(first, i) * size(i)),
                Column::from_fn(|i| turn(step, i)),
            ]
        };
        self.transfers = elements.iter().map(transfer).collect();
        self.factors.clear();
    }
}

/// The share of a change that stays within the bounds on effort and on any one loudspeaker.
fn affordable(feeds: &[Complex32], changes: &[Complex32]) -> f32 {
    let size = |gains: &[Complex32]| gains.iter().map(Complex32::norm_sqr).sum::<f32>().sqrt();
    let peak = |gains: &[Complex32]| {
        gains
            .iter()
            .map(Complex32::norm_sqr)
            .fold(0.0, f32::max)
            .sqrt()
    };
    let effort = MAX_EFFORT * size(feeds) / size(changes).max(1e-12);
    let headroom = (MAX_GAIN - peak(feeds)).max(0.0) / peak(changes).max(1e-12);
    effort.min(headroom).min(1.0)
}

/// The columns of the lower factor of `A Aᴴ + λI`.
struct Cholesky([Column; POINTS]);

impl Cholesky {
    fn new(transfers: &[Column]) -> Self {
        let mut columns = [Column::ZERO; POINTS];
        for (i, column) in columns.iter_mut().enumerate() {
            for transfer in transfers {
                column.add_scaled(transfer, transfer.band(i).conj());
            }
        }
        let heard = (0..IN_DISC).map(|i| columns[i].re[i]).sum::<f32>() / IN_DISC as f32;
        for i in 0..POINTS {
            let (done, rest) = columns.split_at_mut(i);
            let column = &mut rest[0];
            for earlier in done.iter() {
                column.add_scaled(earlier, -earlier.band(i).conj());
            }
            column.re[i] = column.re[i].max(0.0) + REGULARISATION * heard;
            let scale = column.re[i].sqrt().recip();
            *column = column.scaled(&std::array::from_fn(
                |row| if row < i { 0.0 } else { scale },
            ));
        }
        Self(columns)
    }

    /// Whole columns take part, since they are zero above the diagonal.
    fn solve(&self, mut rest: Column) -> Column {
        let mut halfway = [Complex32::ZERO; POINTS];
        for (i, column) in self.0.iter().enumerate() {
            halfway[i] = rest.band(i) / column.re[i];
            rest.add_scaled(column, -halfway[i]);
        }
        let mut solution = Column::ZERO;
        for (i, column) in self.0.iter().enumerate().rev() {
            let value = (halfway[i] - column.dot(&solution)) / column.re[i];
            (solution.re[i], solution.im[i]) = (value.re, value.im);
        }
        solution
    }
}
