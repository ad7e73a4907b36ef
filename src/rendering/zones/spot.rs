//! A quiet disc on any array, by [pressure matching](crate::acoustics::pressure_matching): at each
//! frequency, the least change of the feeds that empties the disc and leaves the pressure round the
//! listener as it was.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use num_complex::Complex32;

use crate::acoustics::pressure_matching::{Factor, Pressures};
use crate::rendering::driving_function::MAX_GAIN;
use crate::simd;

/// Rings of control points in the disc, each with its count and its fraction of the radius.
const DISC: [(usize, f64); 3] = [(20, 1.0), (7, 0.55), (1, 0.0)];
const IN_DISC: usize = 28;

/// Rings round the listener, each with its count, its radius in metres and its weight.
const HEAD: [(usize, f64, f32); 2] = [(1, 0.0, 6.0), (3, 0.1, 1.0)];

/// Up to this `k · radius` the rim's points are half a wavelength apart or closer.
pub const HIGHEST_KR: f64 = 10.0;

/// What effort costs, relative to what one control point hears of it. Less cancels deeper, but
/// rings for longer than the filters last.
const REGULARISATION: f32 = 0.004;

/// The change is at most this many times the size of the feeds.
const MAX_EFFORT: f32 = 1.5;

/// Metres. A point that is nearer to a loudspeaker must not outweigh the rest.
const NEAREST: f64 = 0.2;

/// What a solution depends on, apart from the source.
#[derive(Clone, PartialEq)]
pub struct Problem {
    pub centre: DVec2,
    pub radius: f64,
    pub listener: DVec2,
    pub loudspeakers: Vec<DVec3>,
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
        let disc =
            DISC.map(|(count, fraction)| ring(self.centre, (count, fraction * self.radius, 1.0)));
        let head = HEAD.map(|rim| ring(self.listener, rim));
        disc.into_iter().chain(head).flatten().collect()
    }
}

/// Keeps the costly part of the solution, which a moving source does not change.
#[derive(Default)]
pub struct SpotSolver {
    problem: Option<Problem>,
    /// For each loudspeaker, its pressure at the points at the first wavenumber, and the factor that
    /// leads to the next.
    transfers: Vec<[Pressures; 2]>,
    /// What one point of the disc hears of all of them, in energy.
    heard: f32,
    /// For each wavenumber.
    factors: Vec<Factor>,
}

impl SpotSolver {
    /// Replaces the feeds at each of the problem's wavenumbers by the change that they need.
    pub fn solve(&mut self, problem: Problem, feeds: &mut [Vec<Complex32>]) {
        if self.problem.as_ref() != Some(&problem) {
            self.pose(&problem);
            self.problem = Some(problem);
        }
        let mut transfers: Vec<_> = self.transfers.iter().map(|[first, _]| *first).collect();
        let mut changes = vec![Complex32::ZERO; transfers.len()];
        for (bin, feeds) in feeds.iter_mut().enumerate() {
            simd::widely(
                #[inline(always)]
                || self.solve_bin(bin, &mut transfers, feeds, &mut changes),
            );
            let scale = affordable(feeds, &changes);
            feeds
                .iter_mut()
                .zip(&changes)
                .for_each(|(feed, change)| *feed = change * scale);
        }
    }

    /// Also moves `transfers` on to the next wavenumber.
    #[inline(always)]
    fn solve_bin(
        &mut self,
        bin: usize,
        transfers: &mut [Pressures],
        feeds: &[Complex32],
        changes: &mut [Complex32],
    ) {
        if bin == self.factors.len() {
            self.factors
                .push(Factor::new(transfers, REGULARISATION * self.heard));
        }
        let mut unwanted = Pressures::ZERO;
        for (transfer, &feed) in transfers.iter().zip(feeds) {
            unwanted.add_scaled(transfer, feed);
        }
        let wanted = Pressures::from_fn(|i| {
            if i < IN_DISC {
                -unwanted.at(i)
            } else {
                Complex32::ZERO
            }
        });
        self.factors[bin].solve(transfers, wanted, changes);
        for (transfer, [_, step]) in transfers.iter_mut().zip(&self.transfers) {
            *transfer = Pressures::from_fn(|i| transfer.at(i) * step.at(i));
        }
    }

    fn pose(&mut self, problem: &Problem) {
        let points = problem.points();
        let first = problem.wavenumbers.first().copied().unwrap_or_default();
        let step = problem
            .wavenumbers
            .get(1)
            .map_or(0.0, |second| second - first);
        let transfer = |loudspeaker: &DVec3| {
            let distance = |i: usize| points[i].0.distance(*loudspeaker);
            let turn = |k: f64, i: usize| Complex32::cis((-k * distance(i)) as f32);
            let size = |i: usize| points[i].1 / distance(i).max(NEAREST) as f32;
            [
                Pressures::from_fn(|i| turn(first, i) * size(i)),
                Pressures::from_fn(|i| turn(step, i)),
            ]
        };
        self.transfers = problem.loudspeakers.iter().map(transfer).collect();
        let in_disc =
            |[first, _]: &[Pressures; 2]| (0..IN_DISC).map(|i| first.at(i).norm_sqr()).sum::<f32>();
        self.heard = self.transfers.iter().map(in_disc).sum::<f32>() / IN_DISC as f32;
        self.factors.clear();
    }
}

/// The fraction of a change that stays within the bounds on effort and on any one loudspeaker.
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
