//! What each loudspeaker is yet to play: rings that sources add to, and the output drains.

use crate::engine::config::Dimensions;
use crate::engine::prefetch;
use crate::simd::{self, LANES, Lanes, WIDEST};

/// Where each of a part's loudspeakers plays, eight at a time.
#[derive(Default)]
pub struct Outlets {
    /// Each one's delay line.
    pub lines: Vec<[u32; LANES]>,
    /// Samples added to the part's delay: the pre-delay, and the calibration.
    pub delays: Vec<[f64; LANES]>,
    /// 1 for a loudspeaker that this engine renders, and 0 for any other lane.
    pub rendered: Vec<[f32; LANES]>,
}

impl FromIterator<(Option<usize>, f64)> for Outlets {
    /// From each loudspeaker's line, if it has one, and its delay.
    fn from_iter<I: IntoIterator<Item = (Option<usize>, f64)>>(loudspeakers: I) -> Self {
        let mut outlets = Self::default();
        for (n, (line, delay)) in loudspeakers.into_iter().enumerate() {
            let (batch, lane) = (n / LANES, n % LANES);
            outlets.lines.resize(batch + 1, [0; LANES]);
            outlets.delays.resize(batch + 1, [0.0; LANES]);
            outlets.rendered.resize(batch + 1, [0.0; LANES]);
            outlets.lines[batch][lane] = line.unwrap_or(0) as u32;
            outlets.delays[batch][lane] = delay;
            outlets.rendered[batch][lane] = f32::from(line.is_some());
        }
        outlets
    }
}

impl Outlets {
    /// The line and the delay of loudspeaker `n`, if it is rendered.
    pub fn get(&self, n: usize) -> Option<(usize, f64)> {
        let (batch, lane) = (n / LANES, n % LANES);
        (self.rendered[batch][lane] > 0.0)
            .then(|| (self.lines[batch][lane] as usize, self.delays[batch][lane]))
    }
}

pub struct DelayLines {
    samples: Vec<f32>,
    /// Where the first ring starts, on a cache line.
    origin: usize,
    /// Of one ring; a whole number of blocks.
    length: usize,
    /// From one ring to the next. Each is followed by an overflow, so that no write has to wrap.
    stride: usize,
    /// Where the present tick starts.
    now: usize,
    tick: usize,
    /// Samples until the rings are all zeros again. At 0 they are not touched.
    awake: usize,
}

impl DelayLines {
    pub fn new(dimensions: &Dimensions) -> Self {
        let block = dimensions.time.block;
        let length = (dimensions.max_delay.div_ceil(block) + 3) * block;
        // The odd cache lines keep the channels from sharing cache sets.
        let stride = length + 2 * block + 3 * WIDEST;
        let samples = vec![0.0; (dimensions.channels.len() + 1) * stride + WIDEST];
        Self {
            origin: samples
                .as_ptr()
                .align_offset(WIDEST * size_of::<f32>())
                .min(WIDEST),
            samples,
            length,
            stride,
            now: 0,
            tick: dimensions.time.tick,
            awake: length,
        }
    }

    /// Where a line is, `delay` samples into the present tick. Two blocks and two vectors follow it.
    #[inline(always)]
    pub fn place(&self, line: u32, delay: u32) -> usize {
        let start = self.now as u32 + delay;
        line as usize * self.stride + start.min(start.wrapping_sub(self.length as u32)) as usize
    }

    /// All lines, to add to at a [`Self::place`].
    #[inline(always)]
    pub fn samples(&mut self) -> &mut [f32] {
        self.awake = self.length;
        &mut self.samples[self.origin..]
    }

    pub fn tick(&self) -> usize {
        self.tick
    }

    /// Adds a tick for each line to the present one.
    pub fn add(&mut self, ticks: &[f32]) {
        simd::widely(
            #[inline(always)]
            || {
                for (line, tick) in (0..).zip(ticks.chunks_exact(self.tick)) {
                    let place = self.place(line, 0);
                    prefetch::fetch(&self.samples, place + 2 * self.stride, tick.len());
                    let sums = self.samples()[place..].iter_mut().zip(tick);
                    sums.for_each(|(sum, sample)| *sum += sample);
                }
            },
        );
    }

    pub fn is_silent(&self) -> bool {
        self.awake == 0
    }

    /// Takes the present tick out of a line, a vector at a time, and leaves zeros.
    #[inline(always)]
    pub fn take<V: Lanes>(
        &mut self,
        line: usize,
        output: &mut [f32],
        mut each: impl FnMut(V) -> V,
    ) {
        let start = self.origin + line * self.stride + self.now;
        prefetch::fetch(&self.samples, start + 4 * self.stride, self.tick);
        let ring = &mut self.samples[start..][..self.stride - self.now];
        let (present, wrapped) = ring.split_at_mut(self.length.min(ring.len()));
        let present = &mut present[..output.len()];
        for (present, wrapped) in vectors(present).zip(vectors(wrapped)) {
            *present = V::from_array(present).add(take(wrapped)).to_array();
        }
        for (output, present) in vectors(output).zip(vectors(present)) {
            *output = each(take(present)).to_array();
        }
    }

    /// Goes on to the next tick, once every line has been taken.
    pub fn advance(&mut self) {
        if self.awake > 0 {
            self.awake -= self.tick;
            self.now = (self.now + self.tick) % self.length;
        }
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.awake) > 0 {
            self.samples.fill(0.0);
        }
        self.now = 0;
    }
}

#[inline(always)]
fn vectors(samples: &mut [f32]) -> impl Iterator<Item = &mut [f32; LANES]> {
    samples.as_chunks_mut().0.iter_mut()
}

#[inline(always)]
fn take<V: Lanes>(samples: &mut [f32; LANES]) -> V {
    let taken = V::from_array(samples);
    *samples = V::splat(0.0).to_array();
    taken
}
