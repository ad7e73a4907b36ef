//! The sound field at one frequency and at the height of the array, as an image.

use std::ops::RangeInclusive;

use egui::ColorImage;
use glam::{DVec2, DVec3};
use num_complex::Complex64;

use super::colours::{self, Scale};
use super::{Model, Subject, voices};
use crate::acoustics::field::FreeField;
use crate::scene::{Directivity, Settings, Source};

/// In hertz.
pub const FREQUENCIES: RangeInclusive<f64> = 20.0..=20_000.0;
pub const DEFAULT_FREQUENCY: f64 = 600.0;

/// With fewer samples than this to a wavelength, an image would show waves that are not there.
const SAMPLES_PER_WAVE: f64 = 2.5;

/// Nearer than this, in metres, a source gets no louder.
const NEAREST: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Wavefronts,
    Level,
    Error,
}

impl Mode {
    pub fn scale(self) -> &'static Scale {
        match self {
            Self::Wavefronts => &colours::PRESSURE,
            Self::Level => &colours::LEVEL,
            Self::Error => &colours::ERROR,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldRequest {
    pub mode: Mode,
    pub frequency: f64,
    /// The top left and bottom right corners, in metres.
    pub corners: [DVec2; 2],
    /// Metres between samples.
    pub step: f64,
}

/// The loudspeakers at one frequency, and the source that they stand for.
pub struct Field {
    air: FreeField,
    wavelength: f64,
    feeds: Vec<(DVec3, Complex64)>,
    /// A stereo source's sides play the same signal, each at half its level.
    ideal: Vec<Source>,
    listener: DVec2,
    /// The pressure that the listener would get if the source faced that way.
    unit: f64,
}

impl Model {
    pub fn field(&mut self, Subject { settings, source }: &Subject, frequency: f64) -> Field {
        let air = FreeField::new(frequency, self.speed_of_sound);
        let voices = voices(source);
        let mut feeds = self.feeds(settings, &voices[0], frequency);
        if let Some(right) = voices.get(1) {
            for (feed, (_, gain)) in feeds.iter_mut().zip(self.feeds(settings, right, frequency)) {
                feed.1 = (feed.1 + gain) / 2.0;
            }
        }
        feeds.retain(|(_, gain)| *gain != Complex64::ZERO);
        let anchor = self.anchor_of(source);
        let ideal = anchor.map_or(voices, |array| vec![Source::at(array.anchor)]);
        let range = source.position.distance(settings.listener.extend(0.0));
        let omni = Source {
            position: DVec3::ZERO,
            directivity: Directivity::OMNI,
            ..*source
        };
        let unit = air.ideal(&omni, DVec2::X, DVec3::X * range.max(NEAREST));
        Field {
            air,
            wavelength: self.speed_of_sound / frequency,
            feeds,
            ideal,
            listener: settings.listener,
            unit: unit.norm(),
        }
    }

    /// As the engine plays them, but for a phase that is common to all loudspeakers. The engine
    /// may drop the travel time, wait, or filter in live mode, and none of that is an error of the
    /// wavefront. So they are turned to match feeds that keep the true travel time.
    fn feeds(
        &mut self,
        settings: &Settings,
        source: &Source,
        frequency: f64,
    ) -> Vec<(DVec3, Complex64)> {
        let travelling = Settings {
            doppler: true,
            ..settings.clone()
        };
        let on_time = self.unhurried.feeds(&travelling, source, frequency);
        let mut feeds = self.synthesis.feeds(settings, source, frequency);
        let pairs = on_time.iter().zip(&feeds);
        let common: Complex64 = pairs.map(|((_, a), (_, b))| a * b.conj()).sum();
        let turn = Complex64::cis(common.arg());
        feeds.iter_mut().for_each(|(_, gain)| *gain *= turn);
        feeds
    }
}

impl Field {
    /// The longest step, in metres, that still shows the wavefronts well.
    pub fn coarsest_step(&self) -> f64 {
        self.wavelength / (2.0 * SAMPLES_PER_WAVE)
    }

    /// Whether an image can show what the request asks for.
    pub fn resolves(&self, request: &FieldRequest) -> bool {
        request.mode != Mode::Wavefronts || request.step * SAMPLES_PER_WAVE <= self.wavelength
    }

    /// In the units of the mode's scale.
    pub fn value(&self, mode: Mode, point: DVec2) -> f64 {
        let point = point.extend(0.0);
        let pressure = self.air.pressure(self.feeds.iter().copied(), point);
        let decibels = |power: f64| 10.0 * (power + 1e-20).log10();
        match mode {
            Mode::Wavefronts => pressure.re / self.unit,
            Mode::Level => decibels((pressure / self.unit).norm_sqr()),
            Mode::Error => {
                let each = |source| self.air.ideal(source, self.listener, point);
                let ideal =
                    self.ideal.iter().map(each).sum::<Complex64>() / self.ideal.len() as f64;
                decibels((pressure - ideal).norm_sqr()) - decibels(ideal.norm_sqr())
            }
        }
    }

    /// Gives up between rows once it is no longer `wanted`.
    pub fn image(&self, request: &FieldRequest, wanted: impl Fn() -> bool) -> Option<ColorImage> {
        let (mode, [from, to]) = (request.mode, request.corners);
        if !self.resolves(request) {
            return Some(ColorImage::new([1, 1], vec![mode.scale().colour(0.0)]));
        }
        let counts = ((to - from).abs() / request.step).ceil().max(DVec2::ONE);
        let size = counts.to_array().map(|count| count as usize);
        let mut pixels = Vec::with_capacity(size[0] * size[1]);
        for row in 0..size[1] {
            if !wanted() {
                return None;
            }
            pixels.extend((0..size[0]).map(|column| {
                let fraction = (DVec2::new(column as f64, row as f64) + 0.5) / counts;
                mode.scale()
                    .colour(self.value(mode, from + fraction * (to - from)))
            }));
        }
        Some(ColorImage::new(size, pixels))
    }
}
