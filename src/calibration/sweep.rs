//! The test signal: an exponential sine sweep on each loudspeaker in turn.
//!
//! It is a function of time, so it is the same at every sample rate. Recordings of it must stay
//! readable, so a test holds every number here.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec3;

use super::statistics::{mean, rms};
use crate::layout::{Layout, Role};

/// −20 dBFS, as in the routing test.
pub const PEAK: f64 = 0.1;
/// How long each loudspeaker plays.
pub const SWEEP_SECONDS: f64 = 0.8;
/// A file with more channels would pass 50 GB.
pub const MAX_CHANNEL: usize = 512;

const LOWEST_HZ: f64 = 25.0;
pub(super) const HIGHEST_HZ: f64 = 14_000.0;
const FADE_IN_SECONDS: f64 = 0.05;
const FADE_OUT_SECONDS: f64 = 0.035;
/// The fraction of the sample rate at which the sweep has ended, so that it never aliases.
pub(super) const USABLE_BAND: f64 = 0.46;
/// Before the first turn and after the last.
pub const SILENCE_SECONDS: f64 = 0.5;
/// From one turn to the next, in a studio and in a hall, whose reverberation needs longer.
const INTERVAL_SECONDS: [f64; 2] = [0.9, 1.4];
const INTERVAL_PER_METRE: f64 = 0.08;
/// Each interval is longer by up to this much. The rhythm tells which turn is which when some
/// loudspeakers are dead, and tells one layout's sweep from another's.
const RHYTHM_SECONDS: f64 = 0.2;
/// Layouts whose sizes differ by this fraction have different rhythms.
const SIZE_STEP: f64 = 0.15;
const SMALLEST_SIZE: f64 = 0.1;
/// So do layouts on either side of this ratio of the mean radius to its root mean square. A line
/// has 0.87, a wall 0.94 and a ring 1.
const ROUND: f64 = 0.97;
const ROUNDNESS_MARGIN: f64 = 0.015;
/// How many loudspeakers play again at the end. One measures the recorder's clock, and the others
/// check it or stand in for it.
pub const REPEATS: usize = 4;

/// The sweep's value this long after its start. Real-time safe.
pub fn sample(seconds: f64, sample_rate: f64) -> f64 {
    if !(0.0..SWEEP_SECONDS).contains(&seconds) {
        return 0.0;
    }
    let growth = (HIGHEST_HZ / LOWEST_HZ).ln() / SWEEP_SECONDS;
    let end = (HIGHEST_HZ.min(USABLE_BAND * sample_rate) / LOWEST_HZ).ln() / growth;
    let envelope = rise(seconds, 0.0, FADE_IN_SECONDS) * rise(seconds, end, end - FADE_OUT_SECONDS);
    PEAK * envelope * (TAU * LOWEST_HZ / growth * (growth * seconds).exp_m1()).sin()
}

/// Half a Hann window: 0 at `from` and 1 at `to`, whichever is the larger.
pub(super) fn rise(value: f64, from: f64, to: f64) -> f64 {
    let fraction = ((value - from) / (to - from)).clamp(0.0, 1.0);
    (FRAC_PI_2 * fraction).sin().powi(2)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn {
    /// An index into the layout's loudspeakers. A muted one keeps its turn, and is silent.
    pub loudspeaker: usize,
    /// In seconds.
    pub start: f64,
}

/// When each loudspeaker plays. Nothing that a calibration changes moves a turn, so a recording
/// also fits the layout that was made from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    /// One for each loudspeaker in the layout's order, and then the repeats.
    pub turns: Vec<Turn>,
}

impl Schedule {
    pub fn new(layout: &Layout) -> Result<Self, String> {
        if layout.channels() > MAX_CHANNEL {
            return Err(format!(
                "a sweep has at most {MAX_CHANNEL} channels, and this layout has {}. Calibrate it \
                 in parts",
                layout.channels()
            ));
        }
        if candidates(layout).is_empty() {
            return Err(
                "every loudspeaker of the array is muted, so there is nothing to measure".into(),
            );
        }
        Ok(Self::of_class(layout, Class::of(layout, 0, 0.0)))
    }

    /// The layout's own schedule, and those that it had before any small change of its positions.
    pub(super) fn alternatives(layout: &Layout) -> Vec<Self> {
        let margins = |step| {
            [-ROUNDNESS_MARGIN, ROUNDNESS_MARGIN].map(|margin| Class::of(layout, step, margin))
        };
        let mut classes = [0, -1, 1].map(margins).concat();
        classes.dedup();
        classes
            .into_iter()
            .map(|class| Self::of_class(layout, class))
            .collect()
    }

    fn of_class(layout: &Layout, class: Class) -> Self {
        let loudspeakers = layout.loudspeakers();
        let seed = mix(mix(0, class.size.cast_unsigned()), class.round.into());
        let seed = (loudspeakers.iter()).fold(seed, |seed, l| mix(seed, l.channel as u64));

        let [shortest, longest] = INTERVAL_SECONDS;
        let size = (SIZE_STEP * class.size as f64).exp();
        let interval = (SWEEP_SECONDS + INTERVAL_PER_METRE * size).clamp(shortest, longest);
        let order = (0..loudspeakers.len()).chain(repeats(layout));
        let mut next = SILENCE_SECONDS;
        let turns = order.zip(0..).map(|(loudspeaker, number)| {
            let start = next;
            let extra = RHYTHM_SECONDS * mix(seed, number) as f64 / u64::MAX as f64;
            next += ((interval + extra) * 1e3).round() / 1e3;
            Turn { loudspeaker, start }
        });
        Self {
            turns: turns.collect(),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.turns.last().map_or(0.0, |turn| turn.start) + SWEEP_SECONDS + SILENCE_SECONDS
    }
}

/// The loudspeakers that could play again: those that are sure to have a sharp impulse response.
fn candidates(layout: &Layout) -> Vec<usize> {
    let all = layout.loudspeakers().iter().enumerate();
    all.filter(|(_, l)| l.role != Role::Subwoofer && !l.calibration.muted)
        .map(|(index, _)| index)
        .collect()
}

/// Spread out, in case an amplifier is off, but early, since a long wait measures a clock best.
/// They play in reverse: only waits of different lengths tell a drift from dropped samples.
fn repeats(layout: &Layout) -> impl Iterator<Item = usize> {
    let (count, candidates) = (layout.loudspeakers().len(), candidates(layout));
    (0..REPEATS).rev().map(move |number| {
        let wanted = number * count / (REPEATS + 1);
        let next = candidates.iter().find(|&&index| index >= wanted);
        *next.or(candidates.last()).unwrap_or(&wanted)
    })
}

/// A layout's size and shape, too roughly for a calibration to change them by more than a step.
#[derive(Clone, Copy, PartialEq)]
struct Class {
    size: i64,
    round: bool,
}

impl Class {
    fn of(layout: &Layout, size_steps: i64, roundness_margin: f64) -> Self {
        let positions = || layout.loudspeakers().iter().map(|l| l.position);
        let centre = positions().sum::<DVec3>() / layout.loudspeakers().len() as f64;
        let radii = || positions().map(|position| position.distance(centre));
        let size = rms(radii()).max(SMALLEST_SIZE);
        Self {
            size: (size.ln() / SIZE_STEP).round() as i64 + size_steps,
            round: mean(radii()) / size > ROUND + roundness_margin,
        }
    }
}

/// A hash of our own, because a library's may change from release to release.
fn mix(seed: u64, value: u64) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    (0..3).fold(seed.wrapping_add(value).wrapping_add(1), |state, _| {
        let product = state.wrapping_mul(GOLDEN_RATIO);
        product ^ (product >> 29)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Loudspeaker;

    #[test]
    fn the_signal_stays_as_old_recordings_have_it() {
        let place = |n: usize| DVec3::new(0.2 * n as f64, 2.0, 0.0);
        let row = (1..=4).map(|n| Loudspeaker::new(n, place(n), DVec3::NEG_Y));
        let schedule = Schedule::new(&Layout::new(row.collect()).unwrap()).unwrap();
        let turn = |turn: &Turn| format!("{}@{:.3}", turn.loudspeaker, turn.start);
        let turns: Vec<_> = schedule.turns.iter().map(turn).collect();
        let samples = [0.02, 0.4, 0.79].map(|seconds| format!("{:.6}", sample(seconds, 48e3)));
        assert_eq!(
            [turns.join(" "), samples.join(" ")],
            [
                "0@0.500 1@1.599 2@2.526 3@3.508 2@4.442 1@5.440 0@6.400 0@7.341",
                "-0.008953 -0.073993 0.016045"
            ]
        );
    }
}
