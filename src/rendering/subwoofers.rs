//! The subwoofers' part. Together they give the listener the source's level, in time with the array.

use super::array::Subwoofer;
use super::context::Context;
use super::driving_function::{MAX_GAIN, Part};
use super::virtual_source::{NEAREST, VirtualSource};

/// Where the bass follows the source, a subwoofer's weight is a cardioid to this power. One that
/// is a quarter turn from the source then plays 24 dB less than one in line with it.
const FOCUS: i32 = 4;

/// Added to that weight, so that a lone subwoofer opposite the source still plays it.
const LEAST_WEIGHT: f64 = 1e-4;

pub fn feed(context: &Context, source: &VirtualSource, arrival: f64, level: f64, part: &mut Part) {
    let (subwoofers, listener) = (&context.array.subwoofers, context.listener.position);
    let term = &mut part.terms[0];
    term.active = !subwoofers.is_empty();
    let preference = |subwoofer: &Subwoofer| match context.options.bass_follows {
        true => {
            let towards = (subwoofer.position - listener)
                .with_z(0.0)
                .normalize_or_zero();
            let cosine = source.located * towards.dot(source.location.bearing);
            (0.5 + 0.5 * cosine).powi(FOCUS) + LEAST_WEIGHT
        }
        false => 1.0,
    };
    let total: f64 = subwoofers.iter().map(preference).sum();
    for (weight, subwoofer) in term.weights.iter_mut().zip(subwoofers) {
        let distance = subwoofer.position.distance(listener).max(NEAREST);
        *weight =
            ((level * distance * preference(subwoofer) / total) as f32).clamp(-MAX_GAIN, MAX_GAIN);
    }
    set_delays(context, arrival, part);
}

#[inline(always)]
pub fn set_delays(context: &Context, arrival: f64, part: &mut Part) {
    for (delay, subwoofer) in part.delays.iter_mut().zip(&context.array.subwoofers) {
        let distance = subwoofer.position.distance(context.listener.position);
        *delay = (arrival - distance).max(-context.timing.pre_delay) / context.array.speed_of_sound;
    }
}
