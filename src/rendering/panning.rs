//! The loudspeakers nearest to the line of sight, standing in for a wavefront.

use super::context::Context;
use super::driving_function::{MAX_GAIN, Part};
use super::equaliser::make_up;
use super::line_of_sight::LineOfSight;
use super::placement::Placement;
use super::spectrum::Spectrum;
use super::wavefront::Outcome;
use crate::simd::{self, each};

const LINEAR: i32 = 1;

/// Gives the listener what the wavefront leaves of `level`, at the right time.
pub fn pan(
    context: &Context,
    placement: &Placement,
    wavefront: &Outcome,
    level: f64,
    part: &mut Part,
) {
    let (array, sight, located) = (context.array, &placement.sight, placement.source.located);
    let term = &mut part.terms[0];
    term.active = true;
    let weights = &mut term.weights[..array.geometry.secondary_sources.len()];
    weights.fill(0.0);
    sight.pan(&array.geometry, LINEAR, located, weights);
    let energy: f32 = weights.iter().map(|weight| weight * weight).sum();
    let energy = f64::from(energy) + 1.0 - located * located;
    // Across a gap the make-up is halved, as in a −4.5 dB pan law: the middle of the seat needs none.
    let energy = energy.powf(0.5 + 0.5 * sight.openness);
    term.spectrum = Spectrum::FLAT.scaled(&make_up(energy, &placement.diffuse));
    if located < 1.0 {
        let ahead = LineOfSight::new(array, context.listener, array.ahead);
        ahead.pan(&array.geometry, LINEAR, 1.0 - located, weights);
    }
    set_level(context, level, 1.0 - wavefront.synthesised, weights);
    set_delays(context, placement.arrival, part);
    let (earliest, speed) = (-context.timing.pre_delay, array.speed_of_sound);
    for (delay, late) in part.delays.iter_mut().zip(wavefront.panning_lateness) {
        *delay = (*delay + late / speed).max(earliest / speed);
    }
}

/// Turns weights that add up to 1 into those that give the listener a `fraction` of `level`.
pub fn set_level(context: &Context, level: f64, fraction: f64, weights: &mut [f32]) {
    for (weight, distance) in weights
        .iter_mut()
        .zip(context.listener.distances.as_flattened())
    {
        // Bounded before it is divided, or the bound would pump as the source moves on.
        *weight *= ((level * distance) as f32).clamp(-MAX_GAIN, MAX_GAIN) * fraction as f32;
    }
}

/// Makes the listener hear every loudspeaker after `arrival` metres.
#[inline(always)]
pub fn set_delays(context: &Context, arrival: f64, part: &mut Part) {
    let (earliest, seconds_per_metre) = (
        -context.timing.pre_delay,
        context.array.speed_of_sound.recip(),
    );
    let batches = part
        .delays
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(&context.listener.distances);
    for (delays, distances) in batches.take(part.timed.end).skip(part.timed.start) {
        simd::one_batch_at_a_time();
        *delays = each(|n| (arrival - distances[n]).max(earliest) * seconds_per_metre);
    }
}
