//! Arrays, renders and measures that the tests share.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::acoustics::field::FreeField;
use crate::engine::{Config, Dimensions, Engine};
use crate::layout::{Layout, Loudspeaker, Preset, PresetShape};
use crate::rendering::{Array, DrivingFunction, Scratch, Synthesis, direct};
use crate::scene::{Reference, SPEED_OF_SOUND, Settings, Source};

pub const RATE: f64 = 48_000.0;

/// From the listener to a line or a wall.
pub const FRONT: f64 = 2.5;

pub fn at(x: f64, y: f64) -> DVec3 {
    DVec3::new(x, y, 0.0)
}

pub fn point(x: f64, y: f64) -> Source {
    Source::at(at(x, y))
}

fn centred(count: usize, spacing: f64) -> impl Iterator<Item = f64> {
    (0..count).map(move |n| (n as f64 - (count - 1) as f64 / 2.0) * spacing)
}

fn facing_back(positions: impl Iterator<Item = DVec3>) -> Layout {
    let loudspeaker = |(channel, position)| Loudspeaker::new(channel, position, DVec3::NEG_Y);
    Layout::new((1..).zip(positions).map(loudspeaker).collect()).unwrap()
}

pub fn sloping(count: usize, spacing: f64, slope: f64) -> Layout {
    facing_back(centred(count, spacing).map(|x| DVec3::new(x, FRONT, slope * x)))
}

pub fn line(count: usize, spacing: f64) -> Layout {
    facing_back(centred(count, spacing).map(|x| at(x, FRONT)))
}

pub fn studio() -> Layout {
    line(64, 0.125)
}

pub fn wall(count: usize, spacing: f64) -> Layout {
    let row = |z| centred(count, spacing).map(move |x| DVec3::new(x, FRONT, z));
    facing_back(centred(count, spacing).flat_map(row))
}

pub fn ring(count: usize, radius: f64) -> Layout {
    (Preset::new(PresetShape::Ring, count, 2.0 * radius).layout()).unwrap()
}

/// 4 m by 3 m.
pub fn rectangle() -> Layout {
    (Preset::new(PresetShape::Rectangle, 84, 4.0).layout()).unwrap()
}

pub fn along_x(half_width: f64, y: f64) -> Vec<DVec3> {
    centred(41, half_width / 20.0).map(|x| at(x, y)).collect()
}

pub fn with_doppler() -> Settings {
    Settings {
        doppler: true,
        ..Settings::default()
    }
}

pub fn referenced(reference: Reference) -> Settings {
    Settings {
        reference,
        ..with_doppler()
    }
}

pub fn on_line(y: f64) -> Settings {
    referenced(Reference::Line([-1.0, 1.0].map(|x| DVec2::new(x, y))))
}

pub fn db(amplitude: f64) -> f64 {
    20.0 * amplitude.abs().max(1e-12).log10()
}

pub fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    let greater = |a: f64, b: f64| if b > a || b.is_nan() { b } else { a };
    values.into_iter().fold(f64::NEG_INFINITY, greater)
}

pub fn peak(channels: &[Vec<f32>]) -> f64 {
    greatest(channels.iter().flatten().map(|&x| f64::from(x.abs())))
}

/// Prints each figure, and fails at the end of the test if any is over its limit.
#[derive(Default)]
pub struct Figures(Vec<String>);

impl Figures {
    /// Holds a figure in decibels to within 3 dB of what the manual gives.
    pub fn published(&mut self, name: impl std::fmt::Display, figure: f64, published: f64) {
        self.at_most(name, figure, published + 3.0);
    }

    pub fn at_most(&mut self, name: impl std::fmt::Display, figure: f64, limit: f64) {
        let line = format!("{name}: {figure:.2} (limit {limit})");
        println!("{line}");
        if figure > limit || figure.is_nan() {
            self.0.push(line);
        }
    }
}

impl Drop for Figures {
    fn drop(&mut self) {
        assert!(
            self.0.is_empty() || std::thread::panicking(),
            "{:#?}",
            self.0
        );
    }
}

pub fn tone(frequency: f64, seconds: f64) -> Vec<f32> {
    let sample = |i| 0.1 * (TAU * frequency * i as f64 / RATE).sin() as f32;
    (0..(seconds * RATE) as usize).map(sample).collect()
}

/// The energy further than `guard` hertz from a tone, relative to the whole, in all the channels.
pub fn spurious_db(channels: &[impl AsRef<[f32]>], tone: f64, guard: f64) -> f64 {
    let length = channels[0].as_ref().len();
    let transform = FftPlanner::new().plan_fft_forward(length);
    let window = |i: usize| (TAU / 2.0 * i as f64 / length as f64).sin().powi(8);
    let (mut away, mut all) = (0.0, 0.0);
    for channel in channels {
        let samples = channel.as_ref().iter().enumerate();
        let mut bins: Vec<_> =
            (samples.map(|(i, &x)| Complex64::from(f64::from(x) * window(i)))).collect();
        transform.process(&mut bins);
        for (bin, value) in bins[..length / 2].iter().enumerate() {
            all += value.norm_sqr();
            if (bin as f64 * RATE / length as f64 - tone).abs() > guard {
                away += value.norm_sqr();
            }
        }
    }
    db((away / all).sqrt())
}

pub fn spectrum(signal: &[f64]) -> Vec<Complex64> {
    let mut bins: Vec<_> = signal.iter().map(Complex64::from).collect();
    FftPlanner::new()
        .plan_fft_forward(bins.len())
        .process(&mut bins);
    bins
}

/// A signal through a response, which is given in hertz. It is padded, so that nothing wraps.
pub fn filtered(signal: &[f64], response: impl Fn(f64) -> Complex64) -> Vec<f64> {
    let size = (2 * signal.len()).next_power_of_two();
    let mut bins = spectrum(&[signal, &vec![0.0; size - signal.len()]].concat());
    for (bin, value) in bins.iter_mut().enumerate() {
        *value *= if bin < size / 2 {
            2.0 * response(bin as f64 * RATE / size as f64)
        } else {
            Complex64::ZERO
        };
    }
    FftPlanner::new().plan_fft_inverse(size).process(&mut bins);
    bins[..signal.len()]
        .iter()
        .map(|value| value.re / size as f64)
        .collect()
}

/// Through a band-pass with no phase and slopes of 36 dB an octave.
pub fn band(signal: &[f64], low: f64, high: f64) -> Vec<f64> {
    filtered(signal, |f| {
        (1.0 / (1.0 + (low / (f + 1e-9)).powi(6)) / (1.0 + (f / high).powi(6))).into()
    })
}

pub fn energy(signal: &[f64]) -> f64 {
    signal.iter().map(|x| x * x).sum()
}

pub fn doubled(signal: &[f32]) -> Vec<f64> {
    signal.iter().map(|&x| x.into()).collect()
}

/// The energy of the difference, relative to the second's.
pub fn difference_db(a: &[Vec<f32>], b: &[Vec<f32>]) -> f64 {
    let pairs = a.iter().flatten().zip(b.iter().flatten());
    let error: f64 = pairs.map(|(a, b)| f64::from(a - b).powi(2)).sum();
    db((error / energy(&doubled(&b.concat()))).sqrt())
}

pub fn noise(seed: u64, seconds: f64) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..(seconds * RATE) as usize)
        .map(|_| 0.1 * (random.f32() - 0.5))
        .collect()
}

/// An engine with one source.
pub struct Rig {
    pub layout: Layout,
    pub engine: Engine,
    rate: f64,
}

impl Rig {
    pub fn new(layout: Layout) -> Self {
        Self::at_rate(layout, RATE)
    }

    pub fn at_rate(layout: Layout, rate: f64) -> Self {
        let config = Config {
            reverb: false,
            ..Config::new(rate, 1, 15.0)
        };
        Self::with(layout, &config)
    }

    pub fn with(layout: Layout, config: &Config) -> Self {
        let (mut engine, rate) = (Engine::new(&layout, config), config.sample_rate);
        engine.set_offline(true);
        Self {
            layout,
            engine,
            rate,
        }
    }

    /// Plays `input` from the start in blocks of the given sizes, and calls `control` with the
    /// time in seconds before each.
    pub fn play(
        &mut self,
        input: &[f32],
        blocks: &[usize],
        mut control: impl FnMut(f64, &mut Engine),
    ) -> Vec<Vec<f32>> {
        self.engine.reset();
        let mut channels = vec![vec![0.0; input.len()]; self.layout.channels()];
        let mut done = 0;
        for &block in blocks.iter().cycle() {
            let block = block.min(input.len() - done);
            if block == 0 {
                break;
            }
            control(done as f64 / self.rate, &mut self.engine);
            let mut outputs: Vec<_> = channels.iter_mut().map(|c| &mut c[done..]).collect();
            self.engine
                .process(block, &[&input[done..]], 0, &mut outputs);
            done += block;
        }
        channels
    }

    /// The pressure at a point in free field, over time.
    pub fn heard(&self, feeds: &[Vec<f32>], point: DVec3) -> Vec<f64> {
        let mut sum = vec![0.0; feeds[0].len()];
        for loudspeaker in self.layout.loudspeakers() {
            let feed = &feeds[loudspeaker.channel - 1];
            if feed.iter().any(|&x| x != 0.0) {
                let distance = (loudspeaker.position - DVec3::Z * self.layout.geometry().height)
                    .distance(point);
                let arrived = filtered(&doubled(feed), |f| {
                    FreeField::new(f, SPEED_OF_SOUND).monopole(distance)
                });
                sum.iter_mut().zip(arrived).for_each(|(sum, x)| *sum += x);
            }
        }
        sum
    }

    pub fn still(&mut self, input: &[f32], settings: &Settings, source: &Source) -> Vec<Vec<f32>> {
        self.play(input, &[input.len()], |_, engine| {
            engine.set_settings(settings);
            engine.set_source(0, source);
        })
    }

    pub fn response(&mut self, settings: &Settings, source: &Source) -> Response {
        const LEVEL: f32 = 0.01;
        let onset = self.engine.settling();
        let mut impulse = vec![0.0; onset + self.engine.tail()];
        impulse[onset] = LEVEL;
        let channels = self.still(&impulse, settings, source);
        let feed = |loudspeaker: &Loudspeaker| {
            let samples = &channels[loudspeaker.channel - 1];
            let first = samples.iter().position(|&x| x != 0.0).unwrap_or(0);
            let end = samples
                .iter()
                .rposition(|&x| x != 0.0)
                .map_or(0, |last| last + 1);
            Feed {
                position: loudspeaker.position - DVec3::Z * self.layout.geometry().height,
                start: first as f64 - (onset + self.engine.latency()) as f64,
                samples: samples[first..end]
                    .iter()
                    .map(|x| f64::from(x / LEVEL))
                    .collect(),
            }
        };
        Response {
            feeds: self.layout.loudspeakers().iter().map(feed).collect(),
            source: *source,
            listener: settings.listener,
            rate: self.rate,
        }
    }
}

struct Feed {
    position: DVec3,
    /// In samples from time 0.
    start: f64,
    samples: Vec<f64>,
}

/// Every loudspeaker's impulse response for a still source.
pub struct Response {
    feeds: Vec<Feed>,
    source: Source,
    listener: DVec2,
    rate: f64,
}

impl Response {
    pub fn gains(&self, frequency: f64) -> Vec<Complex64> {
        let angle = -TAU * frequency / self.rate;
        let longest = self
            .feeds
            .iter()
            .map(|feed| feed.samples.len())
            .max()
            .unwrap();
        let phasors: Vec<_> = (0..longest)
            .map(|i| Complex64::cis(angle * i as f64))
            .collect();
        let gain = |feed: &Feed| {
            let sum: Complex64 = phasors.iter().zip(&feed.samples).map(|(p, x)| p * x).sum();
            sum * Complex64::cis(angle * feed.start)
        };
        self.feeds.iter().map(gain).collect()
    }

    /// At each point, what the array gives and what the source would.
    pub fn fields(&self, points: &[DVec3], frequency: f64) -> Vec<(Complex64, Complex64)> {
        let (air, gains) = (
            FreeField::new(frequency, SPEED_OF_SOUND),
            self.gains(frequency),
        );
        let loudspeakers = || (self.feeds.iter().zip(&gains)).map(|(feed, &g)| (feed.position, g));
        let ideal = |point| air.ideal(&self.source, self.listener, point);
        (points
            .iter()
            .map(|&p| (air.pressure(loudspeakers(), p), ideal(p))))
        .collect()
    }

    /// The energy of the complex difference, relative to the target's, at the worst frequency.
    pub fn error_db(&self, points: &[DVec3], frequencies: &[f64]) -> f64 {
        greatest(frequencies.iter().map(|&frequency| {
            let fields = self.fields(points, frequency);
            let error: f64 = fields.iter().map(|(a, b)| (a - b).norm_sqr()).sum();
            db((error / fields.iter().map(|(_, b)| b.norm_sqr()).sum::<f64>()).sqrt())
        }))
    }

    /// The worst difference in level.
    pub fn level_error_db(&self, points: &[DVec3], frequency: f64) -> f64 {
        let fields = self.fields(points, frequency);
        greatest(fields.iter().map(|(a, b)| db((a / b).norm()).abs()))
    }

    /// The level over all the points, against the target's.
    pub fn relative_db(&self, points: &[DVec3], frequency: f64) -> f64 {
        let fields = self.fields(points, frequency);
        let heard: f64 = fields.iter().map(|(a, _)| a.norm_sqr()).sum();
        db((heard / fields.iter().map(|(_, b)| b.norm_sqr()).sum::<f64>()).sqrt())
    }

    /// An octave's level against the target's, over a metre round the listener.
    pub fn octave_db(&self, centre: f64) -> f64 {
        const STEPS: i32 = 24;
        let heights = [0.13, -0.07, 0.02, -0.15, 0.09].into_iter().cycle();
        let seat = along_x(0.5, 0.0).into_iter().step_by(4).zip(heights);
        let seat: Vec<_> = seat.map(|(point, z)| point.with_z(z)).collect();
        let (low, high) = (centre / 2_f64.sqrt(), (centre * 2_f64.sqrt()).min(19_000.0));
        let (mut heard, mut wanted) = (0.0, 0.0);
        for step in 0..=STEPS {
            let frequency = low * (high / low).powf(f64::from(step) / f64::from(STEPS));
            for (a, b) in self.fields(&seat, frequency) {
                (heard, wanted) = (heard + a.norm_sqr(), wanted + b.norm_sqr());
            }
        }
        db((heard / wanted).sqrt())
    }
}

/// Driving functions for a layout, as an engine would compute them.
pub struct Model {
    pub synthesis: Synthesis,
    scratch: Scratch,
    driving: DrivingFunction,
}

impl Model {
    pub fn new(layout: &Layout, speed_of_sound: f64) -> Self {
        let array = Array::new(layout, speed_of_sound);
        let config = Config {
            speed_of_sound,
            ..Config::new(RATE, 1, 50.0)
        };
        let dimensions = Dimensions::new(layout, &array, &config);
        Self {
            synthesis: Synthesis::with_timing(array.into(), dimensions.timing),
            scratch: Scratch::new(dimensions.secondary_sources),
            driving: DrivingFunction::new(dimensions.secondary_sources, dimensions.subwoofers),
        }
    }

    /// For each frequency, the complex gain of each secondary source.
    pub fn gains(
        &mut self,
        settings: &Settings,
        source: &Source,
        frequencies: &[f64],
    ) -> Vec<Complex64> {
        let context = self.synthesis.context(settings);
        direct::compute(&context, source, &mut self.scratch, &mut self.driving);
        let count = context.array.geometry.secondary_sources.len();
        frequencies
            .iter()
            .flat_map(|&frequency| self.driving.gains(frequency, count))
            .collect()
    }
}
