//! The equaliser that gives the listener the same timbre wherever the source is.
//!
//! Below the aliasing frequency the loudspeakers add in pressure, and the sum falls short at
//! corners, at ends and on short arrays. Above it they add in energy, and a rising kernel would end
//! far too bright. Both sums are predicted at the listener and divided out.

use num_complex::Complex32;

use super::ease;
use super::heard::Heard;
use super::kernel::Kernel;
use super::spectrum::{BANDS, BANDS_PER_OCTAVE, Bands, Spectrum};

/// The pressure is predicted at this many frequencies, an octave apart.
const PROBES: usize = 7;

/// The top two lie above aliasing. They serve a source near the array, whose few loudspeakers still
/// add in pressure there.
const ALIASED_PROBES: usize = 2;

/// The `k · spacing` of the highest other probe, well under the `π` where aliasing can start.
const HIGHEST_PROBE: f64 = 1.9;

/// The equaliser's range below aliasing, as natural logarithms: −20 to +12 dB.
const CORRECTION: (f32, f32) = (-2.3, 1.4);

/// Deviations well under this (0.35 dB) are ripple from the array's ends. It differs from seat to
/// seat, so it is left alone.
const RIPPLE: f32 = 0.04;

/// The same for the phase, in radians.
const PHASE_RIPPLE: f32 = 0.15;

/// Half the width of the seat over which energy is averaged, in metres.
const SEAT: f64 = 0.5;

pub struct Timbre {
    wavenumbers: Bands,
    lowest_probe: usize,
    probes: usize,
    /// 0 where the pressure sum rules, and 1 where the energy sum does.
    aliased: Bands,
    /// 1 in the top band, where the kernel's phase is let go.
    treble: Bands,
    heard: Heard,
}

/// How a wavefront is to be equalised.
pub struct Setting<'a> {
    /// Whether to correct it below aliasing too.
    pub levelled: bool,
    /// 1 for a source on the array.
    pub near: f32,
    /// The share of the sound that is panned instead.
    pub panned: f32,
    /// How far the loudspeakers round the line of sight add in energy.
    pub diffuse: &'a Bands,
}

impl Timbre {
    pub fn new(wavenumbers: Bands, spacing: f64, elements: usize) -> Self {
        let limit = (HIGHEST_PROBE / spacing).min(20.0) as f32;
        let highest = wavenumbers.iter().rposition(|&k| k <= limit).unwrap_or(0);
        let highest = highest.min(BANDS - 1 - ALIASED_PROBES * BANDS_PER_OCTAVE);
        // The array is not asked to make up for what it lacks under 45 Hz.
        let room = highest.saturating_sub(Spectrum::position(45.0).ceil() as usize);
        let probes = (room / BANDS_PER_OCTAVE + 1).min(PROBES - ALIASED_PROBES);
        let rise = |from: f64, to: f64| std::array::from_fn(|b| ease(b as f64, from, to) as f32);
        Self {
            wavenumbers,
            lowest_probe: highest - (probes - 1) * BANDS_PER_OCTAVE,
            probes: probes + ALIASED_PROBES,
            heard: Heard::new(elements),
            aliased: rise(highest as f64, highest as f64 + 4.0),
            treble: rise(Spectrum::position(5000.0), (BANDS - 1) as f64),
        }
    }

    /// Starts on a new wavefront.
    pub fn forget(&mut self) {
        self.heard.clear();
    }

    /// Adds one element, whose sound arrives `late` metres after the target's. The weights are those
    /// of the kernel's two terms at the listener, relative to the target.
    #[inline(always)]
    pub fn listen(&mut self, weights: [f32; 2], late: f64) {
        self.heard
            .push(weights, self.wavenumbers[self.lowest_probe] * late as f32);
    }

    pub fn equaliser(&mut self, kernel: &Kernel, setting: &Setting) -> Spectrum {
        let [first, second] = &kernel.spectra;
        let (low, near) = match setting.levelled {
            true => (self.levelling(kernel), setting.near),
            false => (Spectrum::FLAT, 0.0),
        };
        let beside_panning = setting.near * (3.0 * setting.panned).min(1.0);
        let [aa, ab, bb] = self.heard.energy();
        Spectrum::from_fn(|band| {
            let (a, b) = (first.band(band), second.band(band));
            let energy = aa * a.norm_sqr() + 2.0 * ab * (a * b.conj()).re + bb * b.norm_sqr();
            let energy = energy.clamp(1e-2, 1e8);
            // From a wide aperture the first aliases arrive only once the energy is well past 1.
            let arrived = (energy * (energy * energy / (energy * energy + 0.6))).powi(4);
            // The greater of the two sums rules. Only near the array does the pressure sum give way.
            let pressure =
                ((1.0 - 0.8 * setting.diffuse[band]) / low.band(band).norm_sqr()).powi(4);
            let power = (1.0 - near) * (1.0 + arrived) + near * pressure.max(energy.powi(4));
            let high = power.sqrt().sqrt().sqrt().recip();
            let gain = low.band(band) + self.aliased[band] * (high - low.band(band));
            // No short filter keeps a phase shift up to half the sample rate, and no ear misses it.
            let unwind = a.conj() / (a.norm_sqr() + 1e-20).sqrt();
            let phase =
                1.0 + (unwind - 1.0) * self.treble[band].max(beside_panning * self.aliased[band]);
            phase * (gain / (phase.norm_sqr() + 1e-20).sqrt())
        })
    }

    /// The inverse of the predicted pressure, held beyond the probes.
    fn levelling(&mut self, kernel: &Kernel) -> Spectrum {
        let mut gains = [Complex32::ONE; PROBES];
        let mut pressures = [[Complex32::ZERO; 2]; PROBES];

        self.heard.pressures(&mut pressures[..self.probes]);
        for (probe, gain) in gains[..self.probes].iter_mut().enumerate() {
            let band = self.lowest_probe + probe * BANDS_PER_OCTAVE;
            let terms = kernel.spectra.iter().zip(pressures[probe]);
            let pressure: Complex32 = terms.map(|(s, sum)| s.band(band) * sum).sum();
            let power = pressure.norm_sqr();
            let level = (-0.5 * power.ln()).clamp(CORRECTION.0, CORRECTION.1);
            // The sine of the phase is near enough to the phase, and never wraps.
            let phase = -pressure.im / (power + 0.01).sqrt();
            let beyond = |lack: f32, ripple: f32| lack.powi(3) / (lack * lack + ripple * ripple);
            *gain = Complex32::from_polar(beyond(level, RIPPLE).exp(), beyond(phase, PHASE_RIPPLE));
        }
        Spectrum::from_fn(|band| {
            let steps = band.saturating_sub(self.lowest_probe);
            let [below, above] =
                [0, 1].map(|up| gains[(steps / BANDS_PER_OCTAVE + up).min(self.probes - 1)]);
            below + (above - below) * ((steps % BANDS_PER_OCTAVE) as f32 / BANDS_PER_OCTAVE as f32)
        })
    }

    /// How far two loudspeakers, `separation` apart and `distance` away, add in energy rather than
    /// in pressure over a seat: 0 at low frequencies, 1 at high.
    pub fn diffuseness(&self, separation: f64, distance: f64) -> Bands {
        let path = (separation * SEAT / (2.0 * distance)) as f32;
        self.wavenumbers.map(|k| {
            let rise = (k * path).powi(4);
            rise / (1.0 + rise)
        })
    }
}

/// The gains that make up for signals adding to `energy` where they are diffuse, and to 1 elsewhere.
pub fn make_up(energy: f64, diffuse: &Bands) -> Bands {
    diffuse.map(|share| (1.0 + share * (energy as f32 - 1.0)).sqrt().recip())
}
