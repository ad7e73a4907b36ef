//! The test signal: an exponential sine sweep on each loudspeaker in turn.
//!
//! It is a function of time, so it is the same at every sample rate. Recordings of it must stay
//! readable, so a test holds every number here.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec3;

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
const SILENCE_SECONDS: f64 = 0.5;
/// From one turn to the next, in a studio and in a hall, whose reverberation needs longer.
const INTERVAL_SECONDS: [f64; 2] = [0.9, 1.4];
const INTERVAL_PER_METRE: f64 = 0.08;
/// Each interval is longer by up to this much. The rhythm tells which turn is which when some
/// loudspeakers are dead, and tells one layout's sweep from another's.
const RHYTHM_SECONDS: f64 = 0.2;
/// Layouts whose sizes differ by this fraction have different rhythms.
const SIZE_STEP: f64 = 0.15;
/// How many loudspeakers play again at the end. One measures the recorder's clock, and the others
/// check it or stand in for it.
const REPEATS: usize = 4;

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
        Ok(Self::of_size(layout, size_class(layout)))
    }

    /// The layout's own schedule, and those that it had before any small change of its positions.
    pub(super) fn alternatives(layout: &Layout) -> [Self; 3] {
        [0, -1, 1].map(|step| Self::of_size(layout, size_class(layout) + step))
    }

    fn of_size(layout: &Layout, size_class: i64) -> Self {
        let loudspeakers = layout.loudspeakers();
        let count = loudspeakers.len();
        let facing = loudspeakers.iter().map(|l| l.normal).sum::<DVec3>() / count as f64;
        // No common shape lies near this: a U has a third, and half a ring 0.64.
        let one_sided = facing.length() > 0.47;
        let seed = mix(size_class.cast_unsigned(), one_sided.into());
        let seed = (loudspeakers.iter()).fold(seed, |seed, l| mix(seed, l.channel as u64));

        let [shortest, longest] = INTERVAL_SECONDS;
        let size = (SIZE_STEP * size_class as f64).exp();
        let interval = (SWEEP_SECONDS + INTERVAL_PER_METRE * size).clamp(shortest, longest);
        let order = (0..count).chain(repeats(layout));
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
fn repeats(layout: &Layout) -> impl Iterator<Item = usize> {
    let (count, candidates) = (layout.loudspeakers().len(), candidates(layout));
    (0..REPEATS).map(move |number| {
        let wanted = number * count / (REPEATS + 1);
        let next = candidates.iter().find(|&&index| index >= wanted);
        *next.or(candidates.last()).unwrap_or(&wanted)
    })
}

fn size_class(layout: &Layout) -> i64 {
    let positions = || layout.loudspeakers().iter().map(|l| l.position);
    let count = layout.loudspeakers().len() as f64;
    let centre = positions().sum::<DVec3>() / count;
    let variance = positions().map(|p| p.distance_squared(centre)).sum::<f64>() / count;
    (variance.sqrt().max(0.1).ln() / SIZE_STEP).round() as i64
}

/// A hash of our own, because a library's may change from release to release.
fn mix(seed: u64, value: u64) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    (0..3).fold(seed.wrapping_add(value).wrapping_add(1), |state, _| {
        let product = state.wrapping_mul(GOLDEN_RATIO);
        product ^ (product >> 29)
    })
}
