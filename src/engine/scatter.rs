//! The inner loop: one tick of a source, added to a loudspeaker's future with a moving delay.
//!
//! Sound is written to where it will be heard, not read from where it was made. So each sample
//! travels from the place where the source was at that moment, which is the true Doppler effect.

use super::simd::{LANES, Lanes};
use super::spline::{MARGIN, ROW, Spline};

/// Up to this change of delay per sample (20 m/s), neighbouring samples can share a piece's index.
const MAX_VECTOR_SLIP: f64 = 0.06;

/// The samples of one loudspeaker that one tick lands on.
#[derive(Clone, Copy)]
pub struct Landing {
    /// Counted from the start of the tick.
    pub first: usize,
    pub count: usize,
    /// The moment in the tick that the first of them plays, and the step to the next.
    time: f64,
    rate: f64,
    per_tick: f32,
}

impl Landing {
    /// The delays, in samples, hold at the start and the end of the tick.
    #[inline(always)]
    pub fn new([from, to]: [f64; 2], tick: usize) -> Self {
        let [first, last] = [from.ceil() as u32 as usize, to.ceil() as u32 as usize];
        let rate = tick as f64 / (tick as f64 + to - from);
        Self {
            first,
            count: tick + last - first,
            time: (first as f64 - from) * rate,
            rate,
            per_tick: (tick as f32).recip(),
        }
    }
}

/// A signal, with its gain at the start and the end of the tick.
pub type Strand<'a> = (&'a Spline, [f32; 2]);

/// `output` starts at the landing, and is a vector longer.
#[inline(always)]
pub fn scatter<V: Lanes>(strands: &[Strand], landing: Landing, output: &mut [f32]) {
    if (landing.rate - 1.0).abs() > MAX_VECTOR_SLIP {
        return plain(strands, landing, output);
    }
    let (pairs, rest) = strands.as_chunks::<2>();
    for pair in pairs {
        vectorised::<V, 2>(pair, landing, output);
    }
    if let Some(last) = rest.first_chunk::<1>() {
        vectorised::<V, 1>(last, landing, output);
    }
}

fn plain(strands: &[Strand], landing: Landing, output: &mut [f32]) {
    for (spline, [from, to]) in strands {
        for (i, sample) in output[..landing.count].iter_mut().enumerate() {
            let time = landing.time + i as f64 * landing.rate;
            *sample += (from + (to - from) * time as f32 * landing.per_tick) * spline.at(time);
        }
    }
}

#[inline(always)]
fn vectorised<V: Lanes, const N: usize>(
    strands: &[Strand; N],
    landing: Landing,
    output: &mut [f32],
) {
    const ONE: f64 = (1_u64 << 32) as f64;
    const MIDDLE: f64 = (LANES - 1) as f64 / 2.0;
    // Positions count half samples, in fixed point. All lanes take the piece that suits the middle.
    let slip = 2.0 * (landing.rate - 1.0);
    let mut position = ((2.0 * (landing.time + MARGIN as f64) + MIDDLE * slip) * ONE) as i64;
    let advance = (2.0 * LANES as f64 * landing.rate * ONE) as i64;
    let skew = V::ramp((-MIDDLE * slip) as f32, slip as f32);
    let mut gains = [skew; N];
    let mut steps = [skew; N];
    for (i, (_, [from, to])) in strands.iter().enumerate() {
        let slope = (to - from) * landing.per_tick;
        let step = slope * landing.rate as f32;
        gains[i] = V::ramp(from + slope * landing.time as f32, step);
        steps[i] = V::splat(step * LANES as f32);
    }
    let (whole, rest) = output.split_at_mut(landing.count / LANES * LANES);
    for samples in whole.as_chunks_mut::<LANES>().0 {
        *samples = read(strands, position, skew, gains, V::from_array(samples)).to_array();
        position += advance;
        for i in 0..N {
            gains[i] = gains[i].add(steps[i]);
        }
    }
    let left = landing.count % LANES;
    if left > 0 {
        const MASKS: [f32; 2 * LANES] = [
            1., 1., 1., 1., 1., 1., 1., 1., 0., 0., 0., 0., 0., 0., 0., 0.,
        ];
        let values = read(strands, position, skew, gains, V::splat(0.0));
        (values.mul_add(V::load(&MASKS, LANES - left), V::load(rest, 0))).store(rest, 0);
    }
}

#[inline(always)]
fn read<V: Lanes, const N: usize>(
    strands: &[Strand; N],
    position: i64,
    skew: V,
    gains: [V; N],
    mut sum: V,
) -> V {
    let fraction = V::splat_integer(position as i32 ^ i32::MIN);
    let offset = fraction.mul_add(V::splat(1.0 / (1_u64 << 32) as f32), skew);
    let piece = (position >> 32) as u32 as usize;
    let at = (piece % 2) * 4 * ROW + piece / 2;
    for i in 0..N {
        let rows = &strands[i].0.rows[at..at + 3 * ROW + LANES];
        let value = V::load(rows, 3 * ROW).mul_add(offset, V::load(rows, 2 * ROW));
        let value = value.mul_add(offset, V::load(rows, ROW));
        sum = value
            .mul_add(offset, V::load(rows, 0))
            .mul_add(gains[i], sum);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::super::simd::{self, Portable, Vectorised};
    use super::super::spline::{CONTEXT, LATENCY, Splicer};
    use super::*;

    struct Work<'a>(&'a [Strand<'a>], Landing, &'a mut [f32]);

    impl Vectorised for Work<'_> {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            scatter::<V>(self.0, self.1, self.2);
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
            let strands = [[0.2, 0.5], [0.4, -0.3], [0.1, 0.1]].map(|gains| (&*spline, gains));
            for _ in 0..200 {
                let from = 70.0 + 10.0 * random.f64();
                let to = from + (random.f64() - 0.5).powi(3) * 400.0;
                let landing = Landing::new([from, to], TICK);
                let mut outputs = [[0.0; 2 * TICK]; 3];
                plain(&strands, landing, &mut outputs[0]);
                Work(&strands, landing, &mut outputs[1]).run::<Portable>();
                simd::run(Work(&strands, landing, &mut outputs[2]));
                for (i, &sample) in outputs.iter().flat_map(|path| path.iter().enumerate()) {
                    let share = ((landing.first + i) as f64 - from) / (TICK as f64 + to - from);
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
