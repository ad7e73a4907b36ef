//! Writes a part's filtered signals into its loudspeakers' delay lines, eight at a time.

use super::lines::{DelayLines, Outlets};
use super::pieces::Pieces;
use super::scatter::{GROUP, Target, group_pieces, scatter};
use super::spans::WriteSpans;
use super::spline::DelaySpline;
use crate::engine::config::{Dimensions, MIN_TICK};
use crate::engine::prefetch::{self, PrefetchQueue};
use crate::rendering::reflections::PLACES;
use crate::simd::{self, LANES, Lanes, Vectorised, each};

/// The tick at 44.1 and 48 kHz. The loops are compiled once more for it, unrolled, and once more for
/// live mode's.
const USUAL_TICK: usize = 128;

/// Each line is fetched this many loudspeakers ahead.
const AHEAD: usize = 3;

/// How much of a signal each of eight loudspeakers plays, in two sets that are mixed.
pub type Weights = [[f32; LANES]; 2];

/// Eight loudspeakers, of which at least one sounds from one of an emitter's places.
#[derive(Clone, Copy)]
pub struct Batch {
    pub index: u16,
    pub place: u8,
    /// A bit for each that sounds.
    pub sounding: u8,
}

/// One tick of a part, ready to be played.
pub struct Sound<'a> {
    pub splines: &'a [DelaySpline],
    /// For each spline, and each of the batches.
    pub weights: &'a [&'a [Weights]],
    pub batches: &'a [Batch],
    /// The factor for each set of weights at the start of the tick, and at its end.
    pub factors: [[f32; 2]; 2],
}

/// When and where one of the places is played.
pub struct Route<'a> {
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

/// Where a batch goes in the present pass.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct WritePlan {
    spans: WriteSpans,
    /// 1 where the delay is swept, and 0 where it is not.
    swept: [f32; LANES],
    /// Factors for the gains at the two ends of the tick.
    factors: [[f32; LANES]; 2],
    continuous: bool,
}

pub struct Writer {
    sample_rate: f64,
    max_delay: f64,
    tick: usize,
    plans: Vec<WritePlan>,
    /// For each batch, and one more to fetch ahead from.
    places: Vec<[usize; LANES]>,
    /// For each batch, those of each group and of the vector after them.
    pieces: Vec<Pieces>,
    all_swept: bool,
    /// Memory that is fetched while the loudspeakers are written.
    pub prefetch: PrefetchQueue,
    /// The same for memory that another thread had last, and that is not needed until the tick ends.
    pub slow_prefetch: PrefetchQueue,
}

impl Writer {
    pub fn new(dimensions: &Dimensions) -> Self {
        let batches = PLACES
            * dimensions
                .secondary_sources
                .max(dimensions.subwoofers)
                .div_ceil(LANES);
        Self {
            sample_rate: dimensions.time.sample_rate,
            max_delay: dimensions.max_delay as f64,
            tick: dimensions.time.tick,
            plans: vec![WritePlan::default(); batches],
            places: vec![[0; LANES]; batches + 1],
            pieces: vec![Pieces::default(); batches * (dimensions.time.tick / GROUP + 1)],
            all_swept: true,
            prefetch: PrefetchQueue::default(),
            slow_prefetch: PrefetchQueue::default(),
        }
    }

    /// `routes` gives that of each place.
    pub fn write<'a>(
        &mut self,
        sound: &Sound,
        routes: impl Fn(usize) -> Route<'a>,
        lines: &mut DelayLines,
    ) {
        for pass in [Pass::Swept, Pass::Held(0), Pass::Held(1)] {
            simd::run_widest(Planning(self, sound.batches, &routes, lines, pass));
            for first in (0..sound.weights.len()).step_by(3) {
                match sound.weights.len() - first {
                    1 => simd::run_widest(Terms::<1>(self, sound, lines, first)),
                    2 => simd::run_widest(Terms::<2>(self, sound, lines, first)),
                    _ => simd::run_widest(Terms::<3>(self, sound, lines, first)),
                }
            }
            if self.all_swept {
                return;
            }
        }
    }
}

/// Works out where the tick goes in one pass.
struct Planning<'a, R>(&'a mut Writer, &'a [Batch], &'a R, &'a DelayLines, Pass);

impl<'a, R: Fn(usize) -> Route<'a>> Vectorised for Planning<'_, R> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        match (self.0.tick, self.4) {
            (USUAL_TICK, Pass::Swept) => self.of::<V>(USUAL_TICK, Pass::Swept),
            (MIN_TICK, Pass::Swept) => self.of::<V>(MIN_TICK, Pass::Swept),
            (tick, pass) => self.of::<V>(tick, pass),
        }
    }
}

impl<'a, R: Fn(usize) -> Route<'a>> Planning<'_, R> {
    #[inline(always)]
    fn of<V: Lanes>(self, tick: usize, pass: Pass) {
        let Self(writer, batches, routes, lines, _) = self;
        let (sample_rate, max_delay) = (writer.sample_rate, writer.max_delay);
        let mut routed = batches[0].place;
        let mut route = routes(routed.into());
        // Each loop is a short chain of steps, so that the processor can overlap several batches.
        let results = writer.plans.iter_mut().zip(&mut writer.places);
        for (&Batch { index, place, .. }, (plan, places)) in batches.iter().zip(results) {
            if place != routed {
                (route, routed) = (routes(place.into()), place);
            }
            let delays = match pass {
                Pass::Swept => route.delays,
                Pass::Held(end) => [route.delays[end]; 2],
            };
            let outlets = route.outlets;
            let index = usize::from(index);
            let (mut samples, added) = ([[0.0; LANES]; 2], outlets.delays[index]);
            for (samples, seconds) in samples.iter_mut().zip(delays) {
                let seconds: [f64; LANES] = seconds.as_chunks().0[index];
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
            let (spans, numbers) = (WriteSpans::new(samples, tick), outlets.lines[index]);
            *places = each(|n| lines.place(numbers[n], spans.first[n]));
            (plan.spans, plan.continuous) = (spans, route.continuous);
        }
        let mut unswept = 0;
        let results =
            (writer.plans.iter_mut()).zip(writer.pieces.chunks_exact_mut(tick / GROUP + 1));
        for (&Batch { sounding, .. }, (plan, pieces)) in batches.iter().zip(results) {
            simd::one_batch_at_a_time();
            let spans = plan.spans;
            for (group, pieces) in pieces.iter_mut().enumerate() {
                *pieces = group_pieces::<V>(&spans, group, tick);
            }
            match pass {
                Pass::Swept => {
                    let continuous = f32::from(plan.continuous);
                    plan.swept = each(|n| if spans.is_sweep(n) { continuous } else { 0.0 });
                    plan.factors = [plan.swept; 2];
                }
                Pass::Held(end) => {
                    plan.factors = [[0.0; LANES]; 2];
                    plan.factors[end] = each(|n| 1.0 - plan.swept[n]);
                }
            }
            unswept |= V::splat(1.0).exceeds(V::from_array(&plan.swept)) & u32::from(sounding);
        }
        writer.all_swept = unswept == 0;
    }
}

/// Scatters `N` of the terms together, from the given one on.
struct Terms<'a, const N: usize>(&'a mut Writer, &'a Sound<'a>, &'a mut DelayLines, usize);

impl<const N: usize> Vectorised for Terms<'_, N> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        match self.0.tick {
            USUAL_TICK => self.of::<V>(USUAL_TICK),
            MIN_TICK => self.of::<V>(MIN_TICK),
            tick => self.of::<V>(tick),
        }
    }
}

impl<const N: usize> Terms<'_, N> {
    #[inline(always)]
    fn of<V: Lanes>(self, tick: usize) {
        let Self(writer, sound, lines, first) = self;
        let (splines, weights) = (&sound.splines[first..][..N], &sound.weights[first..][..N]);
        let (samples, queue, groups) = (lines.samples(), &mut writer.prefetch, tick / GROUP + 1);
        for (slot, plan) in writer.plans[..sound.batches.len()].iter().enumerate() {
            writer.slow_prefetch.claim();
            let mut signals = [(&splines[0], [V::splat(0.0); 2]); N];
            for i in 0..N {
                let [a, b] = &weights[i][slot];
                signals[i].0 = &splines[i];
                for (end, [of_a, of_b]) in sound.factors.into_iter().enumerate() {
                    let gains = V::from_array(a)
                        .mul_add(V::splat(of_a), V::from_array(b).mul(V::splat(of_b)));
                    signals[i].1[end] = gains.mul(V::from_array(&plan.factors[end]));
                }
            }
            let places = &writer.places[slot..slot + 2];
            let target = Target {
                spans: &plan.spans,
                pieces: &writer.pieces[slot * groups..][..groups],
                places: &places[0],
            };
            scatter(
                signals,
                target,
                samples,
                #[inline(always)]
                |lane, samples| {
                    prefetch::fetch(
                        samples,
                        places.as_flattened()[lane + AHEAD],
                        tick.min(USUAL_TICK) + 3 * LANES,
                    );
                    queue.serve();
                },
            );
        }
    }
}
