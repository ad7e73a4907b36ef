//! The change of each loudspeaker's feed that makes a quiet zone, over frequency.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use num_complex::{Complex32, Complex64};

use super::local;
use super::spot::{HIGHEST_KR, Problem, SpotSolver};
use crate::acoustics::ease;
use crate::rendering::array::Array;
use crate::rendering::context::Context;
use crate::rendering::direct;
use crate::rendering::driving_function::DrivingFunction;
use crate::rendering::line_of_sight::LineOfSight;
use crate::rendering::pre_filter::single;
use crate::rendering::virtual_source::Location;
use crate::rendering::wavefront::Scratch;
use crate::scene::{QuietZone, Source};

/// No zone reaches higher, in hertz, whatever the spacing.
const HIGHEST: f64 = 3800.0;

/// Cancellation is whole up to this fraction of its limit, and fades out from there.
pub const WHOLE: f64 = 0.88;

/// Metres between a disc and the listener, or the far side of the array, over which it fades out.
const CLEARANCE: f64 = 0.3;

#[derive(Default)]
pub struct Correction {
    /// At each frequency below the zone's limit, each secondary source's gain. Those of a `local`
    /// zone are for an anchor at unity gain.
    pub gains: Vec<Vec<Complex32>>,
    /// Roughly when each plays it, in seconds.
    pub delays: Vec<f64>,
}

/// The frequency from which the array no longer cancels.
pub fn limit(array: &Array, zone: QuietZone) -> f64 {
    let aliasing = array.aliasing_frequency();
    match zone {
        QuietZone::Off => 0.0,
        QuietZone::Local { .. } if array.anchored.is_err() => 0.0,
        QuietZone::Local { .. } => aliasing,
        QuietZone::Spot { radius, .. } => {
            (aliasing / WHOLE).min(HIGHEST_KR * array.speed_of_sound / (TAU * radius))
        }
    }
    .min(HIGHEST)
}

/// When a source's wave passes a point, in seconds, leaving out any wait for the loudspeakers.
/// A spot's correction depends on the source's place mostly through this.
pub fn passing(context: &Context, listener: DVec3, source: &Source, point: DVec2) -> f64 {
    let location = Location::new(context.array, listener, source.position, source.kind);
    let arrival = context
        .timing
        .kept_travel(context.options.doppler, &location);
    (arrival + location.origin.distance(point.extend(0.0)) - location.range)
        / context.array.speed_of_sound
}

fn driving_function(context: &Context, source: &Source) -> DrivingFunction {
    let count = context.array.geometry.secondary_sources.len();
    let mut driving = DrivingFunction::new(count, context.array.subwoofers.len());
    direct::compute(context, source, &mut Scratch::new(count), &mut driving);
    driving
}

/// The correction at evenly spaced `frequencies`. `solver` keeps work for the next call.
pub fn correction(
    context: &Context,
    source: &Source,
    frequencies: &[f64],
    solver: &mut SpotSolver,
) -> Correction {
    let (array, speed) = (context.array, context.array.speed_of_sound);
    let limit = limit(array, source.quiet_zone);
    let frequencies = &frequencies[..frequencies.partition_point(|&f| f < limit)];
    let wavenumbers: Vec<_> = frequencies.iter().map(|f| TAU * f / speed).collect();
    let loudspeakers: Vec<_> = array
        .geometry
        .secondary_sources
        .iter()
        .map(|e| e.position)
        .collect();
    let driving = driving_function(context, source);
    // With its strength, and the delay that is still to be added.
    let (mut correction, strength, start) = match (source.quiet_zone, &array.anchored) {
        (QuietZone::Local { distance }, Ok(anchored)) => {
            let start = driving.anchor.delays[0];
            let delays = loudspeakers
                .iter()
                .map(|at| start + at.distance(anchored.anchor) / speed)
                .collect();
            let gains = local::cancel(
                anchored,
                array.geometry.spacing,
                distance,
                context.options.taper,
                &wavenumbers,
            );
            (Correction { gains, delays }, 1.0, start)
        }
        (QuietZone::Spot { centre, radius }, _) => {
            let mut gains = sweep(&driving, loudspeakers.len(), frequencies);
            let passing =
                passing(context, context.listener.position, source, centre) + driving.wait / speed;
            let delays = loudspeakers
                .iter()
                .map(|at| passing - at.distance(centre.extend(0.0)) / speed)
                .collect();
            let problem = Problem {
                centre,
                radius,
                listener: context.listener.position.truncate(),
                loudspeakers,
                wavenumbers,
            };
            solver.solve(problem, &mut gains);
            let [clear, inside] = spot_strength(context, centre, radius);
            (Correction { gains, delays }, clear * inside, 0.0)
        }
        _ => return Correction::default(),
    };
    for (gains, &frequency) in correction.gains.iter_mut().zip(frequencies) {
        let size = strength * ease(frequency, limit, WHOLE * limit);
        let factor = Complex32::from_polar(size as f32, (-TAU * frequency * start % TAU) as f32);
        gains.iter_mut().for_each(|gain| *gain *= factor);
    }
    correction
}

/// [`DrivingFunction::gains`] at evenly spaced frequencies, where each delay's phase is a step on
/// from the one before.
fn sweep(driving: &DrivingFunction, count: usize, frequencies: &[f64]) -> Vec<Vec<Complex32>> {
    let mut gains = vec![vec![Complex32::ZERO; count]; frequencies.len()];
    let first = frequencies.first().copied().unwrap_or_default();
    let step = frequencies.get(1).map_or(0.0, |second| second - first);
    for part in driving
        .array_parts()
        .into_iter()
        .filter(|part| part.is_active())
    {
        let phasors = |frequency: f64| -> Vec<_> {
            let phasor = |delay: &f64| single(Complex64::cis(-TAU * frequency * delay));
            part.delays[..count].iter().map(phasor).collect()
        };
        let (mut turns, steps) = (phasors(first), phasors(step));
        for (gains, &frequency) in gains.iter_mut().zip(frequencies) {
            for term in part.active_terms() {
                let response = single(term.spectrum.at(frequency));
                for ((gain, turn), weight) in gains.iter_mut().zip(&turns).zip(&term.weights) {
                    *gain += response * turn * weight;
                }
            }
            turns
                .iter_mut()
                .zip(&steps)
                .for_each(|(turn, step)| *turn *= step);
        }
    }
    gains
}

/// How far a disc is clear of the listener, and how far it is inside the array; each 0 to 1.
pub fn spot_strength(context: &Context, centre: DVec2, radius: f64) -> [f64; 2] {
    let offset = centre.extend(0.0) - context.listener.position;
    let sight = LineOfSight::new(
        context.array,
        context.listener,
        offset.normalize_or(DVec3::Y),
    );
    let outside = sight.openness * ease(offset.length() - sight.distance, 0.0, CLEARANCE);
    [
        ease(offset.length() - radius, 0.0, CLEARANCE),
        1.0 - outside,
    ]
}

/// The position and complex gain of the secondary sources and the anchor, with or without the
/// zone's correction. Subwoofers, calibration and the source's gains are left out.
pub fn feeds(
    context: &Context,
    source: &Source,
    frequency: f64,
    corrected: bool,
) -> Vec<(DVec3, Complex64)> {
    let (array, driving) = (context.array, driving_function(context, source));
    let mut gains = driving.gains(frequency, array.geometry.secondary_sources.len());
    let mut anchor = [Complex64::ZERO];
    driving.anchor.add_gains(frequency, &mut anchor);
    if corrected {
        let scale = if driving.anchor.is_active() {
            driving.anchor.terms[0].weights[0]
        } else {
            1.0
        };
        let correction = correction(context, source, &[frequency], &mut SpotSolver::default());
        for (gain, change) in gains.iter_mut().zip(correction.gains.iter().flatten()) {
            *gain += Complex64::new(change.re.into(), change.im.into()) * f64::from(scale);
        }
    }
    let positions = array
        .geometry
        .secondary_sources
        .iter()
        .map(|secondary_source| secondary_source.position);
    let positions = positions.chain(array.anchored.iter().map(|anchored| anchored.anchor));
    positions.zip(gains.into_iter().chain(anchor)).collect()
}
