//! Smooth frequency responses, sampled in thirds of an octave from 16 Hz to 20 kHz.

use num_complex::{Complex32, Complex64};

pub const BANDS: usize = 32;
pub const BANDS_PER_OCTAVE: usize = 3;
const LOWEST_HZ: f64 = 15.625;

/// A real value for each band.
pub type Bands = [f32; BANDS];

/// A pre-filter's response. The parts are kept apart so that loops over the bands vectorise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spectrum {
    pub re: Bands,
    pub im: Bands,
}

impl Spectrum {
    pub const ZERO: Self = Self {
        re: [0.0; BANDS],
        im: [0.0; BANDS],
    };

    pub const FLAT: Self = Self {
        re: [1.0; BANDS],
        im: [0.0; BANDS],
    };

    pub fn frequency(band: usize) -> f64 {
        LOWEST_HZ * (band as f64 / BANDS_PER_OCTAVE as f64).exp2()
    }

    /// Where a frequency lies among the bands; beyond them a spectrum is constant.
    pub fn position(frequency: f64) -> f64 {
        let octaves = (frequency / LOWEST_HZ).max(1.0).log2();
        (octaves * BANDS_PER_OCTAVE as f64).min((BANDS - 1) as f64)
    }

    /// The four bands, with their cubic Lagrange weights, that give the value at a frequency.
    pub fn stencil(frequency: f64) -> [(usize, f64); 4] {
        let position = Self::position(frequency);
        let first = (position as usize).saturating_sub(1).min(BANDS - 4);
        let x = position - first as f64;
        std::array::from_fn(|node| {
            let others = (0..4).filter(|&other| other != node);
            let factors = others.map(|other| (x - other as f64) / (node as f64 - other as f64));
            (first + node, factors.product())
        })
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> Complex32) -> Self {
        let mut spectrum = Self::FLAT;
        for band in 0..BANDS {
            let value = value(band);
            (spectrum.re[band], spectrum.im[band]) = (value.re, value.im);
        }
        spectrum
    }

    #[inline(always)]
    pub fn band(&self, band: usize) -> Complex32 {
        Complex32::new(self.re[band], self.im[band])
    }

    pub fn at(&self, frequency: f64) -> Complex64 {
        let value = |band: usize| Complex64::new(self.re[band].into(), self.im[band].into());
        let stencil = Self::stencil(frequency).into_iter();
        stencil.map(|(band, weight)| value(band) * weight).sum()
    }

    #[inline(always)]
    pub fn scaled(&self, gains: &Bands) -> Self {
        Self::from_fn(|band| self.band(band) * gains[band])
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self::from_fn(|band| self.band(band) * other.band(band))
    }

    pub fn add_scaled(&mut self, other: &Self, factor: f32) {
        *self = Self::from_fn(|band| self.band(band) + other.band(band) * factor);
    }

    /// The same filter with time running backwards.
    #[inline(always)]
    pub fn reversed(&self) -> Self {
        Self::from_fn(|band| self.band(band).conj())
    }
}
