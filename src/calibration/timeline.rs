//! Finds the sweep in a recording that began at any time, by the rhythm of its turns.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::refusal::{MAX_LATENCY, Refusal};
use super::response::{Deconvolver, RATE, VALID_SECONDS};
use super::statistics::{best, median};
use super::sweep::{SWEEP_SECONDS, Schedule};

/// The envelope is searched at this many steps a second, so the distances below are milliseconds.
const STEPS: usize = 1000;
/// An arrival is the highest peak this far to either side, and is compared with what came before.
const ISOLATION: usize = 300;
/// Noise alone reaches about twice its median.
const PROMINENCE: f64 = 4.0;
/// A reflection may be the highest peak. The direct sound is at most this much earlier...
const LOOK_BACK: usize = 70;
/// ...and at least this fraction of it.
const DIRECT_FRACTION: f64 = 0.4;
/// Peaks that are 45 dB below the strongest few are crosstalk or rounding.
const FAINTEST: f64 = 0.0056;
/// Seconds by which an arrival may miss its turn: a faulty delay, or 3 m of misplacement.
const TOLERANCE: f64 = 0.009;
/// How far each arrival pulls the expected times of the next, which follows a drifting clock.
const TRACKING: f64 = 0.3;
/// How many arrivals are tried as a known point of the rhythm.
const ANCHORS: usize = 12;
/// Chance explains neither this fraction of a few arrivals, nor the smaller one of ten or more.
const CONVINCING: [f64; 2] = [0.7, 0.4];
const MANY_ARRIVALS: f64 = 10.0;
/// Noise makes one arrival where the recording begins, and a knock may make another.
const FEWEST_ARRIVALS: usize = 3;
/// Arrivals this many seconds outside a sweep still count against it.
const SURROUNDINGS: f64 = 3.0;

pub struct Timeline {
    pub schedule: Schedule,
    /// When each turn should reach the microphone, in seconds of the recording.
    pub expected: Vec<f64>,
    /// How many turns have an arrival at their time.
    matched: usize,
}

impl Timeline {
    /// `travel` holds each loudspeaker's seconds to the microphone.
    pub fn find(
        arrivals: &[f64],
        schedules: Vec<Schedule>,
        travel: &[f64],
    ) -> Result<Self, Refusal> {
        if arrivals.len() < FEWEST_ARRIVALS {
            return Err(Refusal::NoSweep);
        }
        let candidates = schedules.into_iter().filter_map(|schedule| {
            let turns = schedule.turns.iter();
            let times: Vec<_> = turns.map(|t| t.start + travel[t.loudspeaker]).collect();
            let anchors = arrivals.iter().step_by(arrivals.len().div_ceil(ANCHORS));
            let pairs =
                anchors.flat_map(|&anchor| (0..times.len()).map(move |turn| (anchor, turn)));
            let tracks = pairs.map(|(anchor, turn)| track(arrivals, &times, anchor, turn));
            let (matched, expected) = best(tracks, |(matched, _)| *matched as f64)?;
            Some(Self {
                schedule,
                expected,
                matched,
            })
        });
        let timeline = best(candidates, |timeline| timeline.matched as f64);
        timeline
            .filter(|timeline| timeline.explains(arrivals))
            .ok_or(Refusal::OtherSweep)
    }

    /// From the first sound to the end of the last, in seconds of the recording.
    pub fn span(&self) -> std::ops::Range<f64> {
        self.expected[0]..self.expected[self.expected.len() - 1] + SWEEP_SECONDS
    }

    fn explains(&self, arrivals: &[f64]) -> bool {
        let near = self.span().start - SURROUNDINGS..self.span().end + SURROUNDINGS;
        let count = arrivals.iter().filter(|time| near.contains(time)).count() as f64;
        let [few, many] = CONVINCING.map(|fraction| fraction * count);
        (self.matched + self.delayed_alike(arrivals)) as f64 >= few.min(many.max(MANY_ARRIVALS))
    }

    /// How many turns miss their time by one and the same latency, as those of one amplifier do.
    fn delayed_alike(&self, arrivals: &[f64]) -> usize {
        let miss = |&time: &f64| {
            let earliest = time - MAX_LATENCY - TOLERANCE;
            let next = arrivals.get(arrivals.partition_point(|&other| other < earliest))?;
            Some(next - time)
                .filter(|miss| (TOLERANCE..MAX_LATENCY + TOLERANCE).contains(&miss.abs()))
        };
        let misses: Vec<_> = self.expected.iter().filter_map(miss).collect();
        let alike = |&least: &f64| {
            let group = least..least + TOLERANCE;
            misses.iter().filter(|miss| group.contains(miss)).count()
        };
        // One alone shows no common cause.
        misses
            .iter()
            .map(alike)
            .filter(|&count| count > 1)
            .max()
            .unwrap_or(0)
    }
}

/// Supposes that the arrival at `anchor` is that of `turn`, and follows the rhythm both ways.
fn track(arrivals: &[f64], times: &[f64], anchor: f64, turn: usize) -> (usize, Vec<f64>) {
    let (mut matched, mut expected) = (0, times.to_vec());
    let mut follow = |turns: &mut dyn Iterator<Item = usize>| {
        let mut offset = anchor - times[turn];
        for turn in turns {
            let time = times[turn] + offset;
            expected[turn] = time;
            let next = arrivals.get(arrivals.partition_point(|&other| other < time - TOLERANCE));
            if let Some(arrival) = next.filter(|&&arrival| arrival < time + TOLERANCE) {
                matched += 1;
                offset += TRACKING * (arrival - time);
            }
        }
    };
    follow(&mut (turn..times.len()));
    follow(&mut (0..turn).rev());
    (matched, expected)
}

/// The times at which a sweep began to arrive, in order.
pub fn arrivals(
    deconvolver: &mut Deconvolver,
    seconds: f64,
    stop: &AtomicBool,
) -> Result<Vec<f64>, Refusal> {
    // A second at a time, from a second before the start, with a margin for the filter's edges.
    let (mut envelope, margin) = (Vec::new(), (VALID_SECONDS - 1.0) / 2.0);
    for second in -1..seconds.ceil() as i32 {
        if stop.load(Relaxed) {
            return Err(Refusal::Stopped);
        }
        let response = deconvolver.response(f64::from(second) - margin, VALID_SECONDS);
        let fine = deconvolver.envelope(&response);
        let steps = fine[response.index(second.into())..].chunks(RATE as usize / STEPS);
        envelope.extend(
            steps
                .take(STEPS)
                .map(|step| step.iter().copied().fold(0.0, f64::max)),
        );
    }
    let stands_out = |&step: &usize| {
        let (peak, before) = (envelope[step], &envelope[step - ISOLATION..step]);
        before.iter().rev().all(|&other| other < peak)
            && envelope[step..]
                .iter()
                .take(ISOLATION)
                .all(|&other| other <= peak)
            && peak > PROMINENCE * median(before.iter().copied())
    };
    let peaks: Vec<_> = (ISOLATION..envelope.len()).filter(stands_out).collect();
    let mut heights: Vec<_> = peaks.iter().map(|&step| envelope[step]).collect();
    heights.sort_by(|a, b| b.total_cmp(a));
    let strong = heights.iter().take(3).next_back().unwrap_or(&0.0);
    let onset = |peak: usize| {
        let noise = median(envelope[peak - ISOLATION..peak].iter().copied());
        let threshold = (DIRECT_FRACTION * envelope[peak]).max(PROMINENCE * noise);
        let first = (peak - LOOK_BACK..peak).find(|&step| envelope[step] > threshold);
        first.unwrap_or(peak) as f64 / STEPS as f64 - 1.0
    };
    let audible = peaks
        .into_iter()
        .filter(|&step| envelope[step] > FAINTEST * strong);
    Ok(audible.map(onset).collect())
}
