//! What an engine is built for, and the sizes and the latency that follow from it.

use std::ops::{Range, RangeInclusive};

use glam::{DVec2, DVec3};

use crate::layout::Layout;
use crate::rendering::{Array, Listener, Timing, reflections};
use crate::scene::SPEED_OF_SOUND;

pub const SAMPLE_RATES: RangeInclusive<f64> = 8_000.0..=384_000.0;

/// The tick at the highest sample rate, and the shortest of all.
pub const MAX_TICK: usize = 1024;
pub const MIN_TICK: usize = 32;

/// A tick is the power of two that lasts from this many seconds to twice as many.
const TICK_SECONDS: f64 = 0.0025;

/// In live mode a tick is this many times shorter.
const LIVE_DIVISOR: usize = 4;

/// By how many samples the fractional delay's splines trail their signal.
pub const SPLINE_LATENCY: usize = 32;

/// How early a loudspeaker may play, in seconds, in any room of studio size. One figure for all
/// of them lets a plugin change layout without changing its latency.
const STUDIO_PRE_DELAY: f64 = 0.0165;

/// In a larger room the listener may move this many metres and still hear everything in time.
const LISTENER_ALLOWANCE: f64 = 1.5;

/// Metres. A listener who is further from the loudspeakers than this hears them late.
const LONGEST_PRE_DELAY: f64 = 100.0;

/// Seconds. Live mode keeps this much for a source that strays from its interpolated course.
const LIVE_PRE_DELAY: f64 = 0.000_16;

/// Seconds that a source with a quiet zone waits in live mode, for its filters to ring ahead.
const LIVE_ZONE_WAIT: f64 = 0.011;

/// Metres beyond the room's own size that a loudspeaker may be late: its cell, or a focus's wait.
const DELAY_MARGIN: f64 = 3.2;

/// Samples of delay that are set aside for travel which may never be asked for. That is 85 m at
/// 192 kHz, and keeps an instance under 50 MB at twice that rate.
const RESERVED_TRAVEL: f64 = 48_000.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// Within [`SAMPLE_RATES`].
    pub sample_rate: f64,
    pub sources: usize,
    pub speed_of_sound: f64,
    /// Metres from a source to the listener whose travel time Doppler keeps. It sizes the delay lines.
    pub max_distance: f64,
    /// The place that the pre-delay is sized for.
    pub listener: DVec2,
    /// Whether to give up some accuracy for a short latency.
    pub live: bool,
    /// If given, only these channels, counted from 0, are rendered and limited.
    pub range: Option<Range<usize>>,
    /// Whether to have the memory for stereo sources, and for the virtual room.
    pub stereo: bool,
    pub reverb: bool,
}

impl Config {
    /// As much of `metres` as the delay lines should hold just in case.
    pub fn reserved_travel(metres: f64, sample_rate: f64) -> f64 {
        metres.min(RESERVED_TRAVEL / sample_rate * SPEED_OF_SOUND)
    }

    /// With everything that a setting can ask for.
    pub fn new(sample_rate: f64, sources: usize, max_distance: f64) -> Self {
        Self {
            sample_rate,
            sources,
            speed_of_sound: SPEED_OF_SOUND,
            max_distance,
            listener: DVec2::ZERO,
            live: false,
            range: None,
            stereo: true,
            reverb: true,
        }
    }
}

/// The engine's steps in time, in samples.
#[derive(Clone, Copy)]
pub struct Timebase {
    pub sample_rate: f64,
    /// Audio is rendered, and controls are read, a tick at a time.
    pub tick: usize,
    /// What convolutions take at a time: the tick that there is outside live mode.
    pub block: usize,
    /// How far pre-filters reach into the future, which a focused source's do.
    pub lookahead: usize,
    pub live: bool,
}

impl Timebase {
    pub fn new(sample_rate: f64, live: bool) -> Self {
        let block = ((sample_rate * TICK_SECONDS) as usize)
            .next_power_of_two()
            .clamp(MIN_TICK, MAX_TICK);
        let tick = if live {
            MIN_TICK.max(block / LIVE_DIVISOR)
        } else {
            block
        };
        Self {
            sample_rate,
            tick,
            block,
            lookahead: if live { tick } else { 2 * tick },
            live,
        }
    }

    pub fn samples(&self, seconds: f64) -> usize {
        (seconds * self.sample_rate).round() as usize
    }

    /// The nearest whole number, and at least one.
    pub fn ticks(&self, seconds: f64) -> usize {
        ((seconds / self.tick_seconds()).round() as usize).max(1)
    }

    pub fn tick_seconds(&self) -> f64 {
        self.tick as f64 / self.sample_rate
    }

    /// Samples that a signal takes through a pre-filter and its spline.
    pub fn filter_latency(&self) -> usize {
        self.lookahead + SPLINE_LATENCY
    }
}

#[derive(Clone)]
pub struct Dimensions {
    pub time: Timebase,
    pub timing: Timing,
    /// Samples by which a loudspeaker may play early, and the most that a delay line delays.
    pub pre_delay: usize,
    pub max_delay: usize,
    /// The channels that are rendered, counted from 0. Each has a delay line, and one more follows
    /// for the late field's input.
    pub channels: Range<usize>,
    /// The most that there can be, whichever are muted.
    pub secondary_sources: usize,
    pub subwoofers: usize,
}

impl Dimensions {
    pub fn new(layout: &Layout, array: &Array, config: &Config) -> Self {
        let (time, speed) = (
            Timebase::new(config.sample_rate, config.live),
            config.speed_of_sound,
        );
        let array = array.unmuted(layout);
        let needed = Listener::at(&array, config.listener).pre_delay_needed;
        let pre_delay = match STUDIO_PRE_DELAY * speed {
            _ if config.live => LIVE_PRE_DELAY * speed,
            studio if needed <= studio => studio,
            _ => needed.min(LONGEST_PRE_DELAY) + LISTENER_ALLOWANCE,
        };
        let reflections = if config.reverb {
            Config::reserved_travel(reflections::LATEST.1, config.sample_rate)
        } else {
            0.0
        };
        let timing = Timing {
            pre_delay,
            max_travel: config.max_distance.max(reflections),
            live: config.live.then_some(LIVE_ZONE_WAIT * speed),
        };
        let positions = layout.loudspeakers().iter().map(|l| l.position);
        let low = positions.clone().fold(DVec3::MAX, DVec3::min);
        let size = low.distance(positions.fold(DVec3::MIN, DVec3::max));
        let latest = timing.max_travel + timing.live.unwrap_or(0.0) + size + DELAY_MARGIN;
        let calibration = layout
            .loudspeakers()
            .iter()
            .map(|l| l.calibration.delay_ms / 1e3);
        let samples = |seconds: f64| (seconds * config.sample_rate).ceil() as usize;
        let all = 0..layout.channels();
        let range = config.range.as_ref().unwrap_or(&all);
        Self {
            time,
            timing,
            pre_delay: samples(pre_delay / speed),
            max_delay: samples(pre_delay / speed)
                + samples(latest / speed + calibration.fold(0.0, f64::max)),
            channels: range.start.min(all.end)..range.end.min(all.end),
            secondary_sources: array.geometry.secondary_sources.len(),
            subwoofers: array.subwoofers.len(),
        }
    }

    /// Samples from the input to the moment that a scene calls time 0.
    pub fn latency(&self) -> usize {
        // A tick is gathered, and the limiter looks ahead by one. Outside live mode, the work of
        // rendering is spread over one more.
        let ticks = if self.time.live { 2 } else { 3 };
        ticks * self.time.tick + self.time.filter_latency() + self.pre_delay
    }
}
