//! Where the loudspeakers stand, from what three or more microphones heard of them.
//!
//! A range is the distance, plus the loudspeaker's delay, plus the recording's offset. A level is
//! 1 / distance, times a gain of each. Both also change off the axis, alike for all loudspeakers.
//! That leaves the whole free to shift and turn, and nearly free to bend. What holds it is that the
//! layout and the microphones' places are nearly right.
//!
//! The fit is Gauss-Newton, with Student's distribution for the loudspeakers' displacements, so
//! that a few may be far off without pulling the others along. How far each kind of knowledge can
//! be trusted is estimated with the rest, so levels that do not fit count for nothing.

use std::array;

use glam::{BVec3, DVec3};

use super::coordinates::{FREE, HELD, determined};
use super::linear::{add_scaled, diagonal, dot, invert, product};
use super::statistics::{best, mean, median};

/// Metres by which the microphones' places may be off: surveyed, taped or hasty. The data choose.
const TAPE_ERRORS: [f64; 3] = [0.0005, 0.007, 0.03];
/// The degrees of freedom of Student's distribution: a few loudspeakers far off, or all a little.
const TAILS: [f64; 2] = [3.0, 100.0];
/// How much an observation may change at right angles to a loudspeaker's axis: its level alone, or
/// its range as well.
const DIRECTIVITIES: [Observation; 2] = [[HELD, 0.3], [0.02, 0.3]];
/// The typical displacement in metres: the first guess, and the least that is believed.
const FIRST_SCALE: f64 = 0.03;
const LEAST_SCALE: f64 = 0.0005;
/// No range is trusted to less than 0.1 µs, and no level to less than 0.002 dB.
const LEAST_NOISE: Observation = [35e-6, 2e-4];
/// Levels start as doubtful, at 0.5 dB, and must earn their weight.
const FIRST_LEVEL_NOISE: f64 = 0.06;
/// Over more metres than this, a distance is not linear enough for one step.
const LONGEST_STEP: f64 = 0.1;
const ITERATIONS: usize = 50;

/// A range in metres, and the natural logarithm of a level.
pub type Observation = [f64; 2];
const RANGE: usize = 0;
const LEVEL: usize = 1;

/// Of a loudspeaker or a recording: a displacement, and what it adds to each part of an observation.
type Unknowns = [f64; UNKNOWNS];
const UNKNOWNS: usize = 5;

pub struct Problem<'a> {
    pub positions: &'a [DVec3],
    pub normals: &'a [DVec3],
    pub microphones: &'a [DVec3],
    /// Of each loudspeaker at each microphone.
    pub observations: &'a [Vec<Observation>],
    /// The least error that the ranges are known to have.
    pub range_noise: f64,
}

pub struct Survey {
    pub loudspeakers: Vec<Located>,
    pub microphones: Vec<DVec3>,
    /// Metres of range that the fit leaves unexplained.
    pub noise: f64,
}

#[derive(Clone, Copy)]
pub struct Located {
    pub position: DVec3,
    /// The other coordinates are the layout's.
    pub determined: BVec3,
    /// One standard deviation, in metres.
    pub uncertainty: f64,
}

pub fn survey(problem: &Problem) -> Survey {
    let mut fits = Vec::new();
    for tape in TAPE_ERRORS {
        for (tails, directivity) in TAILS.map(|t| DIRECTIVITIES.map(|d| (t, d))).concat() {
            let mut fit = Fit::new(
                problem,
                Hypothesis {
                    tape,
                    tails,
                    directivity,
                },
            );
            (0..ITERATIONS).for_each(|_| fit.improve(problem));
            fits.push(fit);
        }
    }
    let fit = best(&fits, |fit| fit.evidence).unwrap_or(&fits[0]);
    let locate = |(estimate, nominal): (&Estimate, &DVec3)| Located {
        position: nominal + DVec3::from(estimate.determined) * displacement(&estimate.unknowns),
        determined: estimate.determined,
        uncertainty: estimate.variance.dot(estimate.determined.into()).sqrt(),
    };
    let microphones = problem.microphones.iter().zip(&fit.recordings);
    Survey {
        loudspeakers: fit
            .loudspeakers
            .iter()
            .zip(problem.positions)
            .map(locate)
            .collect(),
        microphones: microphones
            .map(|(at, unknowns)| at + displacement(unknowns))
            .collect(),
        noise: fit.noise[RANGE],
    }
}

/// What is assumed before the fit. The one that explains the observations best is kept.
#[derive(Clone, Copy)]
struct Hypothesis {
    tape: f64,
    tails: f64,
    directivity: Observation,
}

/// Of one loudspeaker.
struct Estimate {
    unknowns: Unknowns,
    determined: BVec3,
    /// Of the displacement.
    variance: DVec3,
    /// Falls below 1 for an outlier, which loosens its prior.
    weight: f64,
}

struct Fit {
    loudspeakers: Vec<Estimate>,
    recordings: Vec<Unknowns>,
    /// What all loudspeakers add to each part off their axis: weights of 1 − cos θ and its square.
    directivity: [[f64; 2]; 2],
    hypothesis: Hypothesis,
    /// The loudspeakers' typical displacement along each axis.
    scale: DVec3,
    noise: Observation,
    /// The logarithm of how likely the observations are under the hypothesis.
    evidence: f64,
}

/// One part of one observation, linearised and divided by its noise.
struct Equation {
    part: usize,
    residual: f64,
    by_loudspeaker: Unknowns,
    /// Over the unknowns of all recordings, and then the directivity.
    by_shared: Vec<f64>,
}

/// One loudspeaker's part of the normal equations, solved as if the shared unknowns were known.
struct Block {
    equations: Vec<Equation>,
    covariance: Vec<Vec<f64>>,
    step: Vec<f64>,
    /// For each shared unknown, how much it takes from the step.
    coupling: Vec<Vec<f64>>,
}

impl Fit {
    fn new(problem: &Problem, hypothesis: Hypothesis) -> Self {
        let (count, recordings) = (problem.positions.len(), problem.microphones.len());
        let excess = |i: usize, m: usize, part: usize| {
            let distance = problem.positions[i].distance(problem.microphones[m]);
            problem.observations[i][m][part] - expected(distance)[part]
        };
        let offsets: Vec<Observation> = (0..recordings)
            .map(|m| array::from_fn(|part| median((0..count).map(|i| excess(i, m, part)))))
            .collect();
        let range_noise = problem.range_noise.max(LEAST_NOISE[RANGE]);
        let estimate = |i: usize| Estimate {
            unknowns: join(
                DVec3::ZERO,
                array::from_fn(|part| {
                    mean((0..recordings).map(|m| excess(i, m, part) - offsets[m][part]))
                }),
            ),
            determined: determined(problem.positions[i], problem.microphones, range_noise),
            variance: DVec3::ZERO,
            weight: 1.0,
        };
        Self {
            loudspeakers: (0..count).map(estimate).collect(),
            recordings: offsets
                .iter()
                .map(|&offset| join(DVec3::ZERO, offset))
                .collect(),
            directivity: [[0.0; 2]; 2],
            hypothesis,
            scale: DVec3::splat(FIRST_SCALE),
            noise: [range_noise, FIRST_LEVEL_NOISE],
            evidence: f64::NEG_INFINITY,
        }
    }

    /// One step. The loudspeakers are eliminated first, so the work grows only with their number.
    fn improve(&mut self, problem: &Problem) {
        let priors = self
            .recordings
            .iter()
            .map(|r| Prior::new(DVec3::splat(self.hypothesis.tape), r));
        let priors: Vec<_> = priors.collect();
        let mut precisions: Vec<_> = priors.iter().flat_map(|prior| prior.precision).collect();
        let mut pull: Vec<_> = priors.iter().flat_map(|prior| prior.pull).collect();
        let mut cost: f64 = priors.iter().map(|prior| prior.cost).sum();
        for (weights, deviation) in self.directivity.iter().zip(self.hypothesis.directivity) {
            let precision = deviation.powi(-2);
            precisions.extend([precision; 2]);
            pull.extend(weights.map(|weight| -precision * weight));
            cost += precision * dot(weights, weights) - 2.0 * precision.ln();
        }
        let mut matrix = diagonal(&precisions);
        let blocks: Vec<_> = (0..self.loudspeakers.len())
            .map(|index| self.eliminate(problem, index, &mut matrix, &mut pull, &mut cost))
            .collect();
        self.evidence = -0.5 * (cost + invert(&mut matrix));

        let steps = product(&matrix, &pull);
        add_scaled(self.recordings.as_flattened_mut(), &steps, 1.0);
        let directivity_steps = &steps[UNKNOWNS * self.recordings.len()..];
        add_scaled(self.directivity.as_flattened_mut(), directivity_steps, 1.0);
        let (mut squares, mut freedom) = ([0.0; 2], [0.0; 2]);
        for (estimate, block) in self.loudspeakers.iter_mut().zip(&blocks) {
            let mut step = block.step.clone();
            for (coupling, taken) in block.coupling.iter().zip(&steps) {
                add_scaled(&mut step, coupling, -taken);
            }
            let damping = (LONGEST_STEP / DVec3::from_slice(&step).length()).min(1.0);
            add_scaled(&mut estimate.unknowns, &step, damping);
            // Of a weighted sum of this loudspeaker's unknowns and the shared ones.
            let variance = |own: &[f64], shared: &[f64]| {
                let mut through = product(&block.coupling, own);
                add_scaled(&mut through, shared, -1.0);
                dot(own, &product(&block.covariance, own))
                    + dot(&through, &product(&matrix, &through))
            };
            let along = |axis: DVec3| variance(&join(axis, [0.0; 2]), &[]).max(0.0);
            estimate.variance = DVec3::from(DVec3::AXES.map(along));
            for equation in &block.equations {
                let (own, shared) = (&equation.by_loudspeaker, &equation.by_shared);
                let left = equation.residual - dot(own, &step) - dot(shared, &steps);
                squares[equation.part] += left * left;
                freedom[equation.part] += 1.0 - variance(own, shared);
            }
        }
        let least = [
            problem.range_noise.max(LEAST_NOISE[RANGE]),
            LEAST_NOISE[LEVEL],
        ];
        self.noise = array::from_fn(|part| {
            // One imagined residual keeps the noise where it is while the data say nothing of it.
            let change = (squares[part] + 1.0) / (freedom[part].max(0.0) + 1.0);
            (self.noise[part] * change.sqrt()).max(least[part])
        });
        self.learn_scales();
    }

    /// Adds what one loudspeaker says about the shared unknowns to their equations, and twice its
    /// share of the negative logarithm of the evidence to `cost`.
    fn eliminate(
        &self,
        problem: &Problem,
        index: usize,
        matrix: &mut [Vec<f64>],
        pull: &mut [f64],
        cost: &mut f64,
    ) -> Block {
        let Estimate {
            unknowns,
            determined,
            weight,
            ..
        } = &self.loudspeakers[index];
        let loose = self.scale / weight.sqrt();
        let prior = Prior::new(
            DVec3::select(movable(*determined), loose, DVec3::splat(HELD)),
            unknowns,
        );
        let (mut covariance, mut own_pull) = (diagonal(&prior.precision), prior.pull);
        let mut mixed = vec![[0.0; UNKNOWNS]; pull.len()];
        let equations = self.equations(problem, index);
        for Equation {
            part,
            residual,
            by_loudspeaker,
            by_shared,
        } in &equations
        {
            for (row, factor) in covariance.iter_mut().zip(by_loudspeaker) {
                add_scaled(row, by_loudspeaker, *factor);
            }
            for (row, &factor) in by_shared.iter().enumerate().filter(|(_, x)| **x != 0.0) {
                add_scaled(&mut matrix[row], by_shared, factor);
                add_scaled(&mut mixed[row], by_loudspeaker, factor);
            }
            add_scaled(&mut own_pull, by_loudspeaker, *residual);
            add_scaled(pull, by_shared, *residual);
            *cost += residual * residual + 2.0 * self.noise[*part].ln();
        }
        *cost += prior.cost + invert(&mut covariance);
        let tails = self.hypothesis.tails;
        let dimensions = DVec3::from(movable(*determined)).element_sum();
        *cost += tails * (weight - weight.ln() - 1.0) + (dimensions / tails).ln_1p();
        let step = product(&covariance, &own_pull);
        let coupling: Vec<_> = mixed
            .iter()
            .map(|mixed| product(&covariance, mixed))
            .collect();
        add_scaled(pull, &product(&mixed, &step), -1.0);
        for (row, mixed) in matrix.iter_mut().zip(&mixed) {
            add_scaled(row, &product(&coupling, mixed), -1.0);
        }
        Block {
            equations,
            covariance,
            step,
            coupling,
        }
    }

    fn equations(&self, problem: &Problem, index: usize) -> Vec<Equation> {
        let own = &self.loudspeakers[index].unknowns;
        let position = problem.positions[index] + displacement(own);
        let recordings = self.recordings.iter().enumerate();
        let equation = |m: usize, recording: &Unknowns, part: usize| {
            let ray = position - problem.microphones[m] - displacement(recording);
            let (distance, noise) = (ray.length(), self.noise[part]);
            let (direction, normal) = (ray / distance, problem.normals[index]);
            let (turned, [linear, square]) = (1.0 + normal.dot(direction), self.directivity[part]);
            let off_axis = (linear + square * turned) * turned;
            let model = expected(distance)[part] + off_axis + own[3 + part] + recording[3 + part];
            let outwards = [1.0, -distance.recip()][part] * direction;
            let across =
                (linear + 2.0 * square * turned) * normal.reject_from(direction) / distance;
            let slope = (outwards + across) / noise;
            let mut by_directivity = [[0.0; 2]; 2];
            by_directivity[part] = [turned / noise, turned * turned / noise];
            let added = array::from_fn(|other| f64::from(other == part) / noise);
            let mut by_recordings = vec![[0.0; UNKNOWNS]; self.recordings.len()];
            by_recordings[m] = join(-slope, added);
            Equation {
                part,
                residual: (problem.observations[index][m][part] - model) / noise,
                by_loudspeaker: join(slope, added),
                by_shared: [by_recordings.as_flattened(), by_directivity.as_flattened()].concat(),
            }
        };
        recordings
            .flat_map(|(m, recording)| [RANGE, LEVEL].map(|part| equation(m, recording, part)))
            .collect()
    }

    /// Expectation maximisation. The two horizontal axes share a scale.
    fn learn_scales(&mut self) {
        let tails = self.hypothesis.tails;
        let (mut sums, mut counts) = (DVec3::ZERO, DVec3::ZERO);
        for estimate in &mut self.loudspeakers {
            let (free, moved) = (
                DVec3::from(movable(estimate.determined)),
                displacement(&estimate.unknowns),
            );
            let spread = free * (moved * moved + estimate.variance);
            let surprise = (spread / (self.scale * self.scale)).element_sum();
            estimate.weight = (tails + free.element_sum()) / (tails + surprise);
            sums += estimate.weight * spread;
            counts += free;
        }
        let scale = |sum: f64, count: f64| (sum / count.max(1.0)).sqrt().max(LEAST_SCALE);
        let horizontal = scale(sums.x + sums.y, counts.x + counts.y);
        self.scale = DVec3::new(horizontal, horizontal, scale(sums.z, counts.z));
    }
}

/// Draws a displacement towards zero. The rest are drawn only to where they are, which settles the
/// constant that loudspeakers and recordings could trade.
struct Prior {
    precision: Unknowns,
    pull: Unknowns,
    cost: f64,
}

impl Prior {
    fn new(deviation: DVec3, unknowns: &Unknowns) -> Self {
        let (precision, moved) = ((deviation * deviation).recip(), displacement(unknowns));
        Self {
            precision: join(precision, [FREE.powi(-2); 2]),
            pull: join(-precision * moved, [0.0; 2]),
            cost: moved.dot(precision * moved) - precision.element_product().ln(),
        }
    }
}

/// What the fit may change. A doubtful x or y is still fitted, or its error would spread to the
/// rest. A doubtful height is more likely right, and would only take accuracy from x and y.
fn movable(determined: BVec3) -> BVec3 {
    BVec3::new(true, true, determined.z)
}

fn expected(distance: f64) -> Observation {
    [distance, -distance.ln()]
}

fn join(DVec3 { x, y, z }: DVec3, [range, level]: Observation) -> Unknowns {
    [x, y, z, range, level]
}

fn displacement(unknowns: &Unknowns) -> DVec3 {
    DVec3::from_slice(unknowns)
}
