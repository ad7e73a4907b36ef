//! The inner loop: one tick of a source, added to a loudspeaker's future with a moving delay.
//!
//! Sound is written to where it will be heard, not read from where it was made. So each sample
//! travels from the place where the source was at that moment, which is the true Doppler effect.

use super::MAX_TICK;
use super::landings::{Landings, Piece};
use super::simd::{LANES, Lanes, each};
use super::spline::{ROW, Spline};

/// Samples that share one piece's index while the source is slow.
const GROUP: usize = 4 * LANES;

/// Samples for which the loop over groups is unrolled.
const SPAN: usize = 4 * GROUP;

/// The changes of delay per sample up to which a group (2.6 m/s) or one vector (20 m/s) can share
/// an index. Within them the pieces are read hardly beyond their ends.
const MAX_SLIPS: [f32; 2] = [0.0077, 0.06];

/// A signal, with each loudspeaker's gain at the start and the end of the tick.
pub type Strand<'a> = (&'a Spline, [[f32; LANES]; 2]);

/// Scratch memory: the piece at the middle of each group, for each loudspeaker.
pub struct Groups {
    indices: [[u32; LANES]; MAX_TICK / GROUP],
    offsets: [[f32; LANES]; MAX_TICK / GROUP],
}

impl Groups {
    pub const EMPTY: Self = Self {
        indices: [[0; LANES]; MAX_TICK / GROUP],
        offsets: [[0.0; LANES]; MAX_TICK / GROUP],
    };
}

/// Adds the strands to `feeds`, where each landing starts at its place and has two ticks and a
/// vector of room. `before_each` is called with the lane of each loudspeaker that sounds.
#[inline(always)]
pub fn scatter<V: Lanes, const N: usize>(
    strands: &[Strand; N],
    landings: &Landings,
    places: &[u32; LANES],
    groups: &mut Groups,
    feeds: &mut [f32],
    mut before_each: impl FnMut(usize, &[f32]),
) {
    // A copy, which the compiler knows that nothing else writes to.
    let landings = *landings;
    let tick = landings.tick;
    // All that can be is worked out for eight loudspeakers at once.
    let (mut loudness, mut gains, mut slopes) =
        ([0.0; LANES], [[0.0; LANES]; N], [[0.0; LANES]; N]);
    for (i, (_, [from, to])) in strands.iter().enumerate() {
        loudness = each(|n| loudness[n] + from[n].abs() + to[n].abs());
        let slope = each(|n| (to[n] - from[n]) * (tick as f32).recip());
        gains[i] = each(|n| from[n] + slope[n] * landings.time[n]);
        slopes[i] = each(|n| slope[n] * (1.0 + landings.slip[n]));
    }
    let sounding = each(|n| u32::from(loudness[n] > 0.0));
    if sounding == [0; LANES] {
        return;
    }
    let slow = each(|n| u32::from(landings.slip[n].abs() <= MAX_SLIPS[0]));
    let (skews, onwards) = (
        each(|n| 2.0 * landings.slip[n]),
        each(|n| 2.0 * LANES as f32 * landings.slip[n]),
    );
    let mut steps = slopes;
    for steps in &mut steps {
        *steps = each(|n| LANES as f32 * steps[n]);
    }
    let indices = &mut groups.indices[..tick / GROUP];
    let offsets = &mut groups.offsets[..tick / GROUP];
    for (group, (indices, offsets)) in indices.iter_mut().zip(&mut *offsets).enumerate() {
        let piece = |n: usize| landings.piece(n, group * GROUP, GROUP);
        (*indices, *offsets) = (each(|n| piece(n).index), each(|n| piece(n).offset));
    }

    for n in 0..LANES {
        if sounding[n] == 0 {
            continue;
        }
        before_each(n, feeds);
        let output = &mut feeds[places[n] as usize..][..2 * tick + LANES];
        let (count, slip) = (landings.count[n] as usize, landings.slip[n]);
        let mut reader = Reader {
            splines: [strands[0].0; N],
            gains: [V::splat(0.0); N],
            steps: [V::splat(0.0); N],
            skew: skews[n],
            onward: V::splat(onwards[n]),
        };
        for i in 0..N {
            reader.splines[i] = strands[i].0;
            reader.gains[i] = V::ramp(gains[i][n], slopes[i][n]);
            reader.steps[i] = V::splat(steps[i][n]);
        }
        // Whole vectors are written, and what they add past the landing is then undone.
        let beyond = V::load(output, count);
        let mut done = 0;
        if slow[n] != 0 {
            let spans = output[..tick].as_chunks_mut::<SPAN>().0;
            let pieces = indices
                .as_chunks::<{ SPAN / GROUP }>()
                .0
                .iter()
                .zip(offsets.as_chunks::<{ SPAN / GROUP }>().0);
            for (span, (indices, offsets)) in spans.iter_mut().zip(pieces) {
                for (group, samples) in span.as_chunks_mut().0.iter_mut().enumerate() {
                    let (index, offset) = (indices[group][n], offsets[group][n]);
                    reader.add::<GROUP>(Piece { index, offset }, samples);
                }
            }
            done = tick / SPAN * SPAN;
        } else if slip.abs() > MAX_SLIPS[1] {
            for (i, (spline, _)) in strands.iter().enumerate() {
                let gain = [gains[i][n], slopes[i][n]];
                plain(spline, gain, [landings.time[n], slip], &mut output[..count]);
            }
            continue;
        }
        while done < count {
            if let Some(samples) = output[done..].first_chunk_mut() {
                reader.add::<LANES>(landings.piece(n, done, LANES), samples);
            }
            done += LANES;
        }
        beyond.store(output, count);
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
    /// The first sample takes `piece`, and each of the others the piece one sample further on.
    #[inline(always)]
    fn add<const COUNT: usize>(&mut self, piece: Piece, samples: &mut [f32; COUNT]) {
        let (index, mut offset) = (piece.index as usize, V::ramp(piece.offset, self.skew));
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
    use super::super::simd::{self, Portable, Vectorised};
    use super::super::spline::{CONTEXT, LATENCY, Splicer, droop};
    use super::*;

    struct Work<'a>([Strand<'a>; 3], Landings, &'a mut [[f32; ROOM]; LANES]);

    const TICK: usize = 128;
    const ROOM: usize = 2 * TICK + LANES;

    impl Vectorised for Work<'_> {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            let (places, mut groups) = (each(|n| (n * ROOM) as u32), Groups::EMPTY);
            scatter::<V, 3>(
                &self.0,
                &self.1,
                &places,
                &mut groups,
                self.2.as_flattened_mut(),
                |_, _| (),
            );
        }
    }

    #[test]
    fn every_path_plays_a_tone_at_the_moment_that_the_delay_asks_for() {
        let mut random = fastrand::Rng::with_seed(1);
        for (angle, tolerance) in [(0.5, 2e-4), (2.1, 1.5e-2)] {
            let tone = |time: f64| (angle * time).sin();
            let time_of = |i: usize| (i + LATENCY) as f64 - CONTEXT as f64;
            let signal: Vec<_> = (0..CONTEXT + TICK)
                .map(|i| (tone(time_of(i)) / droop(angle)) as f32)
                .collect();
            let mut spline = Box::new(Spline::SILENT);
            Splicer::new().splice(&signal, &mut spline);
            let strands = [[0.2, 0.5], [0.4, -0.3], [0.1, 0.1]]
                .map(|ends| (&*spline, ends.map(|gain| [gain; LANES])));
            for _ in 0..40 {
                let from = [(); LANES].map(|()| 70.0 + 10.0 * random.f64());
                let to = from.map(|from| from + (random.f64() - 0.5).powi(5) * 1500.0);
                let landings = Landings::new([from, to], TICK);
                let mut outputs = [[[0.0; ROOM]; LANES]; 3];
                for (n, output) in outputs[0].iter_mut().enumerate() {
                    let (time, slip) = (landings.time[n], landings.slip[n]);
                    let slope = -0.4 / TICK as f32;
                    let gain = [0.7 + slope * time, slope * (1.0 + slip)];
                    plain(
                        &spline,
                        gain,
                        [time, slip],
                        &mut output[..landings.count[n] as usize],
                    );
                }
                Work(strands, landings, &mut outputs[1]).run::<Portable>();
                simd::run(Work(strands, landings, &mut outputs[2]));
                for (n, output) in outputs.iter().flat_map(|path| path.iter().enumerate()) {
                    let (from, to) = (from[n], to[n]);
                    for (sample, &value) in (landings.first[n]..).zip(output) {
                        let share = (f64::from(sample) - from) / (TICK as f64 + to - from);
                        let expected = match share < 1.0 {
                            true => (0.7 - 0.4 * share) * tone(share * TICK as f64),
                            false => 0.0,
                        };
                        assert!(
                            (f64::from(value) - expected).abs() < tolerance,
                            "{from} {to} {sample}: {value} for {expected}"
                        );
                    }
                }
            }
        }
    }
}
