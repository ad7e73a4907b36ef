//! What `render` tells the user about a scene that will not sound as it is written.

use std::path::Path;

use super::console;
use crate::rendering::{Panned, Synthesis, Timing, ZoneProblem};
use crate::scene::{PathShape, QuietZone, Scene, Settings, Track};
use crate::text::FileError;

/// Seconds between the places that are tried. At 15 m/s a source still cannot skip the listener.
const STEP: f64 = 0.05;

/// Seconds that a source may spend on the array unreported. Panning is the driving function's own
/// limit there, so a source that passes through loses nothing.
const PASSAGE: f64 = 0.5;

/// More lines than this would hide the other warnings.
const MOST_PANNED: usize = 8;

pub struct Checks<'a> {
    scene: &'a Scene,
    synthesis: Synthesis,
}

impl<'a> Checks<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self {
            scene,
            synthesis: Synthesis::new(&scene.layout, scene.speed_of_sound),
        }
    }

    /// Refuses a zone that the layout cannot make. Warns of one that starts out weak, and of a
    /// virtual room that sounds in one.
    pub fn quiet_zones(&mut self, path: &Path) -> Result<(), FileError> {
        let (settings, mut in_room) = (&self.scene.settings, false);
        for (index, track) in self.scene.tracks.iter().enumerate() {
            let source = track.at(0.0);
            in_room |= source.quiet_zone != QuietZone::Off && source.gain * source.send > 0.0;
            let outlook = self.synthesis.outlook(settings, &source);
            if let Some(problem) = outlook.and_then(|outlook| outlook.problem) {
                let text = format!("{}: {problem}", track.label(index));
                match problem {
                    ZoneProblem::Layout(_) => return Err(FileError::new(path, text)),
                    _ => console::warn(text),
                }
            }
        }
        if in_room && (settings.reverb).is_some_and(|room| room.early + room.late > 0.0) {
            console::warn(
                "Quiet zones cancel the direct sound, but not the virtual room. \
                 To keep a source out of that room, give it send_db = -inf.",
            );
        }
        Ok(())
    }

    /// Warns of a listener for whom the engine's pre-delay is too short.
    pub fn pre_delay(&mut self, timing: Timing) {
        let listener = self.synthesis.context(&self.scene.settings).listener;
        let late_ms = 1e3 * timing.shortfall(listener) / self.scene.speed_of_sound;
        // Live mode has no pre-delay by design.
        if timing.live.is_none() && late_ms > 0.0 {
            console::warn(format!(
                "The listener is too far from the loudspeakers for the longest pre-delay, \
                 and hears every source {:.0} ms late.",
                late_ms.ceil()
            ));
        }
    }

    /// Warns once for each source and reason. `durations` are the seconds of each source's audio.
    pub fn panning(&mut self, durations: &[f64]) {
        let mut warnings = Vec::new();
        for (index, (track, &duration)) in self.scene.tracks.iter().zip(durations).enumerate() {
            let found = first_panned(&mut self.synthesis, &self.scene.settings, track, duration);
            warnings.extend(found.into_iter().map(|(seconds, reason)| {
                let label = track.label(index);
                format!("At {seconds:.2} s, {label} is panned and not synthesised: {reason}.")
            }));
        }
        warnings.iter().take(MOST_PANNED).for_each(console::warn);
        if warnings.len() > MOST_PANNED {
            console::warn(format!(
                "Sources are panned in {} places in all. Only the first {MOST_PANNED} are listed.",
                warnings.len()
            ));
        }
    }
}

/// Each reason for which either side of the source is panned, with the time at which it first is.
fn first_panned(
    synthesis: &mut Synthesis,
    settings: &Settings,
    track: &Track,
    duration: f64,
) -> Vec<(f64, Panned)> {
    let mut found: Vec<(f64, Panned)> = Vec::new();
    let start = track.at(0.0);
    if start.gain * start.direct == 0.0 {
        return found;
    }
    let end = match (track.path.shape, track.trajectory.points().last()) {
        (PathShape::Off, Some(&(rest, _))) => duration.min(rest.max(0.0) + 2.0 * PASSAGE),
        _ => duration,
    };
    let sides = if start.width > 0.0 { 2 } else { 1 };
    let (steps, mut on_array_since) = ((end / STEP) as u64, [None; 2]);
    for step in 0..=steps {
        let seconds = step as f64 * STEP;
        let reasons = synthesis.panned(settings, track.at(seconds).sides().into_iter().take(sides));
        for (reason, since) in reasons.into_iter().zip(&mut on_array_since) {
            *since = (reason == Some(Panned::OnArray)).then_some(since.unwrap_or(seconds));
            let throughout = step == steps && *since == Some(0.0);
            let passing = since.is_some_and(|since| seconds - since < PASSAGE) && !throughout;
            let is_new = |reason: &Panned| found.iter().all(|(_, known)| known != reason);
            if let Some(reason) = reason.filter(|reason| !passing && is_new(reason)) {
                found.push((since.unwrap_or(seconds), reason));
            }
        }
    }
    found
}
