//! From one recording to what was heard of each loudspeaker.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::DVec3;

use super::bass::{self, ArrayBass};
use super::direct::{self, BEFORE, Direct, LENGTH, NOISE_CREST, Onset};
use super::recording::Recording;
use super::refusal::Refusal;
use super::response::{Deconvolver, Response};
use super::statistics::{best, decibels, mean, median, quantile};
use super::sweep::{Schedule, Turn};
use super::timeline::{self, Timeline};
use crate::layout::{Layout, Role};

/// Decibels above the noise that hold the levels of a whole array within 1 dB, for the typical
/// loudspeaker and for the worst.
const NEEDED_DB: [f64; 2] = [33.0, 24.0];
/// A subwoofer's level is uncertain by more than this noise anyway, because of the room's modes.
const NEEDED_BASS_DB: f64 = 14.0;
/// 35 dB below the louder loudspeakers, a sound is taken for crosstalk.
const CROSSTALK: f64 = 0.018;
/// Closer than this, in metres, a loudspeaker is no point, and 1 / r does not hold.
pub const NEAREST: f64 = 0.3;
/// Seconds that the recording must go on after the last sweep has arrived.
const RUN_OUT: f64 = 0.02;
/// No crystal is this far off.
const MAX_DRIFT: f64 = 1e-3;
/// The repeats agree on the clock to within this many seconds, unless a sample was dropped...
const MAX_JUMP: f64 = 15e-6;
/// ...or the air changed: 0.2 °C is this fraction of the travel time.
const AIR_CHANGE: f64 = 3.5e-4;
const MAX_LEVEL_CHANGE_DB: f64 = 1.5;

/// What the analysis must know about the room.
#[derive(Clone, Copy, Debug)]
pub struct Conditions {
    pub speed_of_sound: f64,
    /// In hertz.
    pub crossover: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Reading {
    /// `time` counts from the loudspeaker's turn, plus an offset that the whole recording shares.
    Direct(Direct),
    /// A subwoofer, as the direct sound that it blends with.
    Bass(Direct),
    Silent,
    /// Muted, or a subwoofer that is lost in noise.
    Unmeasured,
}

impl Reading {
    pub fn direct(self) -> Option<Direct> {
        match self {
            Self::Direct(direct) => Some(direct),
            _ => None,
        }
    }

    pub fn heard(self) -> Option<Direct> {
        match self {
            Self::Direct(direct) | Self::Bass(direct) => Some(direct),
            _ => None,
        }
    }
}

pub struct Measurement {
    pub microphone: DVec3,
    /// One for each loudspeaker.
    pub readings: Vec<Reading>,
    pub quality: Quality,
}

#[derive(Clone, Copy, Debug)]
pub struct Quality {
    /// The fraction by which the recorder's clock is fast.
    pub drift: f64,
    /// Of the typical loudspeaker's direct sound.
    pub signal_to_noise_db: f64,
    pub chosen_channel: Option<usize>,
    /// Whether no louder channel of the file was passed over.
    pub is_loudest: bool,
    /// Whether every loudspeaker arrived as punctually as through a cable.
    pub may_be_loopback: bool,
}

/// What one turn left in the recording.
struct Trace {
    turn: Turn,
    response: Response,
    onset: Onset,
    /// From the microphone, as the layout has it.
    distance: f64,
    /// Whether it is to be measured by its direct sound.
    full_range: bool,
}

pub fn measure(
    layout: &Layout,
    recording: &Recording,
    microphone: DVec3,
    conditions: Conditions,
    stop: &AtomicBool,
) -> Result<Measurement, Refusal> {
    let loudspeakers = layout.loudspeakers();
    let distance = |index: usize| loudspeakers[index].position.distance(microphone);
    let travel: Vec<_> = (0..loudspeakers.len())
        .map(|index| distance(index) / conditions.speed_of_sound)
        .collect();
    let mut deconvolver = Deconvolver::new(recording);
    let timeline = locate(layout, recording, &mut deconvolver, &travel, stop)?;

    let mut traces = Vec::new();
    for (&turn, expected) in timeline.schedule.turns.iter().zip(&timeline.expected) {
        if stop.load(Relaxed) {
            return Err(Refusal::Stopped);
        }
        let response = deconvolver.response(expected - BEFORE, LENGTH);
        let onset = Onset::find(&response, &deconvolver.envelope(&response));
        let loudspeaker = &loudspeakers[turn.loudspeaker];
        let full_range = !loudspeaker.calibration.muted
            && (loudspeaker.role != Role::Subwoofer
                || stands_out(onset) && bass::is_full_range(&response, onset.time));
        let distance = distance(turn.loudspeaker).max(NEAREST);
        traces.push(Trace {
            turn,
            response,
            onset,
            distance,
            full_range,
        });
    }
    let channel = |trace: &Trace| loudspeakers[trace.turn.loudspeaker].channel;
    let directs = direct_sounds(&traces);
    let signal_to_noise_db = check_noise(&traces, &directs, channel)?;
    let drift = clock_drift(&traces, &directs, &travel, channel)?;

    let heard: Vec<_> = (traces.iter().zip(&directs).take(loudspeakers.len()))
        .filter_map(|(trace, direct)| Some((trace, (*direct)?)))
        .collect();
    let usual_gain = median(heard.iter().map(|(trace, d)| d.gain.abs() * trace.distance));
    let sounds: Vec<_> = heard
        .iter()
        .map(|(trace, d)| (&trace.response, *d))
        .collect();
    let mut array_bass = None;
    let readings = (loudspeakers.iter().zip(&traces).zip(&directs)).map(|((l, trace), direct)| {
        let timed = |direct: Direct| Direct {
            time: (direct.time - timeline.span().start) / (1.0 + drift) - trace.turn.start,
            ..direct
        };
        match direct {
            Some(direct) => Reading::Direct(timed(*direct)),
            None if l.calibration.muted => Reading::Unmeasured,
            None if l.role != Role::Subwoofer => Reading::Silent,
            None => {
                let new = || ArrayBass::new(&mut deconvolver, &sounds, conditions.crossover);
                let array = array_bass.get_or_insert_with(new);
                let bass = array.equivalent(&mut deconvolver, &trace.response);
                bass_reading(timed(bass), usual_gain / trace.distance)
            }
        }
    });
    Ok(Measurement {
        microphone,
        readings: readings.collect(),
        quality: Quality {
            drift,
            signal_to_noise_db,
            chosen_channel: recording.chosen_channel,
            is_loudest: true,
            may_be_loopback: false,
        },
    })
}

/// Finds the sweep, and checks that all of it is there and unclipped.
fn locate(
    layout: &Layout,
    recording: &Recording,
    deconvolver: &mut Deconvolver,
    travel: &[f64],
    stop: &AtomicBool,
) -> Result<Timeline, Refusal> {
    let seconds = recording.seconds();
    let arrivals = timeline::arrivals(deconvolver, seconds, stop)?;
    let timeline = Timeline::find(&arrivals, Schedule::alternatives(layout), travel);
    // A knock on the microphone before or after the sweep may clip, and does no harm.
    recording.check_clipping(timeline.as_ref().map_or(0.0..seconds, Timeline::span))?;
    let timeline = timeline?;
    let missing = timeline.span().end + RUN_OUT - seconds;
    if missing > 0.0 {
        return Err(Refusal::EndMissing(missing.max(0.1)));
    }
    if timeline.span().start < -RUN_OUT {
        return Err(Refusal::StartMissing);
    }
    Ok(timeline)
}

fn stands_out(onset: Onset) -> bool {
    onset.peak > NOISE_CREST * onset.noise
}

/// The peak, at 1 m, that the louder loudspeakers reach. Half of the rest may be dead.
fn usual_peak(traces: &[Trace]) -> f64 {
    let found = traces
        .iter()
        .filter(|trace| trace.full_range && stands_out(trace.onset));
    quantile(found.map(|trace| trace.onset.peak * trace.distance), 0.8)
}

fn direct_sounds(traces: &[Trace]) -> Vec<Option<Direct>> {
    let faintest = CROSSTALK * usual_peak(traces);
    let sounds = traces.iter().map(|trace| {
        let heard = stands_out(trace.onset) && trace.onset.peak * trace.distance > faintest;
        (trace.full_range && heard).then_some((&trace.response, trace.onset))
    });
    direct::compare(&sounds.collect::<Vec<_>>())
}

/// Returns the typical ratio in decibels. A loudspeaker may be faint, or unheard, only if the noise
/// would have let a sound one be measured.
fn check_noise(
    traces: &[Trace],
    directs: &[Option<Direct>],
    channel: impl Fn(&Trace) -> usize,
) -> Result<f64, Refusal> {
    let pairs = || {
        traces
            .iter()
            .zip(directs)
            .filter(|(trace, _)| trace.full_range)
    };
    let heard = || pairs().filter_map(|(trace, direct)| Some((trace, (*direct)?)));
    if heard().next().is_none() {
        return Err(Refusal::NoSweep);
    }
    let typical = median(heard().map(|(_, d)| decibels(d.gain.abs() / d.noise)));
    if typical < NEEDED_DB[0] {
        return Err(Refusal::Noisy(typical.floor(), NEEDED_DB[0]));
    }
    let usual_gain = median(heard().map(|(trace, d)| d.gain.abs() * trace.distance));
    let usual_peak = usual_peak(traces);
    let noisy = pairs().filter(|(trace, direct)| {
        let ratio = match direct {
            Some(d) => d.gain.abs().max(usual_gain / trace.distance) / d.noise,
            None => usual_peak / trace.distance / trace.onset.noise,
        };
        decibels(ratio) < NEEDED_DB[1]
    });
    match distinct(noisy.map(|(trace, _)| channel(trace))) {
        channels if channels.is_empty() => Ok(typical),
        channels => Err(Refusal::NoisyTurns(channels)),
    }
}

/// Compares each repeat with the same loudspeaker's first turn.
fn clock_drift(
    traces: &[Trace],
    directs: &[Option<Direct>],
    travel: &[f64],
    channel: impl Fn(&Trace) -> usize,
) -> Result<f64, Refusal> {
    struct Repeat {
        waited: f64,
        late: f64,
        louder_db: f64,
        tolerance: f64,
    }
    let (mut repeats, mut unpaired) = (Vec::new(), false);
    for (trace, again) in traces.iter().zip(directs).skip(travel.len()) {
        let index = trace.turn.loudspeaker;
        unpaired |= again.is_some() && directs[index].is_none();
        if let (Some(first), Some(again)) = (directs[index], again) {
            let waited = trace.turn.start - traces[index].turn.start;
            repeats.push(Repeat {
                waited,
                late: again.time - first.time - waited,
                louder_db: decibels((again.gain / first.gain).abs()),
                tolerance: MAX_JUMP + AIR_CHANGE * travel[index],
            });
        }
    }
    if unpaired {
        return Err(Refusal::StartMissing);
    }
    if repeats.is_empty() {
        return Err(Refusal::NoRepeats(distinct(
            traces[travel.len()..].iter().map(channel),
        )));
    }
    let drift = mean(repeats.iter().map(|r| r.late * r.waited))
        / mean(repeats.iter().map(|r| r.waited * r.waited));
    let jump = |repeat: &Repeat| (repeat.late - drift * repeat.waited).abs();
    if drift.abs() > MAX_DRIFT || repeats.iter().any(|r| jump(r) > r.tolerance) {
        let largest = repeats.iter().map(|r| r.late.abs()).fold(0.0, f64::max);
        return Err(Refusal::UnsteadyTime(1e3 * largest));
    }
    match best(repeats.iter().map(|r| r.louder_db.abs()), |&change| change) {
        Some(change) if change > MAX_LEVEL_CHANGE_DB => Err(Refusal::UnsteadyLevel(change)),
        _ => Ok(drift),
    }
}

fn bass_reading(bass: Direct, usual_gain: f64) -> Reading {
    let clear = |gain: f64| decibels(gain / bass.noise) > NEEDED_BASS_DB;
    if clear(bass.gain.abs()) && bass.gain.abs() > CROSSTALK * usual_gain {
        Reading::Bass(bass)
    } else if clear(usual_gain / NOISE_CREST) {
        Reading::Silent
    } else {
        Reading::Unmeasured
    }
}

fn distinct(channels: impl Iterator<Item = usize>) -> Vec<usize> {
    let channels: std::collections::BTreeSet<_> = channels.collect();
    channels.into_iter().collect()
}
