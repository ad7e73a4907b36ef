//! What the engine accepts. A value that is not a number leaves its control as it was.

use std::ops::RangeInclusive;

use glam::DVec2;

use crate::scene::QuietZone;

/// Metres from the origin.
pub const COORDINATES: RangeInclusive<f64> = -1e4..=1e4;

/// Up to +60 dB.
pub const GAINS: RangeInclusive<f64> = 0.0..=1e3;

pub const FRACTIONS: RangeInclusive<f64> = 0.0..=1.0;
pub const LENGTHS: RangeInclusive<f64> = 0.0..=1e4;

/// `value` within its bounds, or the one before it if it is not a number.
pub fn checked(value: f64, range: RangeInclusive<f64>, before: f64) -> f64 {
    match value.is_finite() {
        true => value.clamp(*range.start(), *range.end()),
        false => before,
    }
}

pub fn all_checked<const N: usize>(
    values: [f64; N],
    ranges: [RangeInclusive<f64>; N],
    before: [f64; N],
) -> [f64; N] {
    std::array::from_fn(|i| checked(values[i], ranges[i].clone(), before[i]))
}

/// An angle in degrees, moved by whole turns so that it is reached the short way round.
pub fn unwrapped(degrees: f64, before: f64) -> f64 {
    let degrees = checked(degrees, -1e9..=1e9, before);
    match (degrees - before).abs() > 180.0 {
        true => degrees + 360.0 * ((before - degrees) / 360.0).round(),
        false => degrees,
    }
}

pub fn checked_zone(zone: QuietZone) -> Option<QuietZone> {
    let length = |metres: f64| metres.is_finite().then(|| metres.clamp(0.01, 1e3));
    let point = |point: DVec2| {
        point
            .is_finite()
            .then(|| point.clamp_length_max(*COORDINATES.end()))
    };
    Some(match zone {
        QuietZone::Off => zone,
        QuietZone::Local { distance } => QuietZone::Local {
            distance: length(distance)?,
        },
        QuietZone::Spot { centre, radius } => QuietZone::Spot {
            centre: point(centre)?,
            radius: length(radius)?,
        },
    })
}
