//! The binaural renderer behind the headphone preview: the loudspeakers' feeds, as they reach the
//! ears of the listener.
//!
//! Each feed travels to each ear with a delay and a gain that move sample by sample, and then
//! passes that ear's filter for its direction. The filters are summed as spectra, so an ear needs
//! one inverse transform however many loudspeakers there are.

mod convolver;
mod ears;
mod geometry;
mod history;
mod sinc;

use super::config::{Dimensions, Timebase};
use super::controls::HeadPose;
use super::gain::raised_cosine;
use crate::hrtf::Hrtf;
use crate::layout::Layout;
use convolver::HrtfConvolver;
use ears::Ears;
use geometry::HeadGeometry;
use history::History;

/// Seconds that a fade takes.
pub const FADE: f64 = 0.043;

/// Loudspeakers whose filters are loaded in the course of one block, after a jump.
const LOADED_IN_A_BLOCK: usize = 32;

pub struct BinauralRenderer {
    geometry: HeadGeometry,
    history: History,
    convolver: HrtfConvolver,
    /// Those that are heard, and those that are being loaded or fading out after a jump.
    ears: [Ears; 2],
    /// A block for the left ear, and then one for the right.
    output: Vec<f32>,
    /// Samples since the start, and blocks since the last crossfade began.
    age: usize,
    since_jump: usize,
    /// Whether work on the present block has begun.
    begun: bool,
    /// While the other ears are being loaded, how many loudspeakers have been in this block.
    loading: Option<usize>,
    /// The blocks of a crossfade. Its first lacks the block before it, so it stays unheard.
    crossfade: usize,
    jumps: u32,
    /// Whether the feeds may have been sounding at the start.
    midway: bool,
    time: Timebase,
}

impl BinauralRenderer {
    pub fn new(layout: &Layout, dimensions: &Dimensions, speed_of_sound: f64) -> Self {
        let time = dimensions.time;
        let convolver = HrtfConvolver::new(time.sample_rate, time.block);
        let geometry = HeadGeometry::new(layout, dimensions, speed_of_sound, convolver.latency());
        Self {
            history: History::new(dimensions.channels.len(), geometry.max_delay(), time.block),
            ears: [(); 2].map(|()| Ears::new(&geometry, &convolver, time.block)),
            output: vec![0.0; 2 * time.block],
            geometry,
            convolver,
            age: 0,
            since_jump: 0,
            begun: false,
            loading: None,
            crossfade: 1 + time.ticks(FADE) * time.tick / time.block,
            jumps: 0,
            midway: false,
            time,
        }
    }

    pub fn set_hrtf(&mut self, hrtf: Hrtf) {
        self.convolver.hrtf = hrtf;
    }

    /// Samples for which the ears may still hear a feed that has ended.
    pub fn tail(&self) -> usize {
        self.geometry.max_delay() + 2 * self.time.block - self.time.tick
    }

    /// Forgets all sound. Feeds that are taken up `midway` are faded in.
    pub fn start(&mut self, midway: bool) {
        self.history.clear();
        self.output.fill(0.0);
        (self.age, self.midway, self.begun) = (0, midway, false);
    }

    /// Takes the present tick of a channel, with a gain for its start and its end.
    #[inline(always)]
    pub fn hear(&mut self, channel: usize, samples: &[f32], mut gains: [f32; 2]) {
        if self.midway {
            let fade = self.time.ticks(FADE);
            gains =
                [0, 1].map(|end| gains[end] * raised_cosine(self.age / self.time.tick + end, fade));
        }
        self.history
            .record(channel, self.age % self.time.block, samples, gains);
    }

    /// Does the work that is due `progress` samples into the present tick, so that no short host block
    /// has all of it. `jumps` counts the jumps of the head.
    pub fn work(&mut self, progress: usize, head: HeadPose, jumps: u32) {
        let beginning = !std::mem::replace(&mut self.begun, true);
        if beginning {
            self.follow(head, jumps);
        }
        let progress = self.age % self.time.block + progress;
        if let Some(loaded) = &mut self.loading {
            let due = LOADED_IN_A_BLOCK * progress / self.time.block;
            self.ears[1].load(
                due - std::mem::replace(loaded, due),
                &self.geometry,
                &mut self.convolver,
            );
        }
        let sounding = self.sounding();
        for (ears, _) in self
            .ears
            .iter_mut()
            .zip(sounding)
            .filter(|(_, sounds)| *sounds)
        {
            if beginning {
                ears.begin_block(&self.geometry, &self.convolver);
            }
            ears.listen(progress, &self.geometry, &self.history, &mut self.convolver);
        }
    }

    /// Once every channel has been heard, fills `ears` with a tick for the left, then the right.
    pub fn render(&mut self, head: HeadPose, jumps: u32, ears: &mut [f32]) {
        let Timebase { tick, block, .. } = self.time;
        self.work(tick, head, jumps);
        self.age = self.age.wrapping_add(tick);
        self.midway &= self.age < self.time.ticks(FADE) * tick + block;
        if self.age.is_multiple_of(block) {
            self.end_block();
        }
        for (ear, output) in ears
            .chunks_exact_mut(tick)
            .zip(self.output.chunks_exact(block))
        {
            ear.copy_from_slice(&output[self.age % block..][..tick]);
        }
    }

    /// A jump that comes during a crossfade waits for its end.
    fn follow(&mut self, head: HeadPose, jumps: u32) {
        let [heard, other] = &mut self.ears;
        if self.age == 0 {
            heard.place(head, &self.geometry, &self.convolver);
            (self.since_jump, self.jumps, self.loading) = (self.crossfade, jumps, None);
        }
        if !heard.is_loaded() {
            // Outside live mode no sound reaches the ears so soon after a start.
            let count = if self.time.live && !self.midway {
                usize::MAX
            } else {
                self.geometry.loudspeakers.len().div_ceil(4)
            };
            return heard.load(count, &self.geometry, &mut self.convolver);
        }
        if self.loading.is_some() {
            self.loading = (!other.is_loaded()).then_some(0);
            if other.is_loaded() {
                self.ears.swap(0, 1);
                self.since_jump = 0;
            }
        } else if jumps == self.jumps {
            heard.pose = head;
        } else if self.since_jump >= self.crossfade {
            other.place(head, &self.geometry, &self.convolver);
            (self.jumps, self.loading) = (jumps, Some(0));
        }
    }

    /// Which of the ears are heard in this block.
    fn sounding(&self) -> [bool; 2] {
        [self.ears[0].is_loaded(), self.since_jump < self.crossfade]
    }

    fn end_block(&mut self) {
        let (sounding, [heard, former]) = (self.sounding(), &mut self.ears);
        let gains = [self.since_jump.saturating_sub(1), self.since_jump]
            .map(|at| raised_cosine(at, self.crossfade - 1));
        self.output.fill(0.0);
        if sounding[0] {
            self.convolver
                .add_to(&mut heard.sums, &mut self.output, gains);
        }
        if sounding[1] {
            self.convolver.add_to(
                &mut former.sums,
                &mut self.output,
                gains.map(|gain| 1.0 - gain),
            );
            self.since_jump += 1;
        }
        self.history.advance();
        self.begun = false;
    }
}
