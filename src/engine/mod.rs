//! The real-time path. Only [`Engine::new`] and the worker threads allocate or design filters.
//!
//! Audio is gathered into ticks of a fixed length, so the host's block size changes nothing. For
//! each tick a source is filtered once, then added to every loudspeaker's feed with a delay and a
//! weight that move sample by sample.

mod background;
mod bank;
mod cache;
mod controls;
mod crossover;
mod feeds;
mod follower;
mod glide;
mod headphones;
mod inputs;
mod least_squares;
mod limiter;
mod output;
mod player;
mod quiet;
mod simd;
mod spline;
mod spread;
pub mod switch;
#[cfg(test)]
mod tests;
mod track;
mod voice;
mod window;

use std::ops::RangeInclusive;

use crate::acoustics::Synthesis;
use crate::hrtf::Hrtf;
use crate::layout::{Layout, Role};
use crate::scene::{Settings, Source};
use bank::Bank;
use controls::Common;
use feeds::{Feeds, Outlets};
use inputs::Inputs;
use output::Output;
use player::Player;
use quiet::Quiet;
use track::Track;

pub const SAMPLE_RATES: RangeInclusive<f64> = 8_000.0..=384_000.0;

/// The tick at the highest sample rate.
const MAX_TICK: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    /// Within [`SAMPLE_RATES`].
    pub sample_rate: f64,
    pub sources: usize,
    pub speed_of_sound: f64,
    /// Metres from a source to the listener whose travel time Doppler keeps. It sizes the feeds.
    pub max_distance: f64,
}

/// Samples that a signal takes through the bank and the splines.
fn filter_latency(tick: usize) -> usize {
    Bank::latency(tick) + spline::LATENCY
}

/// What all tracks play on.
struct Stage {
    sample_rate: f64,
    tick: usize,
    /// Ticks for which an input still sounds in the filters.
    ringing_ticks: usize,
    synthesis: Synthesis,
    player: Player,
    feeds: Feeds,
    elements: Outlets,
    subwoofers: Outlets,
    anchor: Outlets,
    quiet: Quiet,
}

pub struct Engine {
    stage: Stage,
    common: Common,
    inputs: Inputs,
    tracks: Vec<Track>,
    /// The order in which tracks are rendered, and how many have been in this tick. Their work is
    /// spread over the next tick, so that no short block has to do all of it.
    order: Vec<usize>,
    rendered: usize,
    output: Output,
    /// Samples taken in since the start.
    now: u64,
    /// Samples by which a loudspeaker may play early, and the most that a feed is delayed.
    lead: usize,
    max_delay: usize,
}

impl Engine {
    pub fn new(layout: &Layout, config: Config) -> Self {
        let sample_rate = config.sample_rate;
        // Between 2.5 and 5 ms; 2.7 ms at 48 kHz and its multiples.
        let tick = ((sample_rate / 400.0) as usize)
            .next_power_of_two()
            .clamp(32, MAX_TICK);
        let synthesis = Synthesis::new(layout, config.speed_of_sound, config.max_distance);
        let (earliest, latest) = synthesis.delay_range();
        let lead = (-earliest * sample_rate).ceil() as usize;
        let mut delays = vec![0.0; layout.channels()];
        for loudspeaker in layout.loudspeakers() {
            delays[loudspeaker.channel - 1] = loudspeaker.calibration.delay_ms / 1e3 * sample_rate;
        }
        let calibration = delays.iter().copied().fold(0.0, f64::max);
        let max_delay = lead + (latest * sample_rate + calibration).ceil() as usize;
        let feeds = Feeds::new(layout.channels(), max_delay, tick);
        let outlets = |channels: Vec<usize>| Outlets {
            rings: channels
                .iter()
                .map(|&channel| feeds.ring(channel))
                .collect(),
            delays: channels
                .iter()
                .map(|&channel| lead as f64 + delays[channel])
                .collect(),
        };
        let subwoofers = layout
            .loudspeakers()
            .iter()
            .filter(|l| l.role == Role::Subwoofer);
        let player = Player::new(sample_rate, tick, max_delay, layout.channels());
        let elements = layout.geometry().elements.iter();
        let elements = outlets(elements.map(|element| element.output).collect());
        let latency = filter_latency(tick);
        let stage = Stage {
            anchor: outlets(Vec::from_iter(synthesis.anchor_output())),
            quiet: Quiet::new(layout, config, &elements, tick, latency, max_delay),
            sample_rate,
            tick,
            ringing_ticks: (player.bank.length() + spline::CONTEXT).div_ceil(tick) + 1,
            synthesis,
            player,
            subwoofers: outlets(subwoofers.map(|l| l.channel - 1).collect()),
            feeds,
            elements,
        };
        // Neighbours are far apart in this order, so the first few sources alone are spread too.
        let mut order: Vec<_> = (0..config.sources).collect();
        order.sort_by_key(|index| index.reverse_bits());
        let mut engine = Self {
            order,
            rendered: 0,
            common: Common::new(sample_rate),
            tracks: (0..config.sources)
                .map(|index| Track::new(index, &stage))
                .collect(),
            inputs: Inputs::new(config.sources, tick),
            output: Output::new(layout, config, tick),
            stage,
            now: 0,
            lead,
            max_delay,
        };
        // Touches the memory here, so that the audio thread meets no page fault.
        engine.reset();
        engine
    }

    /// Gives the headphone preview another head. Call it before the engine goes to the audio thread.
    pub fn set_hrtf(&mut self, hrtf: Hrtf) {
        self.output.preview.set_hrtf(hrtf);
    }

    /// Samples from the input to the moment that a scene calls time 0.
    pub fn latency(&self) -> usize {
        // A tick is gathered, then rendered, and then the limiter looks ahead by one.
        3 * self.tick() + filter_latency(self.tick()) + self.lead
    }

    /// Whether to wait for filters from the worker thread, so that a bounce is the same at any speed.
    pub fn set_offline(&mut self, offline: bool) {
        self.stage.quiet.offline = offline;
    }

    /// Samples from the first value that is set until a quiet zone is fully in effect.
    pub fn settling(&self) -> usize {
        2 * quiet::HORIZON * self.tick()
    }

    /// Samples for which the output may still sound after the input ends, latency included.
    pub fn tail(&self) -> usize {
        // A crossover at its lowest has fallen by 100 dB after this many seconds.
        let crossover = if self.stage.subwoofers.rings.is_empty() {
            0.0
        } else {
            0.15
        };
        (self.stage.ringing_ticks + 3) * self.tick()
            + self.max_delay
            + self.output.preview.tail()
            + (crossover * self.stage.sample_rate) as usize
    }

    /// The inner block. Controls are read once in each.
    pub fn tick(&self) -> usize {
        self.stage.tick
    }

    /// Samples by which a source's path trails the positions that were set.
    pub fn motion_lag(&self) -> usize {
        (self.common.listener().lag(self.tick()).round() as usize)
            .saturating_sub(filter_latency(self.tick()))
    }

    /// Values set before the first sample are taken as they are. Later ones are smoothed or
    /// crossfaded, and those that are not finite are ignored.
    pub fn set_settings(&mut self, settings: &Settings) {
        self.common.set(self.now, settings);
        if self.now == 0 {
            self.output.jump(&self.common.settings);
        }
    }

    /// As [`Self::set_settings`], for one source.
    pub fn set_source(&mut self, index: usize, source: &Source) {
        if let Some(track) = self.tracks.get_mut(index) {
            track.controls.set(self.now, source);
        }
    }

    /// `inputs[i]` feeds source `i`, and `outputs[k]` gets channel `first_channel + k`. All channels
    /// are rendered and limited together, so that separate ranges add up to the whole. The headphone
    /// preview is on the first two outputs of any range.
    pub fn process(
        &mut self,
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        first_channel: usize,
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        let tick = self.tick();
        let mut done = 0;
        while done < frames {
            let offset = (self.now % tick as u64) as usize;
            let count = (tick - offset).min(frames - done);
            self.inputs.gather(inputs, done, offset, count);
            let mut playing = self.output.playing(first_channel);
            for output in &mut *outputs {
                let output = &mut output.as_mut()[done..done + count];
                match playing.next() {
                    Some(samples) => output.copy_from_slice(&samples[offset..offset + count]),
                    None => output.fill(0.0),
                }
            }
            drop(playing);
            done += count;
            self.render(self.now - offset as u64, offset + count);
            self.now += count as u64;
            if offset + count == tick {
                self.turn();
            }
        }
    }

    /// Renders the share of the tracks that is due `progress` samples after the tick that ended at `end`.
    fn render(&mut self, end: u64, progress: usize) {
        let due = self.tracks.len() * progress / self.tick();
        while self.rendered < due {
            let index = self.order[self.rendered];
            self.rendered += 1;
            // While this track plays, the next one's memory is fetched, and the way to the one after.
            let [next, later] =
                [0, 1].map(|ahead| self.order[(self.rendered + ahead) % self.order.len()]);
            let wishes = self.stage.player.wishes();
            wishes.clear();
            wishes.add(&self.tracks[later]);
            wishes.add(self.inputs.gathered(next));
            self.tracks[next].wish(wishes);
            let input = self.inputs.gathered(index);
            self.tracks[index].render(input, end, &self.common, &mut self.stage);
        }
    }

    /// Plays the tick that has been rendered, and starts on the one that has been gathered.
    fn turn(&mut self) {
        let stage = &mut self.stage;
        stage.quiet.play(&stage.elements, &mut stage.feeds);
        self.output.advance(&mut stage.feeds, &self.common);
        self.common.advance(self.now);
        self.inputs.turn();
        self.rendered = 0;
    }

    /// Forgets all sound and movement, and keeps the values that were set.
    pub fn reset(&mut self) {
        self.now = 0;
        // Nothing has been gathered yet.
        self.rendered = self.tracks.len();
        self.common.restart();
        self.tracks.iter_mut().for_each(Track::clear);
        self.inputs.clear();
        self.stage.feeds.clear();
        self.stage.quiet.clear();
        self.output.clear();
        self.output.jump(&self.common.settings);
    }
}
