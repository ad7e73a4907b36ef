//! A feedback delay network behind a diffuser, which makes uncorrelated tails of one signal.
//!
//! Without its losses it would answer an impulse with steady noise. Every delay loses in proportion
//! to its length (Jot), so that noise decays exactly as asked. The lengths never change, and so no
//! setting can click or bend the pitch.

use std::f64::consts::{LN_10, PI};

use crate::acoustics::room::decay;
use crate::engine::config::Timebase;
use crate::engine::gain::ramp;
use crate::engine::prefetch;
use crate::engine::track::is_silent;
use crate::rendering::reflections::{SHELVES, relative_damping};
use crate::scene::Reverb;
use crate::simd::{self, LANES, Lanes, Vector, Vectorised};

/// The loop's delays add up to 2.2 s, which is as many resonances in each hertz.
const LINES: usize = 32;

/// How many of them are played. Fewer would sound alike at two seats.
pub const OUTPUTS: usize = 12;

/// The least and the most seconds of delay in each stage of the diffuser. Together they make 32,768
/// echoes that lie evenly over 70 ms.
const DIFFUSER: [[f64; 2]; 3] = [[0.0, 0.003], [0.0, 0.016], [0.0, 0.058]];

/// The same for the loop. Its first echoes come as the diffuser's end.
const LOOP: [f64; 2] = [0.05, 0.09];

/// Above this sample rate the delays keep their number of samples, which bounds the memory.
const HIGHEST_FULL_RATE: f64 = 192_000.0;

/// Hertz, at which the decay time is the one that was asked for.
const MIDRANGE: f64 = 707.0;

/// A tail under −160 dB for this many seconds is over.
const INAUDIBLE: f32 = 1e-8;
const OVER: f64 = 0.15;

/// An offset that keeps the loop's filters away from denormals.
const OFFSET: f32 = 1e-20;

/// A value for each line.
type Frame = [f32; LINES];

/// Each ring is fetched this many lines ahead.
const AHEAD: usize = 4;

struct Ring {
    /// Whole ticks.
    samples: Vec<f32>,
    /// Where the next tick goes.
    end: usize,
    delay: usize,
}

impl Ring {
    /// For a place in its first or second round.
    #[inline(always)]
    fn wrapped(&self, place: usize) -> usize {
        place.checked_sub(self.samples.len()).unwrap_or(place)
    }
}

/// A delay for each line, with a sign.
struct Stage {
    rings: [Ring; LINES],
    signs: Frame,
}

impl Stage {
    fn new([least, most]: [f64; 2], time: &Timebase, random: &mut fastrand::Rng) -> Self {
        // One delay in each equal part of the range, so that no two bunch.
        let mut delays: [usize; LINES] = std::array::from_fn(|line| {
            let seconds = least + (most - least) * (line as f64 + random.f64()) / LINES as f64;
            (seconds * time.sample_rate.min(HIGHEST_FULL_RATE)).round() as usize
        });
        random.shuffle(&mut delays);
        let scale = (LINES as f32).sqrt().recip();
        Self {
            rings: delays.map(|delay| Ring {
                samples: vec![0.0; (delay.div_ceil(time.tick) + 1) * time.tick],
                end: 0,
                delay,
            }),
            // The Hadamard transform's scale is folded in.
            signs: std::array::from_fn(|_| if random.bool() { scale } else { -scale }),
        }
    }

    #[inline(always)]
    fn write(&mut self, ticks: &[f32]) {
        for (line, tick) in ticks.chunks_exact(ticks.len() / LINES).enumerate() {
            if let Some(coming) = self.rings.get(line + AHEAD) {
                prefetch::fetch(&coming.samples, coming.end, tick.len());
            }
            let ring = &mut self.rings[line];
            ring.samples[ring.end..][..tick.len()].copy_from_slice(tick);
            ring.end = ring.wrapped(ring.end + tick.len());
        }
    }

    /// `written` is how many samples of this tick each ring already has.
    #[inline(always)]
    fn read(&self, written: usize, ticks: &mut [f32]) {
        let length = ticks.len() / LINES;
        let start =
            |ring: &Ring| ring.wrapped(ring.end + ring.samples.len() - written - ring.delay);
        for (line, tick) in ticks.chunks_exact_mut(length).enumerate() {
            if let Some(coming) = self.rings.get(line + AHEAD) {
                prefetch::fetch(&coming.samples, start(coming), length);
            }
            let (samples, start) = (&self.rings[line].samples, start(&self.rings[line]));
            let (first, wrapped) = tick.split_at_mut(length.min(samples.len() - start));
            first.copy_from_slice(&samples[start..][..first.len()]);
            wrapped.copy_from_slice(&samples[..wrapped.len()]);
        }
    }

    /// Each line's gain, for a decay time in samples.
    fn gains(&self, decay_time: f64) -> Frame {
        std::array::from_fn(|line| {
            self.signs[line] * decay(self.rings[line].delay as f64, decay_time) as f32
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Gains {
    input: f32,
    diffuser: [Frame; DIFFUSER.len()],
    /// Of the loop in the bass, the midrange and the treble.
    bands: [Frame; 3],
}

pub struct Network {
    diffuser: [Stage; DIFFUSER.len()],
    feedback: Stage,
    /// The decay time and its two ratios, and the gains for them at the start and the end of the tick.
    decay: [f64; 3],
    gains: [Gains; 2],
    /// The coefficients and the states of the two low-passes that split the loop into bands.
    shelves: [f32; 2],
    states: [Frame; 2],
    /// A tick of each line, and of what comes round the loop.
    ticks: Vec<f32>,
    returning: Vec<f32>,
    frames: Vec<Frame>,
    /// Ticks until it falls silent, unless it is heard again.
    awake: usize,
    time: Timebase,
}

impl Network {
    pub fn new(time: &Timebase) -> Self {
        let mut random = fastrand::Rng::with_seed(7);
        let shelf = |hertz: f64| {
            let slope = (PI * (hertz / time.sample_rate).min(0.4)).tan();
            (slope / (1.0 + slope)) as f32
        };
        Self {
            diffuser: DIFFUSER.map(|range| Stage::new(range, time, &mut random)),
            feedback: Stage::new(LOOP, time, &mut random),
            decay: [0.0; 3],
            gains: Default::default(),
            shelves: SHELVES.map(shelf),
            states: Default::default(),
            ticks: vec![0.0; LINES * time.tick],
            returning: vec![0.0; LINES * time.tick],
            frames: vec![[0.0; LINES]; time.tick],
            awake: 0,
            time: *time,
        }
    }

    /// Takes a tick, and makes one for each of the [`OUTPUTS`]. Together they have the energy that
    /// the input had, spread over the decay.
    pub fn process(&mut self, input: &[f32], reverb: &Reverb) {
        let silent = is_silent(input);
        if silent && self.awake == 0 {
            self.ticks.fill(0.0);
        } else {
            self.tune(reverb);
            simd::run_widest(Step(self, input));
            let heard = !silent
                || self.ticks[..self.time.tick]
                    .iter()
                    .any(|sample| sample.abs() > INAUDIBLE);
            match (heard, self.awake) {
                (true, _) => self.awake = self.time.ticks(OVER),
                (false, 1) => self.clear(),
                (false, _) => self.awake -= 1,
            }
        }
    }

    /// That tick of one output, which the caller may use as working memory.
    pub fn output(&mut self, index: usize) -> &mut [f32] {
        &mut self.ticks[index * self.time.tick..][..self.time.tick]
    }

    pub fn is_awake(&self) -> bool {
        self.awake > 0
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.awake) > 0 {
            let stages = self.diffuser.iter_mut().chain([&mut self.feedback]);
            stages
                .flat_map(|stage| &mut stage.rings)
                .for_each(|ring| ring.samples.fill(0.0));
            self.states = Default::default();
        }
    }

    fn tune(&mut self, reverb: &Reverb) {
        self.gains[0] = self.gains[1];
        let decay = [reverb.time, reverb.bass_ratio, reverb.treble_ratio];
        if std::mem::replace(&mut self.decay, decay) != decay {
            let samples = reverb.time * self.time.sample_rate;
            let mean_loop = self
                .feedback
                .rings
                .iter()
                .map(|ring| ring.delay)
                .sum::<usize>() as f64
                / LINES as f64;
            // The shelves reach a little into the midrange, which this makes up for.
            let midrange = 2.0 - relative_damping(reverb, MIDRANGE);
            // The energy passes the outputs once in a loop, and is to add up to 1 over the decay.
            let energy = 6.0 * LN_10 * mean_loop / samples / OUTPUTS as f64;
            self.gains[1] = Gains {
                input: energy.sqrt() as f32,
                diffuser: self.diffuser.each_ref().map(|stage| stage.gains(samples)),
                bands: [reverb.bass_ratio, midrange.recip(), reverb.treble_ratio]
                    .map(|ratio| self.feedback.gains(samples * ratio)),
            };
        }
        if self.awake == 0 {
            self.gains[0] = self.gains[1];
        }
    }

    #[inline(always)]
    fn step<V: Lanes>(&mut self, input: &[f32]) {
        let (tick, [before, after]) = (input.len(), &self.gains);
        for line in self.ticks.chunks_exact_mut(tick) {
            line.copy_from_slice(input);
            ramp(line, [before.input, after.input]);
        }
        for (index, stage) in self.diffuser.iter_mut().enumerate() {
            stage.write(&self.ticks);
            stage.read(tick, &mut self.ticks);
            for (line, samples) in self.ticks.chunks_exact_mut(tick).enumerate() {
                ramp(
                    samples,
                    [before.diffuser[index][line], after.diffuser[index][line]],
                );
            }
            hadamard::<V::Wide>(&mut self.ticks);
        }
        self.feedback.read(0, &mut self.returning);
        self.damp::<V>();
        hadamard::<V::Wide>(&mut self.returning);
        self.ticks
            .iter_mut()
            .zip(&self.returning)
            .for_each(|(sum, sample)| *sum += sample);
        self.feedback.write(&self.ticks);
        // Rows of a Hadamard matrix add up to few columns, so where the waves meet they would be
        // sparse. Random signs prevent that.
        let outputs = self.ticks.chunks_exact_mut(tick).take(OUTPUTS);
        for (samples, sign) in outputs.zip(self.feedback.signs) {
            ramp(samples, [sign.signum(); 2]);
        }
    }

    /// Gives each band of what comes round the loop its own loss, all lines at once.
    #[inline(always)]
    fn damp<V: Lanes>(&mut self) {
        let tick = self.frames.len();
        transpose::<V>(&self.returning, tick, self.frames.as_flattened_mut());
        let ([before, after], mut states) = (&self.gains, self.states);
        for (at, frame) in self.frames.iter_mut().enumerate() {
            let fraction = (at + 1) as f32 / tick as f32;
            for (line, sample) in frame.iter_mut().enumerate() {
                *sample += OFFSET;
                let mut low_passed = [0.0; 2];
                for shelf in 0..2 {
                    let step = (*sample - states[shelf][line]) * self.shelves[shelf];
                    low_passed[shelf] = states[shelf][line] + step;
                    states[shelf][line] = low_passed[shelf] + step;
                }
                let gain = |band: usize| {
                    before.bands[band][line]
                        + fraction * (after.bands[band][line] - before.bands[band][line])
                };
                let [bass, below_treble] = low_passed;
                *sample = gain(0) * bass
                    + gain(1) * (below_treble - bass)
                    + gain(2) * (*sample - below_treble);
            }
        }
        self.states = states;
        transpose::<V>(self.frames.as_flattened(), LINES, &mut self.returning);
    }
}

/// `from` has rows of this `width`, which become the columns of `to`.
#[inline(always)]
fn transpose<V: Lanes>(from: &[f32], width: usize, to: &mut [f32]) {
    let height = from.len() / width;
    for top in (0..height).step_by(LANES) {
        for left in (0..width).step_by(LANES) {
            let mut rows = [V::splat(0.0); LANES];
            for (row, values) in rows.iter_mut().enumerate() {
                *values = V::load(from, (top + row) * width + left);
            }
            for (column, values) in V::transposed(rows).into_iter().enumerate() {
                values.store(to, (left + column) * height + top);
            }
        }
    }
}

/// Mixes every line into every other. Divided by the root of their number, it keeps the energy.
#[inline(always)]
fn hadamard<V: Vector>(ticks: &mut [f32]) {
    butterflies::<V, 8>(ticks, 1);
    butterflies::<V, { LINES / 8 }>(ticks, 8);
}

/// The transform among each `COUNT` lines that are `apart`. So few fit in any processor's registers.
#[inline(always)]
fn butterflies<V: Vector, const COUNT: usize>(ticks: &mut [f32], apart: usize) {
    let stride = ticks.len() / LINES * apart;
    for lines in ticks.chunks_exact_mut(COUNT * stride) {
        for at in (0..stride / V::WIDTH).map(|vector| vector * V::WIDTH) {
            let mut values = [V::splat(0.0); COUNT];
            for (line, value) in values.iter_mut().enumerate() {
                *value = V::load(lines, at + line * stride);
            }
            for stage in 0..COUNT.ilog2() {
                let (before, half) = (values, 1 << stage);
                for (line, value) in values.iter_mut().enumerate() {
                    let sign = V::splat(if line & half == 0 { 1.0 } else { -1.0 });
                    *value = before[line | half].mul_add(sign, before[line & !half]);
                }
            }
            for (line, value) in values.into_iter().enumerate() {
                value.store(lines, at + line * stride);
            }
        }
    }
}

struct Step<'a>(&'a mut Network, &'a [f32]);

impl Vectorised for Step<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.0.step::<V>(self.1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Portable;

    #[test]
    fn the_butterflies_are_hadamards_matrix() {
        for column in 0..LINES {
            let mut ticks = [[0.0; LANES]; LINES];
            ticks[column] = [1.0; LANES];
            hadamard::<Portable>(ticks.as_flattened_mut());
            for (row, tick) in ticks.into_iter().enumerate() {
                let sign = (-1.0_f32).powi((row & column).count_ones() as i32);
                assert_eq!(tick, [sign; LANES]);
            }
        }
    }
}
