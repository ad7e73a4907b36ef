//! The inner loop: one tick of a source, added to a loudspeaker's future with a moving delay.
//!
//! Sound is written to where it will be heard, not read from where it was made. So each sample
//! travels from the place where the source was at that moment, which is the true Doppler effect.

use super::landings::Landings;
use super::pieces::Pieces;
use crate::engine::MAX_TICK;
use crate::engine::simd::{LANES, Lanes, each, lanes_of};
use crate::engine::spline::{ROW, Spline};

/// Samples that share one piece's index while the source is slow.
pub const GROUP: usize = 4 * LANES;

/// The changes of delay per sample up to which a group (2.6 m/s) or one vector (20 m/s) can share
/// an index. Within them the pieces are read hardly beyond their ends.
const MAX_SLIPS: [f32; 2] = [0.0077, 0.06];

// A slow landing is written as a whole tick, of which no more than a vector can be undone.
const _: () = assert!(MAX_SLIPS[0] * (MAX_TICK as f32 + LANES as f32) < LANES as f32);

/// A signal, with each loudspeaker's gain at the start and the end of the tick.
pub type Strand<'a, V> = (&'a Spline, [V; 2]);

/// Where a tick goes, for eight loudspeakers.
pub struct Target<'a> {
    pub landings: &'a Landings,
    /// For each group of the tick.
    pub pieces: &'a [Pieces],
    /// Where in the feeds each landing starts. Two ticks and a vector of room follow.
    pub places: &'a [usize; LANES],
}

/// The pieces for the group from sample `first` of each landing.
#[inline(always)]
pub fn group_pieces<V: Lanes>(landings: &Landings, first: usize) -> Pieces {
    let (time, slip) = (V::from_array(&landings.time), V::from_array(&landings.slip));
    Pieces::new(time, slip, V::splat(first as i32 as f32), GROUP)
}

/// Adds the strands to the feeds. `meanwhile` is called with the lane of each loudspeaker that sounds.
#[inline(always)]
pub fn scatter<V: Lanes, const N: usize>(
    strands: [Strand<V>; N],
    target: Target,
    feeds: &mut [f32],
    mut meanwhile: impl FnMut(usize, &[f32]),
) {
    let Target {
        landings,
        pieces,
        places,
    } = target;
    let tick = pieces.len() * GROUP;
    let (time, slip) = (V::from_array(&landings.time), V::from_array(&landings.slip));
    // All that can be is worked out for the eight at once.
    let mut courses = Courses {
        splines: [strands[0].0; N],
        gains: [[[0.0; LANES]; 3]; N],
        skews: [
            slip.mul(V::splat(2.0)).to_array(),
            slip.mul(V::splat(2.0 * LANES as f32)).to_array(),
        ],
    };
    let mut loudest = V::splat(0.0);
    for (i, (spline, [from, to])) in strands.into_iter().enumerate() {
        loudest = loudest.raised_by(from).raised_by(to);
        let slope = from
            .mul_add(V::splat(-1.0), to)
            .mul(V::splat((tick as f32).recip()));
        let step = slope.mul_add(slip, slope);
        courses.splines[i] = spline;
        courses.gains[i] = [
            slope.mul_add(time, from).to_array(),
            step.to_array(),
            step.mul(V::splat(LANES as f32)).to_array(),
        ];
    }
    let sounding = loudest.exceeds(V::splat(0.0));
    let speed = V::splat(0.0).raised_by(slip);
    let slow = sounding & !speed.exceeds(V::splat(MAX_SLIPS[0]));
    let long =
        V::from_array(&each(|n| landings.count[n] as i32 as f32)).exceeds(V::splat(tick as f32));

    for n in lanes_of(slow) {
        meanwhile(n, feeds);
        let output = &mut feeds[places[n]..][..2 * tick + LANES];
        // The remainder only spares a bounds check.
        let count = landings.count[n] as usize % (2 * tick);
        // Whole vectors are written, and what they add past the landing is then undone.
        let (mut reader, beyond) = (courses.reader::<V>(n), V::load(output, count));
        for (samples, pieces) in output.as_chunks_mut().0.iter_mut().zip(pieces) {
            reader.add::<GROUP>(pieces.get(n), samples);
        }
        beyond.store(output, count);
    }
    // What is left: the last samples of long landings, and all of the fast ones.
    for n in lanes_of(sounding & (long | !slow)) {
        let output = &mut feeds[places[n]..][..2 * tick + LANES];
        let count = landings.count[n] as usize;
        if landings.slip[n].abs() > MAX_SLIPS[1] {
            for (spline, [gain, slope, _]) in courses.splines.iter().zip(&courses.gains) {
                plain(
                    spline,
                    [gain[n], slope[n]],
                    [landings.time[n], landings.slip[n]],
                    &mut output[..count],
                );
            }
            continue;
        }
        let done = if slow >> n & 1 == 1 { tick / LANES } else { 0 };
        let (mut reader, beyond) = (courses.reader::<V>(n), V::load(output, count));
        reader.skip(done);
        let vectors = &mut output.as_chunks_mut().0[..count.div_ceil(LANES)];
        let (time, slip) = (V::splat(landings.time[n]), V::splat(landings.slip[n]));
        let mut firsts = V::ramp((done * LANES) as i32 as f32, LANES as f32);
        for vectors in vectors[done..].chunks_mut(LANES) {
            let pieces = Pieces::new(time, slip, firsts, LANES);
            for (vector, samples) in vectors.iter_mut().enumerate() {
                reader.add::<LANES>(pieces.get(vector), samples);
            }
            firsts = firsts.add(V::splat((LANES * LANES) as f32));
        }
        beyond.store(output, count);
        if done == 0 {
            meanwhile(n, feeds);
        }
    }
}

/// A sample at a time. The gain and the time are those of the first, with their changes.
#[cold]
fn plain(spline: &Spline, [gain, slope]: [f32; 2], [time, slip]: [f32; 2], output: &mut [f32]) {
    for (i, sample) in output.iter_mut().enumerate() {
        let time = f64::from(time) + i as f64 * (1.0 + f64::from(slip));
        *sample += (gain + slope * i as f32) * spline.at(time);
    }
}

/// What a [`Reader`] needs, for each loudspeaker.
struct Courses<'a, const N: usize> {
    splines: [&'a Spline; N],
    /// Of the first sample, and the change over a sample and over a vector.
    gains: [[[f32; LANES]; 3]; N],
    /// How the offset grows over a sample, and over a vector.
    skews: [[f32; LANES]; 2],
}

impl<const N: usize> Courses<'_, N> {
    #[inline(always)]
    fn reader<V: Lanes>(&self, lane: usize) -> Reader<'_, V, N> {
        let mut reader = Reader {
            splines: self.splines,
            gains: [V::splat(0.0); N],
            steps: [V::splat(0.0); N],
            skew: self.skews[0][lane],
            onward: V::splat(self.skews[1][lane]),
        };
        for (i, [gain, slope, step]) in self.gains.iter().enumerate() {
            reader.gains[i] = V::ramp(gain[lane], slope[lane]);
            reader.steps[i] = V::splat(step[lane]);
        }
        reader
    }
}

struct Reader<'a, V, const N: usize> {
    splines: [&'a Spline; N],
    /// Of the next vector, and their change to the one after.
    gains: [V; N],
    steps: [V; N],
    /// How the offset grows along a vector, and from one to the next.
    skew: f32,
    onward: V,
}

impl<V: Lanes, const N: usize> Reader<'_, V, N> {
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
        let mut offset = V::ramp(offset, self.skew);
        for vector in 0..COUNT / LANES {
            let first = vector * LANES;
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
    use super::*;
    use crate::engine::simd::{self, Portable, Vectorised};
    use crate::engine::spline::{CONTEXT, LATENCY, Splicer, droop};

    const ROOM: usize = 2 * MAX_TICK + LANES;

    struct Work<'a>(&'a Spline, usize, Landings, &'a mut [[f32; ROOM]; LANES]);

    impl Vectorised for Work<'_> {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            let Self(spline, tick, landings, outputs) = self;
            let gains = [[0.2, 0.5], [0.4, -0.3], [0.1, 0.1]];
            let pieces = (0..tick)
                .step_by(GROUP)
                .map(|first| group_pieces::<V>(&landings, first));
            let target = Target {
                landings: &landings,
                pieces: &Vec::from_iter(pieces),
                places: &each(|n| n * ROOM),
            };
            let strands = gains.map(|ends| (spline, ends.map(V::splat)));
            scatter(strands, target, outputs.as_flattened_mut(), |_, _| ());
        }
    }

    /// A gain from 0.7 to 0.3, by the plain loop, the portable one and this processor's.
    fn by_every_path(
        spline: &Spline,
        tick: usize,
        landings: Landings,
    ) -> Vec<[[f32; ROOM]; LANES]> {
        let mut outputs = vec![[[0.0; ROOM]; LANES]; 3];
        for (n, output) in outputs[0].iter_mut().enumerate() {
            let (time, slip, slope) = (landings.time[n], landings.slip[n], -0.4 / tick as f32);
            let gain = [0.7 + slope * time, slope * (1.0 + slip)];
            plain(
                spline,
                gain,
                [time, slip],
                &mut output[..landings.count[n] as usize],
            );
        }
        Work(spline, tick, landings, &mut outputs[1]).run::<Portable>();
        simd::run(Work(spline, tick, landings, &mut outputs[2]));
        outputs
    }

    #[test]
    fn every_path_plays_a_tone_at_the_moment_that_the_delay_asks_for() {
        let mut random = fastrand::Rng::with_seed(1);
        let tones = [(0.5, 2e-4), (2.1, 1.5e-2)];
        for (tick, (angle, tolerance)) in [32, 128, MAX_TICK]
            .into_iter()
            .flat_map(|tick| tones.map(|tone| (tick, tone)))
        {
            let tone = |time: f64| (angle * time).sin();
            let sample = |i: usize| tone((i + LATENCY) as f64 - CONTEXT as f64) / droop(angle);
            let signal: Vec<_> = (0..CONTEXT + tick).map(|i| sample(i) as f32).collect();
            let mut spline = Box::new(Spline::SILENT);
            Splicer::new().splice(&signal, &mut spline);
            for _ in 0..40 {
                let from = [(); LANES].map(|()| 500.0 + 10.0 * random.f64());
                let to = from.map(|from| from + (random.f64() - 0.5).powi(5) * 12.0 * tick as f64);
                let landings = Landings::new([from, to], tick);
                let outputs = by_every_path(&spline, tick, landings);
                for (n, output) in outputs.iter().flat_map(|path| path.iter().enumerate()) {
                    let (from, to) = (from[n], to[n]);
                    for (sample, &value) in (landings.first[n]..).zip(output) {
                        let share = (f64::from(sample) - from) / (tick as f64 + to - from);
                        let expected = match share < 1.0 {
                            true => (0.7 - 0.4 * share) * tone(share * tick as f64),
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
