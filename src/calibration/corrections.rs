//! From what was heard, and where it came from, to each loudspeaker's calibration.

use super::direct::Direct;
use super::measurement::{Measurement, NEAREST, Reading};
use super::placement::Placement;
use super::statistics::{decibels, mean, median};
use crate::layout::{Calibration, Role};

/// A loudspeaker that needs more than this many decibels is broken, and a boost would finish it.
/// A subwoofer may only be turned down at its own knob, so it is left as it was.
pub const MAX_BOOST_DB: f64 = 20.0;

/// How a loudspeaker differs from the typical one of the array.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Deviation {
    pub level_db: f64,
    /// Positive if it is late.
    pub delay_ms: f64,
    pub inverted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Measured(Deviation),
    /// Unheard, or far too faint. It is muted.
    Dead,
    /// Muted in the layout, so it was not played.
    Muted,
    /// Lost in noise, far too faint for a subwoofer, or next to the microphone. It keeps its gain, and
    /// its delay against the rest.
    Unmeasured,
}

impl Verdict {
    pub fn deviation(self) -> Option<Deviation> {
        match self {
            Self::Measured(deviation) => Some(deviation),
            _ => None,
        }
    }
}

/// One for each loudspeaker.
pub fn verdicts(
    placement: &Placement,
    measurements: &[Measurement],
    speed_of_sound: f64,
) -> Vec<Verdict> {
    let loudspeakers = &placement.loudspeakers;
    let at_source = |(measurement, microphone): (&Measurement, _)| {
        let pairs = measurement.readings.iter().zip(loudspeakers);
        let deviations = pairs.map(|(reading, loudspeaker)| {
            let Direct { time, gain, .. } = reading.heard()?;
            let distance = loudspeaker.position.distance(microphone);
            (distance >= NEAREST).then(|| Deviation {
                level_db: decibels(gain.abs() * distance),
                delay_ms: 1e3 * (time - distance / speed_of_sound),
                inverted: gain < 0.0,
            })
        });
        deviations.collect::<Vec<_>>()
    };
    let pairs = measurements
        .iter()
        .zip(placement.microphones.iter().copied());
    let mut tables: Vec<_> = pairs.map(at_source).collect();
    // Each recording has its own start, gain and perhaps polarity.
    let first = tables[0].clone();
    for table in &mut tables[1..] {
        let differences = table
            .iter()
            .zip(&first)
            .filter_map(|(a, b)| Some(a.as_ref()?.less((*b)?)));
        let offset = typical(&differences.collect::<Vec<_>>());
        table
            .iter_mut()
            .flatten()
            .for_each(|deviation| *deviation = deviation.less(offset));
    }
    let combine = |index: usize| {
        let all: Vec<_> = tables.iter().filter_map(|table| table[index]).collect();
        let first = *all.first()?;
        let level_db = mean(all.iter().map(|d| d.level_db));
        Some(match measurements[0].readings[index] {
            // A room shifts the phase of the bass from place to place, so one place must decide.
            Reading::Bass(_) => Deviation { level_db, ..first },
            _ => Deviation {
                level_db,
                delay_ms: mean(all.iter().map(|d| d.delay_ms)),
                inverted: typical(&all).inverted,
            },
        })
    };
    let deviations: Vec<_> = (0..loudspeakers.len()).map(combine).collect();
    let array = deviations
        .iter()
        .zip(loudspeakers)
        .filter(|(_, l)| l.role == Role::Array);
    let usual = typical(
        &array
            .filter_map(|(deviation, _)| *deviation)
            .collect::<Vec<_>>(),
    );

    let verdict = |(index, deviation): (usize, Option<Deviation>)| {
        let silent = |m: &Measurement| matches!(m.readings[index], Reading::Silent);
        match deviation.map(|deviation| deviation.less(usual)) {
            _ if loudspeakers[index].calibration.muted => Verdict::Muted,
            Some(deviation) if deviation.level_db >= -MAX_BOOST_DB => Verdict::Measured(deviation),
            Some(_) if loudspeakers[index].role != Role::Subwoofer => Verdict::Dead,
            None if measurements.iter().all(silent) => Verdict::Dead,
            _ => Verdict::Unmeasured,
        }
    };
    deviations.into_iter().enumerate().map(verdict).collect()
}

/// What undoes each deviation. Every loudspeaker waits for the latest.
pub fn calibrations(
    verdicts: &[Verdict],
    before: impl Iterator<Item = Calibration>,
) -> Vec<Calibration> {
    let delays = verdicts
        .iter()
        .filter_map(|verdict| Some(verdict.deviation()?.delay_ms));
    let latest = delays.fold(0.0, f64::max);
    let before: Vec<_> = before.collect();
    let changes = verdicts
        .iter()
        .zip(&before)
        .filter_map(|(verdict, before)| {
            Some(latest - verdict.deviation()?.delay_ms - before.delay_ms)
        });
    let usual_change = median(changes);
    let rounded = |delay_ms: f64| (delay_ms.max(0.0) * 1e4).round() / 1e4;
    let calibrate = |(verdict, before): (&Verdict, Calibration)| match verdict {
        Verdict::Measured(deviation) => Calibration {
            gain_db: (-deviation.level_db * 1e2).round() / 1e2,
            delay_ms: rounded(latest - deviation.delay_ms),
            inverted: deviation.inverted,
            muted: false,
        },
        Verdict::Dead => Calibration {
            muted: true,
            ..before
        },
        Verdict::Unmeasured => Calibration {
            delay_ms: rounded(before.delay_ms + usual_change),
            ..before
        },
        Verdict::Muted => before,
    };
    verdicts.iter().zip(before).map(calibrate).collect()
}

impl Deviation {
    fn less(&self, other: Self) -> Self {
        Self {
            level_db: self.level_db - other.level_db,
            delay_ms: self.delay_ms - other.delay_ms,
            inverted: self.inverted != other.inverted,
        }
    }
}

fn typical(deviations: &[Deviation]) -> Deviation {
    Deviation {
        level_db: median(deviations.iter().map(|d| d.level_db)),
        delay_ms: median(deviations.iter().map(|d| d.delay_ms)),
        inverted: 2 * deviations.iter().filter(|d| d.inverted).count() > deviations.len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loudspeaker_that_was_not_measured_waits_with_the_rest() {
        let late = |delay_ms| {
            Verdict::Measured(Deviation {
                level_db: 0.0,
                delay_ms,
                inverted: false,
            })
        };
        let verdicts = [Verdict::Unmeasured, late(0.0), late(0.0), late(5.0)];
        let found = calibrations(&verdicts, std::iter::repeat_n(Calibration::default(), 4));
        assert_eq!(
            Vec::from_iter(found.iter().map(|c| c.delay_ms)),
            [5.0, 5.0, 5.0, 0.0]
        );
    }
}
