//! Spreads a wave's filtered signals over its loudspeakers, eight at a time.

mod landings;
mod pieces;
mod scatter;

use super::cache::{self, Wishes};
use super::feeds::{Feeds, Outlets};
use super::simd::{self, LANES, Lanes, Vectorised, batch, each};
use super::spline::Spline;
use landings::Landings;
use pieces::Pieces;
use scatter::{GROUP, Target, group_pieces, scatter};

/// The tick at 44.1 and 48 kHz, for which the loops are compiled once more, unrolled.
const USUAL_TICK: usize = 128;

/// Each feed is fetched this many loudspeakers ahead.
const AHEAD: usize = 3;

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
    pub outlets: &'a Outlets,
}

/// A delay that cannot be swept fades out at its old value, and in at its new.
#[derive(Clone, Copy)]
enum Pass {
    Swept,
    /// At the start of the tick (0), or at its end (1).
    Held(usize),
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Batch {
    landings: Landings,
    /// 1 where the delay is swept, and 0 where it is not.
    swept: [f32; LANES],
    /// Of the gains at the two ends of the tick, in the present pass.
    shares: [[f32; LANES]; 2],
}

pub struct Spreader {
    sample_rate: f64,
    max_delay: f64,
    tick: usize,
    batches: Vec<Batch>,
    /// For each batch, and one more to fetch ahead from.
    places: Vec<[usize; LANES]>,
    /// For each group of each batch.
    pieces: Vec<Pieces>,
    all_swept: bool,
    pub wishes: Wishes,
}

impl Spreader {
    pub fn new(sample_rate: f64, tick: usize, max_delay: usize, channels: usize) -> Self {
        let batches = channels.div_ceil(LANES);
        Self {
            sample_rate,
            max_delay: max_delay as f64,
            tick,
            batches: vec![Batch::default(); batches],
            places: vec![[0; LANES]; batches + 1],
            pieces: vec![Pieces::default(); batches * tick / GROUP],
            all_swept: true,
            wishes: Wishes::default(),
        }
    }

    pub fn spread(&mut self, sound: &Sound, feeds: &mut Feeds) {
        for pass in [Pass::Swept, Pass::Held(0), Pass::Held(1)] {
            simd::run(Land(self, sound, feeds, pass));
            for first in (0..sound.weights.len()).step_by(3) {
                match sound.weights.len() - first {
                    1 => simd::run(Terms::<1>(self, sound, feeds, first)),
                    2 => simd::run(Terms::<2>(self, sound, feeds, first)),
                    _ => simd::run(Terms::<3>(self, sound, feeds, first)),
                }
            }
            if self.all_swept {
                return;
            }
        }
    }
}

/// Works out where the tick lands in one pass.
struct Land<'a>(&'a mut Spreader, &'a Sound<'a>, &'a Feeds, Pass);

impl Vectorised for Land<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        match (self.0.tick, self.3) {
            (USUAL_TICK, Pass::Swept) => self.of::<V>(USUAL_TICK, Pass::Swept),
            (tick, pass) => self.of::<V>(tick, pass),
        }
    }
}

impl Land<'_> {
    #[inline(always)]
    fn of<V: Lanes>(self, tick: usize, pass: Pass) {
        let Self(spreader, sound, feeds, _) = self;
        let (sample_rate, max_delay, outlets) =
            (spreader.sample_rate, spreader.max_delay, sound.outlets);
        let delays = match pass {
            Pass::Swept => sound.delays,
            Pass::Held(end) => [sound.delays[end]; 2],
        };
        let batches = spreader.batches[..outlets.batches()]
            .iter_mut()
            .zip(&mut spreader.places);
        let pieces = spreader.pieces.chunks_exact_mut(tick / GROUP);
        let mut unswept = 0;
        for (index, ((this, places), pieces)) in batches.zip(pieces).enumerate() {
            let (mut samples, added) = ([[0.0; LANES]; 2], batch(&outlets.delays, index));
            for (samples, seconds) in samples.iter_mut().zip(delays) {
                let seconds = batch(seconds, index);
                // In range even for a NaN.
                let asked = each(|n| seconds[n] * sample_rate + added[n]);
                let positive = each(|n| if asked[n] > 0.0 { asked[n] } else { 0.0 });
                *samples = each(|n| {
                    if positive[n] < max_delay {
                        positive[n]
                    } else {
                        max_delay
                    }
                });
            }
            let (landings, rings) = (Landings::new(samples, tick), batch(&outlets.rings, index));
            *places = each(|n| feeds.place(rings[n], landings.first[n]));
            for (group, pieces) in pieces.iter_mut().enumerate() {
                *pieces = group_pieces::<V>(&landings, group * GROUP);
            }
            this.landings = landings;
            match pass {
                Pass::Swept => {
                    let continuous = f32::from(sound.continuous);
                    this.swept = each(|n| {
                        if landings.is_sweep(n) {
                            continuous
                        } else {
                            0.0
                        }
                    });
                    this.shares = [this.swept; 2];
                }
                Pass::Held(end) => {
                    this.shares = [[0.0; LANES]; 2];
                    this.shares[end] = each(|n| 1.0 - this.swept[n]);
                }
            }
            unswept |= V::splat(1.0).exceeds(V::from_array(&this.swept));
        }
        spreader.all_swept = unswept == 0;
    }
}

/// Scatters `N` of the terms together, from the given one on.
struct Terms<'a, const N: usize>(&'a mut Spreader, &'a Sound<'a>, &'a mut Feeds, usize);

impl<const N: usize> Vectorised for Terms<'_, N> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        match self.0.tick {
            USUAL_TICK => self.of::<V>(USUAL_TICK),
            tick => self.of::<V>(tick),
        }
    }
}

impl<const N: usize> Terms<'_, N> {
    #[inline(always)]
    fn of<V: Lanes>(self, tick: usize) {
        let Self(spreader, sound, feeds, first) = self;
        let (splines, weights) = (&sound.splines[first..][..N], &sound.weights[first..][..N]);
        let (feeds, wishes, groups) = (feeds.samples(), &mut spreader.wishes, tick / GROUP);
        for (index, this) in spreader.batches[..sound.outlets.batches()]
            .iter()
            .enumerate()
        {
            let mut strands = [(&splines[0], [V::splat(0.0); 2]); N];
            for i in 0..N {
                let [a, b] = &weights[i][index];
                strands[i].0 = &splines[i];
                for (end, [of_a, of_b]) in sound.factors.into_iter().enumerate() {
                    let gains = V::from_array(a)
                        .mul_add(V::splat(of_a), V::from_array(b).mul(V::splat(of_b)));
                    strands[i].1[end] = gains.mul(V::from_array(&this.shares[end]));
                }
            }
            let places = &spreader.places[index..index + 2];
            let target = Target {
                landings: &this.landings,
                pieces: &spreader.pieces[index * groups..][..groups],
                places: &places[0],
            };
            scatter(
                strands,
                target,
                feeds,
                #[inline(always)]
                |lane, feeds| {
                    let coming = places.as_flattened()[lane + AHEAD];
                    cache::fetch(feeds, coming, USUAL_TICK + 1);
                    wishes.serve();
                },
            );
        }
    }
}
