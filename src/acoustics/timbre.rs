//! The equaliser that gives the listener the same timbre wherever the source is.
//!
//! Below the aliasing frequency the loudspeakers add in pressure, and the sum falls short at
//! corners, at ends and on short arrays. Above it they add in energy, and a rising kernel would end
//! far too bright. Both sums are predicted at the listener and divided out.

use num_complex::Complex32;

use super::ease;
use super::kernel::Kernel;
use super::spectrum::{BANDS, BANDS_PER_OCTAVE, Bands, Spectrum};

/// The pressure is predicted at this many frequencies, an octave apart.
const PROBES: usize = 5;

/// The highest probe's `k · spacing`, well under the `π` where aliasing can start.
const HIGHEST_PROBE: f64 = 1.9;

/// The equaliser's range below aliasing, as natural logarithms: −20 to +12 dB.
const CORRECTION: (f32, f32) = (-2.3, 1.4);

/// Deviations well under this (0.35 dB) are ripple from the array's ends. It differs from seat to
/// seat, so it is left alone.
const RIPPLE: f32 = 0.04;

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
}

/// What the listener gets from each of a kernel's two terms, relative to the target.
#[derive(Default)]
pub struct Heard {
    pressure: [[Complex32; PROBES]; 2],
    /// The sums of `a²`, `ab` and `b²` over the elements.
    energy: [f32; 3],
}

impl Timbre {
    pub fn new(wavenumbers: Bands, spacing: f64) -> Self {
        let limit = (HIGHEST_PROBE / spacing).min(20.0) as f32;
        let highest = wavenumbers.iter().rposition(|&k| k <= limit).unwrap_or(0);
        // The array is not asked to make up for what it lacks under 45 Hz.
        let room = highest.saturating_sub(Spectrum::position(45.0).ceil() as usize);
        let probes = (room / BANDS_PER_OCTAVE + 1).min(PROBES);
        let rise = |from: f64, to: f64| std::array::from_fn(|b| ease(b as f64, from, to) as f32);
        Self {
            wavenumbers,
            lowest_probe: highest - (probes - 1) * BANDS_PER_OCTAVE,
            probes,
            aliased: rise(highest as f64, highest as f64 + 4.0),
            treble: rise(Spectrum::position(5000.0), (BANDS - 1) as f64),
        }
    }

    /// Adds one element, whose sound arrives `late` metres after the target's.
    #[inline(always)]
    pub fn listen(&self, heard: &mut Heard, [a, b]: [f32; 2], late: f64) {
        let mut phasor = Complex32::cis(-self.wavenumbers[self.lowest_probe] * late as f32);
        for probe in 0..PROBES {
            heard.pressure[0][probe] += phasor * a;
            heard.pressure[1][probe] += phasor * b;
            phasor *= phasor;
        }
        for (sum, product) in heard.energy.iter_mut().zip([a * a, a * b, b * b]) {
            *sum += product;
        }
    }

    /// The equaliser for a wavefront. `levelled` asks for the correction below aliasing too.
    /// `near` is 1 for a source on the array, whose few loudspeakers drift apart by `diffuse`.
    pub fn equaliser(
        &self,
        kernel: &Kernel,
        heard: &Heard,
        levelled: bool,
        near: f32,
        diffuse: &Bands,
    ) -> Spectrum {
        let [first, second] = &kernel.spectra;
        let low = match levelled {
            true => self.levelling(kernel, heard),
            false => [1.0; BANDS],
        };
        let top = low[BANDS - 1].powi(-2);
        let [aa, ab, bb] = heard.energy;
        Spectrum::from_fn(|band| {
            let (a, b) = (first.band(band), second.band(band));
            let energy = aa * a.norm_sqr() + 2.0 * ab * (a * b.conj()).re + bb * b.norm_sqr();
            let energy = energy.clamp(1e-4, 1e8).powi(4);
            // The greater of the two sums rules. Only near the array does the pressure sum give way.
            let pressure = (top * (1.0 - 0.8 * diffuse[band])).powi(4);
            let power = (1.0 - near) * (1.0 + energy) + near * pressure.max(energy);
            let high = power.sqrt().sqrt().sqrt().recip();
            let gain = low[band] + self.aliased[band] * (high - low[band]);
            // No short filter keeps a phase shift up to half the sample rate, and no ear misses it.
            let unwind = a.conj() / (a.norm_sqr() + 1e-20).sqrt();
            let phase = 1.0 + (unwind - 1.0) * self.treble[band];
            phase * (gain / (phase.norm_sqr() + 1e-20).sqrt())
        })
    }

    /// The inverse of the predicted pressure, held beyond the probes.
    fn levelling(&self, kernel: &Kernel, heard: &Heard) -> Bands {
        let mut gains = [1.0; BANDS];
        let mut below = None;
        for probe in 0..self.probes {
            let band = self.lowest_probe + probe * BANDS_PER_OCTAVE;
            let terms = kernel.spectra.iter().zip(&heard.pressure);
            let pressure: Complex32 = terms.map(|(s, sums)| s.band(band) * sums[probe]).sum();
            let lack = (-0.5 * pressure.norm_sqr().ln()).clamp(CORRECTION.0, CORRECTION.1);
            let gain = (lack.powi(3) / (lack * lack + RIPPLE * RIPPLE)).exp();
            match below.replace(gain) {
                None => gains.fill(gain),
                Some(below) => {
                    gains[band..].fill(gain);
                    for step in 1..BANDS_PER_OCTAVE {
                        let share = step as f32 / BANDS_PER_OCTAVE as f32;
                        gains[band - step] = gain + share * (below - gain);
                    }
                }
            }
        }
        gains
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
