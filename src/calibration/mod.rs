//! Measures an array with one microphone.
//!
//! `sweep` is what the loudspeakers play. `measurement` turns one recording of it into what was
//! heard of each, `placement` finds where they stand, and `corrections` what each one needs.
//!
//! The sweep never passes through a layout's calibration, so a result replaces the one before.

mod bass;
mod coordinates;
mod corrections;
mod direct;
mod linear;
mod measurement;
mod microphone;
mod outcome;
mod placement;
mod positions;
mod recording;
mod refusal;
mod response;
mod statistics;
mod swaps;
pub mod sweep;
mod timeline;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use glam::DVec3;

use crate::audio::Clip;
use crate::layout::Layout;
use crate::text::FileError;
pub use corrections::Verdict;
pub use measurement::Conditions;
use measurement::Measurement;
pub use outcome::{Finding, Outcome};
use recording::Recording;

/// More would add time, and no accuracy that a real room keeps.
pub const MAX_TAKES: usize = 8;

/// A recording of the sweep, and where the microphone stood, in the layout's own coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct Take {
    pub recording: PathBuf,
    pub microphone: DVec3,
}

/// Takes some seconds, and gives up soon after `stop` is set. The layout must have a
/// [`sweep::Schedule`].
pub fn analyse(
    layout: &Layout,
    takes: &[Take],
    conditions: Conditions,
    stop: &AtomicBool,
) -> Result<Outcome, FileError> {
    let all_takes = |cause: String| {
        let names: Vec<_> = takes
            .iter()
            .map(|take| take.recording.display().to_string())
            .collect();
        FileError {
            location: names.join(", "),
            cause,
        }
    };
    if !(1..=MAX_TAKES).contains(&takes.len()) {
        return Err(all_takes(format!("give from 1 to {MAX_TAKES} recordings")));
    }
    let measure = |take: &Take| {
        let loudspeakers = layout.loudspeakers().iter();
        let distances: Vec<_> = loudspeakers
            .map(|l| l.position.distance(take.microphone))
            .collect();
        let measured =
            Recording::loudest_first(Clip::read(&take.recording)?).and_then(|channels| {
                microphone::choose(channels, &distances, |recording| {
                    measurement::measure(layout, recording, take.microphone, conditions, stop)
                })
            });
        measured.map_err(|refusal| FileError::new(&take.recording, refusal))
    };
    let measurements = takes.iter().map(measure).collect::<Result<Vec<_>, _>>()?;
    conclude(layout, takes, &measurements, conditions.speed_of_sound).map_err(all_takes)
}

fn conclude(
    layout: &Layout,
    takes: &[Take],
    measurements: &[Measurement],
    speed_of_sound: f64,
) -> Result<Outcome, String> {
    let placement = placement::place(layout, measurements, speed_of_sound)?;
    let verdicts = corrections::verdicts(&placement, measurements, speed_of_sound);
    let before = layout.loudspeakers().iter().map(|l| l.calibration);
    let mut loudspeakers = placement.loudspeakers;
    for (loudspeaker, new) in loudspeakers
        .iter_mut()
        .zip(corrections::calibrations(&verdicts, before))
    {
        loudspeaker.calibration = new;
    }
    let finding = |(index, verdict): (usize, Verdict)| Finding {
        verdict,
        place: placement.places[index],
        expected: layout.loudspeakers()[placement.places[index]].position,
        before: layout.loudspeakers()[index].calibration,
        determined: placement.determined[index],
    };
    let recordings = takes.iter().zip(measurements);
    Ok(Outcome {
        layout: Layout::new(loudspeakers)
            .map_err(|error| format!("what was measured makes no layout: {error}"))?,
        findings: verdicts.into_iter().enumerate().map(finding).collect(),
        microphones: placement.microphones,
        recordings: recordings
            .map(|(take, m)| (take.recording.clone(), m.quality))
            .collect(),
        uncertainty: placement.uncertainty,
    })
}
