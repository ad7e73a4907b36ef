//! The rules that every layout keeps, whichever way it arrives.

use std::collections::HashMap;

use super::loudspeaker::{Loudspeaker, Role};

/// The highest channel number, and so the most loudspeakers.
pub const MAX_CHANNELS: usize = 4096;
/// Metres from the origin.
pub const MAX_DISTANCE: f64 = 200.0;
/// Metres between the centres of two loudspeakers.
pub const MIN_SEPARATION: f64 = 0.002;
pub const GAINS_DB: std::ops::RangeInclusive<f64> = -120.0..=24.0;
pub const DELAYS_MS: std::ops::RangeInclusive<f64> = 0.0..=500.0;

/// Why a list of loudspeakers is not a layout.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct LayoutError {
    /// The loudspeakers at fault, as indices into the list.
    pub entries: Vec<usize>,
    pub cause: String,
}

impl LayoutError {
    pub(super) fn new(entries: &[usize], cause: impl Into<String>) -> Self {
        Self {
            entries: entries.to_vec(),
            cause: cause.into(),
        }
    }
}

pub fn check(loudspeakers: &[Loudspeaker]) -> Result<(), LayoutError> {
    if loudspeakers.len() > MAX_CHANNELS {
        return Err(LayoutError::new(&[], too_many()));
    }
    if loudspeakers.is_empty() {
        return Err(LayoutError::new(&[], "the layout has no loudspeakers"));
    }
    let mut users = HashMap::new();
    for (index, loudspeaker) in loudspeakers.iter().enumerate() {
        let channel = loudspeaker.channel;
        if let Some(fault) = fault(loudspeaker) {
            return Err(LayoutError::new(
                &[index],
                format!("channel {channel} {fault}"),
            ));
        }
        if let Some(first) = users.insert(channel, index) {
            return Err(LayoutError::new(
                &[first, index],
                format!("channel {channel} is used twice"),
            ));
        }
    }
    if !loudspeakers.iter().any(|l| l.role == Role::Array) {
        return Err(LayoutError::new(
            &[],
            "the layout has only subwoofers or anchors, and no array",
        ));
    }
    if !loudspeakers.iter().any(Loudspeaker::may_form_array) {
        return Err(LayoutError::new(
            &[],
            "every loudspeaker is kept out of the array",
        ));
    }
    check_separation(loudspeakers)
}

pub fn too_many() -> String {
    format!("a layout can have at most {MAX_CHANNELS} loudspeakers")
}

fn fault(loudspeaker: &Loudspeaker) -> Option<String> {
    let Loudspeaker {
        channel,
        position,
        normal,
        calibration,
        ..
    } = loudspeaker;
    let distance = position.length();
    Some(if !(1..=MAX_CHANNELS).contains(channel) {
        format!("is out of range: channels count from 1 to {MAX_CHANNELS}")
    } else if !position.is_finite() || !normal.is_finite() {
        "has a position or a normal that is not a finite number".into()
    } else if distance > 1000.0 * MAX_DISTANCE {
        format!("is past the limit of {MAX_DISTANCE} m from the origin")
    } else if distance > MAX_DISTANCE {
        format!(
            "is {distance:.0} m from the origin, past the limit of {MAX_DISTANCE} m. The layout looks \
             like millimetres: read it with a scale of 0.001 (or 0.01 for centimetres)"
        )
    } else if !(1e-9..1e9).contains(&normal.length()) {
        "has a normal of zero or absurd length, so it faces nowhere".into()
    } else if !GAINS_DB.contains(&calibration.gain_db) {
        let (gain, (low, high)) = (calibration.gain_db, GAINS_DB.into_inner());
        format!("has a gain of {gain} dB, outside {low} to {high} dB")
    } else if !DELAYS_MS.contains(&calibration.delay_ms) {
        let (delay, (low, high)) = (calibration.delay_ms, DELAYS_MS.into_inner());
        format!("has a delay of {delay} ms, outside {low} to {high} ms")
    } else {
        return None;
    })
}

/// Subwoofers are exempt: many files give them no position of their own.
fn check_separation(loudspeakers: &[Loudspeaker]) -> Result<(), LayoutError> {
    let placed: Vec<_> = loudspeakers
        .iter()
        .enumerate()
        .filter(|(_, l)| l.role != Role::Subwoofer)
        .collect();
    for (count, &(second, b)) in placed.iter().enumerate() {
        let coincides =
            |a: &Loudspeaker| a.position.distance_squared(b.position) < MIN_SEPARATION.powi(2);
        if let Some(&(first, a)) = placed[..count].iter().find(|(_, a)| coincides(a)) {
            let cause = format!(
                "channels {} and {} are in the same place (less than {} mm apart)",
                a.channel,
                b.channel,
                1000.0 * MIN_SEPARATION
            );
            return Err(LayoutError::new(&[first, second], cause));
        }
    }
    Ok(())
}
