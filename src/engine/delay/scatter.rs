//! The inner loop: one tick of a source, added to a loudspeaker's delay line with a moving delay.

use super::pieces::Pieces;
use super::resample::resample;
use super::spans::WriteSpans;
use super::spline::{DelaySpline, ROW};
use crate::engine::config::MAX_TICK;
use crate::simd::{LANES, Lanes, Vector, each, lanes_of};

/// Samples that share one piece's index while the source is slow.
pub const GROUP: usize = 4 * LANES;

/// The changes of delay per sample up to which a group (2.6 m/s) or one vector (20 m/s) can share
/// an index. Within them the pieces are read hardly beyond their ends. Anything faster is resampled.
const MAX_SLIPS: [f32; 2] = [0.0077, 0.06];

// A slow span is written as a whole tick, and must end within a vector of that.
const _: () = assert!(MAX_SLIPS[0] * (MAX_TICK as f32 + LANES as f32) < LANES as f32);

/// A signal, with each loudspeaker's gain at the start and the end of the tick.
pub type Oversampled<'a, V> = (&'a DelaySpline, [V; 2]);

/// Where a tick goes, for eight loudspeakers.
pub struct Target<'a> {
    pub spans: &'a WriteSpans,
    /// For each group of the tick, and for the vector after it.
    pub pieces: &'a [Pieces],
    /// Where in the lines each span starts. Two ticks and a vector of room follow.
    pub places: &'a [usize; LANES],
}

/// The pieces for a group of each span. After the last group of the tick comes only one vector.
#[inline(always)]
pub fn group_pieces<V: Lanes>(spans: &WriteSpans, group: usize, tick: usize) -> Pieces {
    let first = group * GROUP;
    let count = if first < tick { GROUP } else { LANES };
    let (time, slip) = (V::from_array(&spans.time), V::from_array(&spans.slip));
    Pieces::new(time, slip, V::splat(first as i32 as f32), count)
}

/// Adds the signals to the lines. `meanwhile` is called with the lane of each loudspeaker that sounds.
#[inline(always)]
pub fn scatter<V: Lanes, const N: usize>(
    signals: [Oversampled<V>; N],
    target: Target,
    lines: &mut [f32],
    mut meanwhile: impl FnMut(usize, &[f32]),
) {
    let Target {
        spans,
        pieces,
        places,
    } = target;
    let (groups, after) = pieces.split_at(pieces.len() - 1);
    let tick = groups.len() * GROUP;
    let (time, slip) = (V::from_array(&spans.time), V::from_array(&spans.slip));
    // All that can be is worked out for the eight at once.
    let mut ramps = Ramps {
        splines: [signals[0].0; N],
        gains: [[[0.0; LANES]; 2]; N],
        skews: slip.mul(V::splat(2.0)).to_array(),
    };
    let mut loudest = V::splat(0.0);
    for (i, (spline, [from, to])) in signals.into_iter().enumerate() {
        loudest = loudest.raised_by(from).raised_by(to);
        let slope = from
            .mul_add(V::splat(-1.0), to)
            .mul(V::splat((tick as f32).recip()));
        let step = slope.mul_add(slip, slope);
        ramps.splines[i] = spline;
        ramps.gains[i] = [slope.mul_add(time, from).to_array(), step.to_array()];
    }
    let sounding = loudest.exceeds(V::splat(0.0));
    let speed = V::splat(0.0).raised_by(slip);
    let slow = sounding & !speed.exceeds(V::splat(MAX_SLIPS[0]));
    let fast = sounding & speed.exceeds(V::splat(MAX_SLIPS[1]));
    let long =
        V::from_array(&each(|n| spans.count[n] as i32 as f32)).exceeds(V::splat(tick as f32));

    for n in lanes_of(slow) {
        meanwhile(n, lines);
        let output = &mut lines[places[n]..][..2 * tick + LANES];
        // The remainder only spares a bounds check.
        let count = spans.count[n] as usize % (2 * tick);
        // Whole vectors are written, and what they add past the span is then undone.
        let (mut reader, beyond) = (ramps.reader::<V::Wide>(n), V::load(output, count));
        for (samples, pieces) in output.as_chunks_mut().0.iter_mut().zip(groups) {
            reader.add::<GROUP>(pieces.get(n), samples);
        }
        beyond.store(output, count);
    }
    // The last samples of long spans.
    for n in lanes_of(slow & long) {
        let output = &mut lines[places[n] + tick..][..2 * LANES];
        let count = (spans.count[n] as usize - tick).min(LANES);
        let (mut reader, beyond) = (ramps.reader::<V>(n), V::load(output, count));
        reader.skip(tick / LANES);
        reader.add::<LANES>(after[0].get(n), &mut output.as_chunks_mut().0[0]);
        beyond.store(output, count);
    }
    for n in lanes_of(sounding & !slow & !fast) {
        meanwhile(n, lines);
        let output = &mut lines[places[n]..][..2 * tick + LANES];
        let count = spans.count[n] as usize;
        let (mut reader, beyond) = (ramps.reader::<V>(n), V::load(output, count));
        let (time, slip) = (V::splat(spans.time[n]), V::splat(spans.slip[n]));
        let mut firsts = V::ramp(0.0, LANES as f32);
        for vectors in output.as_chunks_mut().0[..count.div_ceil(LANES)].chunks_mut(LANES) {
            let pieces = Pieces::new(time, slip, firsts, LANES);
            for (vector, samples) in vectors.iter_mut().enumerate() {
                reader.add::<LANES>(pieces.get(vector), samples);
            }
            firsts = firsts.add(V::splat((LANES * LANES) as f32));
        }
        beyond.store(output, count);
    }
    for n in lanes_of(fast) {
        meanwhile(n, lines);
        let mut signals = [(ramps.splines[0], [0.0; 2]); N];
        for (i, [gain, slope]) in ramps.gains.iter().enumerate() {
            signals[i] = (ramps.splines[i], [gain[n], slope[n]]);
        }
        let (timing, count) = ([spans.time[n], spans.slip[n]], spans.count[n] as usize);
        resample::<V::Wide, N>(signals, timing, count, &mut lines[places[n]..]);
    }
}

/// A sample at a time. The gain and the time are those of the first, with their changes.
#[cfg(test)]
fn plain(
    spline: &DelaySpline,
    [gain, slope]: [f32; 2],
    [time, slip]: [f32; 2],
    output: &mut [f32],
) {
    for (i, sample) in output.iter_mut().enumerate() {
        let time = f64::from(time) + i as f64 * (1.0 + f64::from(slip));
        *sample += (gain + slope * i as f32) * spline.at(time);
    }
}

/// What a [`Reader`] needs, for each loudspeaker.
struct Ramps<'a, const N: usize> {
    splines: [&'a DelaySpline; N],
    /// Of the first sample, and the change to the next.
    gains: [[[f32; LANES]; 2]; N],
    /// How the offset grows over a sample.
    skews: [f32; LANES],
}

impl<const N: usize> Ramps<'_, N> {
    #[inline(always)]
    fn reader<V: Vector>(&self, lane: usize) -> Reader<'_, V, N> {
        let (skew, width) = (V::splat(self.skews[lane]), V::splat(V::WIDTH as f32));
        let mut reader = Reader {
            splines: self.splines,
            gains: [V::splat(0.0); N],
            steps: [V::splat(0.0); N],
            skew: V::ramp(0.0, 1.0).mul(skew),
            onward: skew.mul(width),
        };
        for (i, [gain, slope]) in self.gains.iter().enumerate() {
            reader.gains[i] = V::ramp(gain[lane], slope[lane]);
            reader.steps[i] = V::splat(slope[lane]).mul(width);
        }
        reader
    }
}

struct Reader<'a, V, const N: usize> {
    splines: [&'a DelaySpline; N],
    /// Of the next vector, and their change to the one after.
    gains: [V; N],
    steps: [V; N],
    /// How the offset grows along a vector, and from one to the next.
    skew: V,
    onward: V,
}

impl<V: Vector, const N: usize> Reader<'_, V, N> {
    #[inline(always)]
    fn skip(&mut self, vectors: usize) {
        for (gain, step) in self.gains.iter_mut().zip(self.steps) {
            *gain = step.mul_add(V::splat(vectors as i32 as f32), *gain);
        }
    }

    /// The first sample takes the given piece, and each of the others the piece one sample further on.
    #[inline(always)]
    fn add<const COUNT: usize>(
        &mut self,
        (index, offset): (usize, f32),
        samples: &mut [f32; COUNT],
    ) {
        let mut offset = V::splat(offset).add(self.skew);
        for vector in 0..COUNT / V::WIDTH {
            let first = vector * V::WIDTH;
            let mut sum = V::load(samples, first);
            for i in 0..N {
                let rows = &self.splines[i].rows[index..index + 3 * ROW + COUNT];
                let mut value = V::load(rows, 3 * ROW + first);
                for power in [2, 1, 0] {
                    value = value.mul_add(offset, V::load(rows, power * ROW + first));
                }
                sum = value.mul_add(self.gains[i], sum);
                self.gains[i] = self.gains[i].add(self.steps[i]);
            }
            sum.store(samples, first);
            offset = offset.add(self.onward);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::iter::repeat_with;

    use super::*;
    use crate::engine::delay::spline::{CONTEXT, LATENCY, SplineFitter, droop};
    use crate::simd::{self, Portable, Vectorised};

    const ROOM: usize = 2 * MAX_TICK + LANES;

    struct Work<'a>(
        &'a DelaySpline,
        usize,
        WriteSpans,
        &'a mut [[f32; ROOM]; LANES],
    );

    impl Vectorised for Work<'_> {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            let Self(spline, tick, spans, outputs) = self;
            let gains = [[0.2, 0.5], [0.4, -0.3], [0.1, 0.1]];
            let pieces = (0..=tick / GROUP).map(|group| group_pieces::<V>(&spans, group, tick));
            let target = Target {
                spans: &spans,
                pieces: &Vec::from_iter(pieces),
                places: &each(|n| n * ROOM),
            };
            let signals = gains.map(|ends| (spline, ends.map(V::splat)));
            scatter(signals, target, outputs.as_flattened_mut(), |_, _| ());
        }
    }

    /// A gain from 0.7 to 0.3, by the plain loop, the portable one and this processor's two.
    fn by_every_path(
        spline: &DelaySpline,
        tick: usize,
        spans: WriteSpans,
    ) -> Vec<[[f32; ROOM]; LANES]> {
        let mut outputs = vec![[[0.0; ROOM]; LANES]; 4];
        for (n, output) in outputs[0].iter_mut().enumerate() {
            let (time, slip, slope) = (spans.time[n], spans.slip[n], -0.4 / tick as f32);
            let gain = [0.7 + slope * time, slope * (1.0 + slip)];
            plain(
                spline,
                gain,
                [time, slip],
                &mut output[..spans.count[n] as usize],
            );
        }
        Work(spline, tick, spans, &mut outputs[1]).run::<Portable>();
        simd::run(Work(spline, tick, spans, &mut outputs[2]));
        simd::run_widest(Work(spline, tick, spans, &mut outputs[3]));
        outputs
    }

    #[test]
    fn every_path_plays_a_tone_at_the_moment_that_the_delay_asks_for() {
        simd::at_both_widths(play_tones);
    }

    fn play_tones() {
        let mut random = fastrand::Rng::with_seed(1);
        let tones = [(0.5, 2e-4), (2.1, 1.5e-2)];
        for (tick, (angle, tolerance)) in [32, 128, MAX_TICK]
            .into_iter()
            .flat_map(|tick| tones.map(|tone| (tick, tone)))
        {
            let tone = |time: f64| (angle * time).sin();
            let sample = |i: usize| tone((i + LATENCY) as f64 - CONTEXT as f64) / droop(angle);
            let mut spline = Box::new(DelaySpline::SILENT);
            (spline.signal(tick).iter_mut().zip(0..)).for_each(|(x, i)| *x = sample(i) as f32);
            SplineFitter::new().fit(&mut spline, tick);
            for _ in 0..40 {
                let from = [(); LANES].map(|()| 600.0 + 10.0 * random.f64());
                let growth = |x: f64| x.powi(5) * if x < 0.0 { 0.4999 } else { 0.538 };
                let mut ends = [-1.0, 1.0]
                    .into_iter()
                    .chain(repeat_with(|| 2.0 * random.f64() - 1.0));
                let to = from.map(|from| from + growth(ends.next().unwrap()) * tick as f64);
                let spans = WriteSpans::new([from, to], tick);
                assert!((0..LANES).all(|n| spans.is_sweep(n)));
                let outputs = by_every_path(&spline, tick, spans);
                for (n, output) in outputs.iter().flat_map(|path| path.iter().enumerate()) {
                    let (from, to) = (from[n], to[n]);
                    for (sample, &value) in (spans.first[n]..).zip(output) {
                        let fraction = (f64::from(sample) - from) / (tick as f64 + to - from);
                        let expected = match fraction < 1.0 {
                            true => (0.7 - 0.4 * fraction) * tone(fraction * tick as f64),
                            false => 0.0,
                        };
                        assert!(
                            (f64::from(value) - expected).abs() < tolerance,
                            "{tick} {from} {to} {sample}: {value} for {expected}"
                        );
                    }
                }
            }
        }
    }
}
