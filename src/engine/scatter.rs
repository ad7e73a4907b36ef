//! The inner loop: one tick of a source, added to a loudspeaker's future with a moving delay.
//!
//! Sound is written to where it will be heard, not read from where it was made. So each sample
//! travels from the place where the source was at that moment, which is the true Doppler effect.

use super::simd::{LANES, Lanes};
use super::spline::{MARGIN, ROW, Spline};

/// Vectors that share one piece's index while the source is slow.
const GROUP: usize = 4;

/// The changes of delay per sample up to which a group (2.7 m/s) or one vector (20 m/s) can share
/// an index. Within them the pieces are read hardly beyond their ends.
const MAX_SLIPS: [f32; 2] = [0.008, 0.06];

/// Positions count half samples, in fixed point with this many bits after the point.
const FRACTION_BITS: u32 = 20;
const ONE: f32 = (1 << FRACTION_BITS) as f32;

/// The samples of one loudspeaker that one tick lands on.
#[derive(Clone, Copy, Default)]
pub struct Landing {
    /// Counted from the start of the tick.
    pub first: u32,
    count: u32,
    /// The moment in the tick that the first of them plays.
    time: f32,
    /// By how much the step to the next is more than a sample.
    slip: f32,
    /// The time, and the slip over one vector, as positions.
    position: i32,
    drift: i32,
}

impl Landing {
    /// The delays, in samples, hold at the start and the end of the tick.
    #[inline(always)]
    pub fn new([from, to]: [f64; 2], tick: usize) -> Self {
        // Adding a large power of two leaves a whole number in the low bits. Unlike a cast, that
        // vectorises.
        const LARGE: f32 = (3 << 22) as f32;
        let fixed = |samples: f32| {
            (2.0 * ONE * samples + LARGE)
                .to_bits()
                .wrapping_sub(LARGE.to_bits()) as i32
        };
        let whole = |value: f64| (value + (1_u64 << 52) as f64).to_bits() as u32;
        let (first, growth) = (from.ceil(), (to - from) as f32);
        let slip = -growth / (tick as f32 + growth);
        let time = (first - from) as f32 * (1.0 + slip);
        Self {
            first: whole(first),
            count: (tick as u32 + whole(to.ceil())).wrapping_sub(whole(first)),
            time,
            slip,
            position: fixed(time).wrapping_add((2 * MARGIN as i32) << FRACTION_BITS),
            drift: fixed(slip * LANES as f32),
        }
    }

    /// Whether the delay changes gently enough to be swept: by less than half the speed of sound.
    #[inline(always)]
    pub fn is_sweep(&self) -> bool {
        (-0.35..1.0).contains(&self.slip)
    }
}

/// A signal, with its gain at the start of the tick and the gain's change in each sample.
pub type Strand<'a> = (&'a Spline, [f32; 2]);

/// `output` starts at the landing, and is a vector longer.
#[inline(always)]
pub fn scatter<V: Lanes, const N: usize>(
    strands: [Strand; N],
    landing: Landing,
    output: &mut [f32],
) {
    if landing.slip.abs() > MAX_SLIPS[1] {
        return plain(&strands, landing, output);
    }
    let rate = 1.0 + landing.slip;
    let mut reader = Reader {
        splines: [strands[0].0; N],
        gains: [V::splat(0.0); N],
        steps: [V::splat(0.0); N],
        position: landing.position,
        drift: landing.drift,
        slip: 2.0 * landing.slip,
    };
    for (i, (spline, [gain, slope])) in strands.into_iter().enumerate() {
        reader.splines[i] = spline;
        reader.gains[i] = V::ramp(gain + slope * landing.time, slope * rate);
        reader.steps[i] = V::splat(slope * rate * LANES as f32);
    }
    // Whole vectors are written, and what they add past the landing is then undone.
    let count = landing.count as usize;
    let beyond = V::load(output, count);
    let mut vectors = output[..count.next_multiple_of(LANES)]
        .as_chunks_mut::<LANES>()
        .0;
    if landing.slip.abs() <= MAX_SLIPS[0] {
        let (groups, single) = vectors.as_chunks_mut::<GROUP>();
        reader.add(groups);
        vectors = single;
    }
    reader.add(vectors.as_chunks_mut::<1>().0);
    beyond.store(output, count);
}

fn plain(strands: &[Strand], landing: Landing, output: &mut [f32]) {
    for (spline, [gain, slope]) in strands {
        for (i, sample) in output[..landing.count as usize].iter_mut().enumerate() {
            let time = f64::from(landing.time) + i as f64 * (1.0 + f64::from(landing.slip));
            *sample += (gain + slope * time as f32) * spline.at(time);
        }
    }
}

struct Reader<'a, V, const N: usize> {
    splines: [&'a Spline; N],
    /// Of the next vector, and their change to the one after.
    gains: [V; N],
    steps: [V; N],
    position: i32,
    drift: i32,
    /// In half samples for each sample.
    slip: f32,
}

impl<V: Lanes, const N: usize> Reader<'_, V, N> {
    /// All samples of a group take the piece that suits its middle, each one sample further on.
    #[inline(always)]
    fn add<const G: usize>(&mut self, groups: &mut [[[f32; LANES]; G]]) {
        if groups.is_empty() {
            return;
        }
        let drift = self.drift * G as i32;
        let skew = V::ramp(-0.5 - self.slip * (G * LANES / 2) as f32, self.slip);
        let onward = V::splat(self.slip * LANES as f32);
        for group in groups {
            let middle = self.position.wrapping_add(drift / 2) as u32;
            let fraction = V::splat_integer((middle % (1 << FRACTION_BITS)) as i32);
            let mut offset = fraction.mul_add(V::splat(ONE.recip()), skew);
            let piece = (middle >> FRACTION_BITS) as usize;
            let at = (piece % 2) * 4 * ROW + piece / 2;
            for (vector, samples) in group.iter_mut().enumerate() {
                let mut sum = V::from_array(samples);
                for i in 0..N {
                    let rows = &self.splines[i].rows[at..at + 3 * ROW + G * LANES];
                    let mut value = V::load(rows, 3 * ROW + vector * LANES);
                    for power in [2, 1, 0] {
                        value = value.mul_add(offset, V::load(rows, power * ROW + vector * LANES));
                    }
                    sum = value.mul_add(self.gains[i], sum);
                    self.gains[i] = self.gains[i].add(self.steps[i]);
                }
                *samples = sum.to_array();
                offset = offset.add(onward);
            }
            let advance = ((2 * G * LANES) << FRACTION_BITS) as i32 + drift;
            self.position = self.position.wrapping_add(advance);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::simd::{self, Portable, Vectorised};
    use super::super::spline::{CONTEXT, LATENCY, Splicer};
    use super::*;

    struct Work<'a>([Strand<'a>; 3], Landing, &'a mut [f32]);

    impl Vectorised for Work<'_> {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            scatter::<V, 3>(self.0, self.1, self.2);
        }
    }

    #[test]
    fn every_path_plays_a_tone_at_the_moment_that_the_delay_asks_for() {
        const TICK: usize = 128;
        let mut random = fastrand::Rng::with_seed(1);
        for (angle, tolerance) in [(0.5, 2e-4), (2.1, 1.5e-2)] {
            let tone = |time: f64| (angle * time).sin();
            let time_of = |i: usize| (i + LATENCY) as f64 - CONTEXT as f64;
            let signal: Vec<_> = (0..CONTEXT + TICK)
                .map(|i| tone(time_of(i)) as f32)
                .collect();
            let mut spline = Box::new(Spline::SILENT);
            Splicer::new().splice(&signal, &mut spline);
            let strands = [[0.2, 0.5], [0.4, -0.3], [0.1, 0.1]]
                .map(|[from, to]| (&*spline, [from, (to - from) / TICK as f32]));
            for _ in 0..200 {
                let from = 70.0 + 10.0 * random.f64();
                let to = from + (random.f64() - 0.5).powi(5) * 1500.0;
                let landing = Landing::new([from, to], TICK);
                let mut outputs = [[0.0; 2 * TICK]; 3];
                plain(&strands, landing, &mut outputs[0]);
                Work(strands, landing, &mut outputs[1]).run::<Portable>();
                simd::run(Work(strands, landing, &mut outputs[2]));
                for (i, &sample) in outputs.iter().flat_map(|path| path.iter().enumerate()) {
                    let share =
                        ((landing.first as usize + i) as f64 - from) / (TICK as f64 + to - from);
                    let expected = match share < 1.0 {
                        true => (0.7 - 0.4 * share) * tone(share * TICK as f64),
                        false => 0.0,
                    };
                    assert!(
                        (f64::from(sample) - expected).abs() < tolerance,
                        "{from} {to} {i}: {sample} for {expected}"
                    );
                }
            }
        }
    }
}
