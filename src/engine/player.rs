//! Plays one part of a driving function for a tick: pre-filters the source once for each term, and
//! writes it into the delay lines from each of the emitter's places.

use super::bank::{Bank, Mix, NO_MIX, Pyramid};
use super::config::Dimensions;
use super::delay::spline::{CONTEXT, DelaySpline, SplineFitter};
use super::delay::{Batch, DelayLines, Outlets, Sound, Weights, Writer};
use super::prefetch::PrefetchQueue;
use crate::rendering::{DrivingFunction, Part, TERMS};
use crate::simd::{self, LANES, Lanes, Vectorised, batch, each, lanes_of};

/// How far a segment has got, over which weights and pre-filters go from one driving function's to
/// another's.
#[derive(Clone, Copy)]
pub struct Progress {
    /// Whether this tick is the segment's first.
    pub is_new: bool,
    /// At the start and the end of this tick.
    pub fractions: [f32; 2],
}

/// How loud a voice is in one tick.
#[derive(Clone, Copy)]
pub struct Level<'a> {
    /// At the start and the end of the tick.
    pub gains: [f32; 2],
    /// During a crossfade, a factor for each filtered sample: the tick, and [`CONTEXT`] before it.
    pub fade: Option<&'a [f32]>,
}

/// One tick of a part.
pub struct Segment<'a> {
    pub signal: &'a Pyramid,
    /// Each place's driving function at the ends of the segment, with the delays of the ends of this
    /// tick. All places have the pre-filters of the first.
    pub ends: [&'a [DrivingFunction]; 2],
    /// Which of their parts.
    pub part: usize,
    pub progress: Progress,
    pub level: Level<'a>,
    /// Of the last place, and of any before it.
    pub last_outlets: &'a Outlets,
    pub outlets: &'a Outlets,
}

impl Segment<'_> {
    #[inline(always)]
    fn place(&self, place: usize) -> ([&Part; 2], &Outlets) {
        let last = place + 1 == self.ends[1].len();
        (
            [
                self.ends[0][place].parts()[self.part],
                self.ends[1][place].parts()[self.part],
            ],
            if last {
                self.last_outlets
            } else {
                self.outlets
            },
        )
    }
}

#[derive(Clone)]
struct TermState {
    /// At the ends of the segment.
    mixes: [Mix; 2],
    /// Whether they are the same.
    steady: bool,
    /// The last of its output.
    context: [f32; CONTEXT],
}

/// What a part keeps from one tick to the next.
pub struct PartState {
    /// A bit for each term that sounds at the start of the segment, and at its end.
    sounding: [u16; 2],
    /// The fraction of the segment that has been played.
    reached: f32,
    terms: Vec<TermState>,
    /// For each term and each place, `capacity` of them.
    weights: Vec<Weights>,
    /// For each place, those in which anything sounds.
    batches: Vec<Vec<Batch>>,
    capacity: usize,
    /// For each place, the ends of the segment whose delays are played. An inactive part's are stale.
    timed_ends: Vec<[usize; 2]>,
}

impl PartState {
    pub fn new(part: &Part, places: usize) -> Self {
        let term = TermState {
            mixes: [NO_MIX; 2],
            steady: true,
            context: [0.0; CONTEXT],
        };
        let capacity = part.delays.len().div_ceil(LANES);
        Self {
            sounding: [0; 2],
            reached: 0.0,
            terms: vec![term; part.terms.len()],
            weights: vec![[[0.0; LANES]; 2]; part.terms.len() * places * capacity],
            batches: (0..places).map(|_| Vec::with_capacity(capacity)).collect(),
            capacity,
            timed_ends: vec![[0, 1]; places],
        }
    }

    pub fn stop(&mut self) {
        self.sounding = [0; 2];
    }

    #[inline(always)]
    pub fn is_silent(&self) -> bool {
        self.running() == 0
    }

    pub fn prefetch(&self, queue: &mut PrefetchQueue) {
        let terms = (u16::BITS - self.running().leading_zeros()) as usize;
        queue.add(&self.weights[..terms * self.batches.len() * self.capacity]);
        queue.add(&self.terms[..terms]);
        queue.add(&self.batches[..]);
    }

    fn running(&self) -> u16 {
        self.sounding[0] | self.sounding[1]
    }

    fn weights_of(&self, term: usize, place: usize) -> std::ops::Range<usize> {
        let start = (term * self.batches.len() + place) * self.capacity;
        start..start + self.capacity
    }

    /// Takes the weights for a new segment, and notes where they sound.
    #[inline(always)]
    fn take_weights<V: Lanes>(&mut self, passage: &Segment) {
        self.sounding = [0; 2];
        for place in 0..self.batches.len() {
            let (ends, outlets) = passage.place(place);
            let terms = ends.map(|part| {
                part.terms
                    .iter()
                    .rposition(|term| term.active)
                    .map_or(0, |last| last + 1)
            });
            self.timed_ends[place] = match ends.map(Part::is_active) {
                [true, true] => [0, 1],
                [true, false] => [0, 0],
                [false, _] => [1, 1],
            };
            self.batches[place].clear();
            for (index, rendered) in outlets.rendered.iter().enumerate() {
                let mut sounding = 0;
                for term in 0..terms[0].max(terms[1]) {
                    let at = self.weights_of(term, place).start + index;
                    for (end, part) in ends.into_iter().enumerate() {
                        let term_of_end = &part.terms[term];
                        let asked = match term_of_end.active {
                            true => batch(&term_of_end.weights, index),
                            false => [0.0; LANES],
                        };
                        let weights = each(|n| if rendered[n] > 0.0 { asked[n] } else { 0.0 });
                        self.weights[at][end] = weights;
                        // A term runs for loudspeakers outside the range too, or it would enter cold.
                        self.sounding[end] |= u16::from(nonzero::<V>(&asked) != 0) << term;
                        sounding |= nonzero::<V>(&weights);
                    }
                }
                if sounding != 0 {
                    let index = index as u16;
                    self.batches[place].push(Batch { index, sounding });
                }
            }
        }
    }
}

struct TakeWeights<'a>(&'a mut PartState, &'a Segment<'a>);

impl Vectorised for TakeWeights<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.0.take_weights::<V>(self.1);
    }
}

/// A bit for each weight that is not 0.
#[inline(always)]
fn nonzero<V: Lanes>(weights: &[f32; LANES]) -> u8 {
    let zeros = V::splat(0.0);
    zeros.raised_by(V::from_array(weights)).exceeds(zeros) as u8
}

/// The filters and working memory of one thread.
pub struct Player {
    pub bank: Bank,
    pub writer: Writer,
    fitter: SplineFitter,
    filtered: Vec<f32>,
    splines: Vec<DelaySpline>,
    tick: usize,
}

impl Player {
    pub fn new(dimensions: &Dimensions) -> Self {
        Self {
            bank: Bank::new(&dimensions.time),
            writer: Writer::new(dimensions),
            fitter: SplineFitter::new(),
            filtered: vec![0.0; CONTEXT + dimensions.time.tick],
            splines: (0..TERMS).map(|_| DelaySpline::SILENT).collect(),
            tick: dimensions.time.tick,
        }
    }

    pub fn play(&mut self, passage: &Segment, state: &mut PartState, lines: &mut DelayLines) {
        let Progress { is_new, fractions } = passage.progress;
        if is_new {
            self.start_segment(passage, state);
        } else if fractions[0] == 1.0 {
            // At rest, so terms that have faded out stop.
            state.sounding[0] = state.sounding[1];
        }
        state.reached = fractions[1];
        let running = state.running();
        let terms = || lanes_of(running.into());
        for (term, spline) in terms().zip(&mut self.splines) {
            let TermState {
                mixes,
                steady,
                context,
            } = &mut state.terms[term];
            let fractions = if *steady { [1.0; 2] } else { fractions };
            self.filtered[..CONTEXT].copy_from_slice(context);
            (self.bank.mixer).run(
                passage.signal,
                mixes,
                fractions,
                0,
                &mut self.filtered[CONTEXT..],
            );
            context.copy_from_slice(&self.filtered[self.tick..][..CONTEXT]);
            if let Some(fade) = passage.level.fade {
                self.filtered
                    .iter_mut()
                    .zip(fade)
                    .for_each(|(sample, fade)| *sample *= fade);
            }
            self.fitter.fit(&self.filtered, spline);
        }
        let factors = |end: usize| {
            let gain = passage.level.gains[end];
            [(1.0 - fractions[end]) * gain, fractions[end] * gain]
        };
        for (place, batches) in state.batches.iter().enumerate() {
            if batches.is_empty() || running == 0 {
                continue;
            }
            let (ends, outlets) = passage.place(place);
            let [from, to] = state.timed_ends[place].map(|end| ends[end]);
            let mut weights: [&[Weights]; TERMS] = Default::default();
            for (weights, term) in weights.iter_mut().zip(terms()) {
                *weights = &state.weights[state.weights_of(term, place)];
            }
            let sound = Sound {
                splines: &self.splines,
                weights: &weights[..running.count_ones() as usize],
                batches,
                factors: [factors(0), factors(1)],
                delays: [&from.delays, &to.delays],
                continuous: from.focused == to.focused,
                outlets,
            };
            self.writer.write(&sound, lines);
        }
    }

    /// Finds the weights and the mixes for a new segment.
    fn start_segment(&mut self, passage: &Segment, state: &mut PartState) {
        let was_running = state.running();
        simd::run(TakeWeights(state, passage));
        let (running, sounding, ([from, to], _)) =
            (state.running(), state.sounding, passage.place(0));
        for (index, term) in state
            .terms
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| running >> index & 1 == 1)
        {
            let (before, after) = (&from.terms[index], &to.terms[index]);
            let ([start, end], sounds) = (
                &mut term.mixes,
                sounding.map(|terms| terms >> index & 1 == 1),
            );
            let starting = was_running >> index & 1 == 0;
            if starting {
                self.bank.mix(
                    if sounds[0] {
                        &before.spectrum
                    } else {
                        &after.spectrum
                    },
                    start,
                );
            } else {
                for (start, end) in start.iter_mut().zip(&*end) {
                    *start = end + (1.0 - state.reached) * (*start - end);
                }
            }
            match sounds[1] && !(starting && (!sounds[0] || std::ptr::eq(before, after))) {
                true => self.bank.mix(&after.spectrum, end),
                false => *end = *start,
            }
            term.steady = start == end;
            if starting {
                (self.bank.mixer).run(
                    passage.signal,
                    &term.mixes,
                    [0.0; 2],
                    self.tick,
                    &mut term.context,
                );
            }
        }
    }
}
