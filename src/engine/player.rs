//! Plays one part of a driving function for a tick: pre-filters the source once for each term, and
//! writes it into the delay lines from each of the emitter's places.

use super::bank::{Bank, Mix, NO_MIX, Pyramid};
use super::config::Dimensions;
use super::delay::spline::{CONTEXT, DelaySpline, SplineFitter};
use super::delay::{Batch, DelayLines, Outlets, Route, Sound, Weights, Writer};
use super::prefetch::PrefetchQueue;
use crate::rendering::{DrivingFunction, Part, TERMS};
use crate::simd::{self, LANES, Lanes, Vectorised, each, lanes_of};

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

/// The recent past of what a part plays.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    ToFilter(&'a Pyramid),
    /// The bass has no pre-filter. This is its tick, with [`CONTEXT`] before it, as late as if it had.
    Plain(&'a [f32]),
}

/// One tick of a part.
pub struct Segment<'a> {
    pub signal: Input<'a>,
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
    /// For each term, those of the batches in a row of `capacity`.
    weights: Vec<Weights>,
    /// Those in which anything sounds, place by place.
    batches: Vec<Batch>,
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
        let capacity = places * part.delays.len() / LANES;
        Self {
            sounding: [0; 2],
            reached: 0.0,
            terms: vec![term; part.terms.len()],
            weights: vec![[[0.0; LANES]; 2]; part.terms.len() * capacity],
            batches: Vec::with_capacity(capacity),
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
        queue.add(&self.weights[..terms.saturating_sub(1) * self.capacity + self.batches.len()]);
        queue.add(&self.terms[..terms]);
        queue.add(&self.batches[..]);
    }

    fn running(&self) -> u16 {
        self.sounding[0] | self.sounding[1]
    }

    /// Takes the weights for a new segment, and notes where they sound.
    #[inline(always)]
    fn take_weights<V: Lanes>(&mut self, segment: &Segment) {
        self.sounding = [0; 2];
        self.batches.clear();
        for place in 0..self.timed_ends.len() {
            let (ends, outlets) = segment.place(place);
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

            for (index, rendered) in outlets.rendered.iter().enumerate() {
                let mut sounding = 0;
                for term in 0..terms[0].max(terms[1]) {
                    let at = term * self.capacity + self.batches.len();
                    for (end, part) in ends.into_iter().enumerate() {
                        let term_of_end = &part.terms[term];
                        let asked = match term_of_end.active {
                            true => term_of_end.weights.as_chunks().0[index],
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
                    let (index, place) = (index as u16, place as u8);
                    self.batches.push(Batch {
                        index,
                        place,
                        sounding,
                    });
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
    splines: Vec<DelaySpline>,
    tick: usize,
}

impl Player {
    pub fn new(dimensions: &Dimensions) -> Self {
        Self {
            bank: Bank::new(&dimensions.time),
            writer: Writer::new(dimensions),
            fitter: SplineFitter::new(),
            splines: (0..TERMS).map(|_| DelaySpline::SILENT).collect(),
            tick: dimensions.time.tick,
        }
    }

    pub fn play(&mut self, segment: &Segment, state: &mut PartState, lines: &mut DelayLines) {
        let Progress { is_new, fractions } = segment.progress;
        if is_new {
            self.start_segment(segment, state);
        } else if fractions[0] == 1.0 {
            // At rest, so terms that have faded out stop.
            state.sounding[0] = state.sounding[1];
        }
        state.reached = fractions[1];
        let running = state.running();
        let terms = || lanes_of(running.into());
        for (term, spline) in terms().zip(&mut self.splines) {
            let filtered = spline.signal(self.tick);
            match segment.signal {
                Input::Plain(samples) => filtered.copy_from_slice(samples),
                Input::ToFilter(pyramid) => {
                    let TermState {
                        mixes,
                        steady,
                        context,
                    } = &mut state.terms[term];
                    let fractions = if *steady { [1.0; 2] } else { fractions };
                    filtered[..CONTEXT].copy_from_slice(context);
                    (self.bank.mixer).run(pyramid, mixes, fractions, 0, &mut filtered[CONTEXT..]);
                    context.copy_from_slice(&filtered[self.tick..][..CONTEXT]);
                }
            }
            if let Some(fade) = segment.level.fade {
                (filtered.iter_mut().zip(fade)).for_each(|(sample, fade)| *sample *= fade);
            }
            self.fitter.fit(spline, self.tick);
        }
        if state.batches.is_empty() || running == 0 {
            return;
        }
        let factors = |end: usize| {
            let gain = segment.level.gains[end];
            [(1.0 - fractions[end]) * gain, fractions[end] * gain]
        };
        let mut weights: [&[Weights]; TERMS] = Default::default();
        for (weights, term) in weights.iter_mut().zip(terms()) {
            *weights = &state.weights[term * state.capacity..];
        }
        let sound = Sound {
            splines: &self.splines,
            weights: &weights[..running.count_ones() as usize],
            batches: &state.batches,
            factors: [factors(0), factors(1)],
        };
        self.writer.write(
            &sound,
            #[inline(always)]
            |place| {
                let ((ends, outlets), [from, to]) = (segment.place(place), state.timed_ends[place]);
                Route {
                    delays: [&ends[from].delays, &ends[to].delays],
                    continuous: ends[from].focused == ends[to].focused,
                    outlets,
                }
            },
            lines,
        );
    }

    /// Finds the weights and the mixes for a new segment.
    fn start_segment(&mut self, segment: &Segment, state: &mut PartState) {
        let was_running = state.running();
        simd::run(TakeWeights(state, segment));
        let Input::ToFilter(pyramid) = segment.signal else {
            return;
        };
        let (running, sounding, ([from, to], _)) =
            (state.running(), state.sounding, segment.place(0));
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
                (self.bank.mixer).run(pyramid, &term.mixes, [0.0; 2], self.tick, &mut term.context);
            }
        }
    }
}
