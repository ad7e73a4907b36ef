//! Spreads a wave's filtered signals over its loudspeakers, eight at a time.

use super::cache::{self, Wishes};
use super::feeds::{Feeds, Outlet};
use super::landings::Landings;
use super::scatter::{Groups, scatter};
use super::simd::{self, LANES, Lanes, Vectorised, each};
use super::spline::Spline;

/// Each feed is fetched this many loudspeakers ahead, with all that a tick writes at 48 kHz.
const AHEAD: usize = 3;
const FETCHED: usize = 129;

/// How much of a signal each of eight loudspeakers plays, in two sets that are mixed.
pub type Weights = [[f32; LANES]; 2];

/// One tick of a wave, ready to be played.
pub struct Sound<'a> {
    pub splines: &'a [Spline],
    /// For each spline.
    pub weights: &'a [&'a [Weights]],
    /// The factor for each set of weights at the start of the tick, and at its end.
    pub factors: [[f32; 2]; 2],
    /// Seconds at the start and the end of the tick, and whether they may be swept.
    pub delays: [&'a [f64]; 2],
    pub continuous: bool,
    pub outlets: &'a [Outlet],
}

#[derive(Clone, Copy, Default)]
struct Batch {
    landings: Landings,
    /// Where in the feeds each starts.
    places: [u32; LANES],
}

pub struct Spreader {
    sample_rate: f64,
    max_delay: f64,
    tick: usize,
    batches: Vec<Batch>,
    groups: Groups,
    pub wishes: Wishes,
}

impl Spreader {
    pub fn new(sample_rate: f64, tick: usize, max_delay: usize, channels: usize) -> Self {
        Self {
            sample_rate,
            max_delay: max_delay as f64,
            tick,
            batches: vec![Batch::default(); channels.div_ceil(LANES)],
            groups: Groups::EMPTY,
            wishes: Wishes::default(),
        }
    }

    pub fn spread(&mut self, sound: &Sound, feeds: &mut Feeds) {
        simd::run(Land(self, sound, feeds));
        for first in (0..sound.weights.len()).step_by(3) {
            match sound.weights.len() - first {
                1 => simd::run(Terms::<1>(self, sound, feeds, first)),
                2 => simd::run(Terms::<2>(self, sound, feeds, first)),
                _ => simd::run(Terms::<3>(self, sound, feeds, first)),
            }
        }
    }

    #[inline(always)]
    fn land(&self, index: usize, delays: [&[f64]; 2], outlets: &[Outlet], feeds: &Feeds) -> Batch {
        let outlets = batch(outlets, index);
        let mut samples = [[0.0; LANES]; 2];
        for (samples, seconds) in samples.iter_mut().zip(delays) {
            let seconds = batch(seconds, index);
            // In range even for a NaN.
            *samples = each(|n| match seconds[n] * self.sample_rate + outlets[n].delay {
                samples if samples > self.max_delay => self.max_delay,
                samples if samples > 0.0 => samples,
                _ => 0.0,
            });
        }
        let landings = Landings::new(samples, self.tick);
        Batch {
            places: each(|n| feeds.place(outlets[n].channel, landings.first[n])),
            landings,
        }
    }
}

/// A batch's values, with defaults after the last loudspeaker.
#[inline(always)]
pub fn batch<T: Copy + Default>(values: &[T], index: usize) -> [T; LANES] {
    #[cold]
    fn padded<T: Copy + Default>(rest: &[T]) -> [T; LANES] {
        each(|n| rest.get(n).copied().unwrap_or_default())
    }
    let (rest, last);
    rest = &values[index * LANES..];
    *match rest.first_chunk() {
        Some(whole) => whole,
        None => {
            last = padded(rest);
            &last
        }
    }
}

struct Land<'a>(&'a mut Spreader, &'a Sound<'a>, &'a Feeds);

impl Vectorised for Land<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(spreader, sound, feeds) = self;
        for index in 0..sound.outlets.len().div_ceil(LANES) {
            spreader.batches[index] = spreader.land(index, sound.delays, sound.outlets, feeds);
        }
    }
}

/// Scatters `N` of the terms together, from the given one on.
struct Terms<'a, const N: usize>(&'a mut Spreader, &'a Sound<'a>, &'a mut Feeds, usize);

impl<const N: usize> Vectorised for Terms<'_, N> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(spreader, sound, feeds, first) = self;
        let (splines, weights) = (&sound.splines[first..][..N], &sound.weights[first..][..N]);
        let count = sound.outlets.len().div_ceil(LANES);
        for index in 0..count {
            let places =
                [index, (index + 1).min(count - 1)].map(|index| spreader.batches[index].places);
            let coming = each(|n| places.as_flattened()[n + AHEAD]);
            let landings = &spreader.batches[index].landings;
            let swept = each(|n| u32::from(sound.continuous & landings.is_sweep(n)));
            // A delay that cannot be swept fades out at its old value, and in at its new.
            for pass in 0..if swept == [1; LANES] { 1 } else { 3 } {
                let held;
                let (batch, shares) = match pass {
                    0 => (
                        &spreader.batches[index],
                        [V::from_array(&each(|n| swept[n] as i32 as f32)); 2],
                    ),
                    _ => {
                        held =
                            spreader.land(index, [sound.delays[pass - 1]; 2], sound.outlets, feeds);
                        let mut shares = [V::splat(0.0); 2];
                        shares[pass - 1] = V::from_array(&each(|n| 1.0 - swept[n] as f32));
                        (&held, shares)
                    }
                };
                let mut strands = [(&splines[0], [[0.0; LANES]; 2]); N];
                for i in 0..N {
                    let [a, b] = [
                        V::from_array(&weights[i][index][0]),
                        V::from_array(&weights[i][index][1]),
                    ];
                    strands[i].0 = &splines[i];
                    for (end, [of_a, of_b]) in sound.factors.into_iter().enumerate() {
                        let gains = a.mul_add(V::splat(of_a), b.mul(V::splat(of_b)));
                        strands[i].1[end] = gains.mul(shares[end]).to_array();
                    }
                }
                let Batch { landings, places } = batch;
                let wishes = &mut spreader.wishes;
                let prefetch = |lane: usize, feeds: &[f32]| {
                    cache::fetch(feeds, coming[lane] as usize, FETCHED);
                    wishes.serve();
                };
                scatter::<V, N>(
                    &strands,
                    landings,
                    places,
                    &mut spreader.groups,
                    feeds.samples(),
                    prefetch,
                );
            }
        }
    }
}
