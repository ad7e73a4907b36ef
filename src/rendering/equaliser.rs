//! The equaliser that gives the listener the same timbre wherever the source is.
//!
//! Below the aliasing frequency the loudspeakers add in pressure, and the sum falls short at
//! corners, at ends and on short arrays. Above it they add in energy, and a rising pre-filter would
//! end far too bright. Both sums are predicted at the listener and divided out.

use num_complex::Complex32;

use super::pre_filter::PreFilter;
use super::pressure_sum::PressureSum;
use super::spectrum::{BANDS, BANDS_PER_OCTAVE, Bands, Spectrum};
use crate::acoustics::ease;

/// The pressure is predicted at this many frequencies, an octave apart.
const PROBES: usize = 7;

/// The top two lie above aliasing. They serve a source near the array, whose few loudspeakers still
/// add in pressure there.
const ALIASED_PROBES: usize = 2;

/// The `k · spacing` of the highest other probe, well under the `π` where aliasing can start.
const HIGHEST_PROBE: f64 = 1.9;

/// Nor is its wavenumber above this (1.1 kHz), or a dense array would have no probe in the bass.
const HIGHEST_WAVENUMBER: f64 = 20.0;

/// Hertz. The array is not asked to make up for what it lacks below this.
const LOWEST_PROBE: f64 = 45.0;

/// Bands above the highest unaliased probe, over which the energy sum takes over.
const HANDOVER_BANDS: f64 = 4.0;

/// Hertz. From here up the pre-filter's phase is let go: no short filter keeps a phase shift up to
/// half the sample rate, and no ear misses it.
const PHASE_LIMIT: f64 = 5000.0;

/// Once a third of the sound is panned, the aliased bands are brought wholly into phase with it.
const IN_PHASE_FROM: f32 = 1.0 / 3.0;

/// The equaliser's range below aliasing, as natural logarithms: −20 to +12 dB.
const CORRECTION: (f32, f32) = (-2.3, 1.4);

/// The range of the energy sum that is corrected, +20 to −80 dB. Its [`SHARPNESS`]th power must fit an `f32`.
const ENERGIES: (f32, f32) = (1e-2, 1e8);

/// Deviations well under this (0.35 dB) are ripple from the array's ends. It differs from seat to
/// seat, so it is left alone.
const RIPPLE: f32 = 0.04;

/// The same for the phase, in radians.
const PHASE_RIPPLE: f32 = 0.15;

/// A pressure sum with less power than this is a null, and its phase means nothing.
const NULL: f32 = 0.01;

/// The greater of two energies rules, softly, as `(a⁴ + b⁴)^¼`. A plain sum would take 3 dB at the
/// corner, where the wavefront is still right. A plain maximum has a kink that no short filter follows.
const SHARPNESS: i32 = 4;

/// From a wide aperture the first aliases arrive only once the energy sum is well past the target.
/// Half of that sum counts where its square is this.
const ALIAS_ONSET: f32 = 0.6;

/// The most that the pressure sum of a source near the array gives way where it is diffuse. The rest
/// keeps a null of the energy sum from being boosted.
const DIFFUSE_YIELD: f32 = 0.8;

/// Half the width of the seat over which energy is averaged, in metres.
const SEAT: f64 = 0.5;

/// The bands in which each rule holds, for one spacing.
pub struct Equaliser {
    wavenumbers: Bands,
    lowest_probe: usize,
    probes: usize,
    /// 0 where the pressure sum rules, and 1 where the energy sum does.
    aliased: Bands,
    /// 1 in the top band; see [`PHASE_LIMIT`].
    treble: Bands,
}

/// How a wavefront is to be equalised.
pub struct Conditions<'a> {
    /// Whether to correct it below aliasing too.
    pub levelled: bool,
    /// 1 for a source on the array.
    pub near: f32,
    /// The fraction of the sound that is panned instead.
    pub panned: f32,
    /// How far the loudspeakers round the line of sight add in energy.
    pub diffuse: &'a Bands,
}

impl Equaliser {
    pub fn new(wavenumbers: Bands, spacing: f64) -> Self {
        let limit = (HIGHEST_PROBE / spacing).min(HIGHEST_WAVENUMBER) as f32;
        let highest = wavenumbers.iter().rposition(|&k| k <= limit).unwrap_or(0);
        let highest = highest.min(BANDS - 1 - ALIASED_PROBES * BANDS_PER_OCTAVE);
        let room = highest.saturating_sub(Spectrum::position(LOWEST_PROBE).ceil() as usize);
        let probes = (room / BANDS_PER_OCTAVE + 1).min(PROBES - ALIASED_PROBES);
        let rise = |from: f64, to: f64| std::array::from_fn(|b| ease(b as f64, from, to) as f32);
        Self {
            wavenumbers,
            lowest_probe: highest - (probes - 1) * BANDS_PER_OCTAVE,
            probes: probes + ALIASED_PROBES,
            aliased: rise(highest as f64, highest as f64 + HANDOVER_BANDS),
            treble: rise(Spectrum::position(PHASE_LIMIT), (BANDS - 1) as f64),
        }
    }

    /// The wavenumber at which a [`PressureSum`] is to be filled.
    pub fn lowest_wavenumber(&self) -> f32 {
        self.wavenumbers[self.lowest_probe]
    }

    /// `sum` holds what the listener gets from each term of the pre-filter, relative to the target.
    #[inline(always)]
    pub fn response(
        &self,
        pre_filter: &PreFilter,
        sum: &mut PressureSum,
        conditions: &Conditions,
    ) -> Spectrum {
        let [first, second] = &pre_filter.spectra;
        let (low, near) = match conditions.levelled {
            true => (self.levelling(pre_filter, sum), conditions.near),
            false => (Spectrum::FLAT, 0.0),
        };
        let beside_panning = conditions.near * (conditions.panned / IN_PHASE_FROM).min(1.0);
        let [aa, ab, bb] = sum.energy();
        Spectrum::from_fn(
            #[inline(always)]
            |band| {
                // What the loudspeakers give where they add in energy.
                let (a, b) = (first.band(band), second.band(band));
                let energy = aa * a.norm_sqr() + 2.0 * ab * (a * b.conj()).re + bb * b.norm_sqr();
                let energy = energy.clamp(ENERGIES.0, ENERGIES.1);
                let aliases = energy * (energy * energy / (energy * energy + ALIAS_ONSET));
                let pressure =
                    (1.0 - DIFFUSE_YIELD * conditions.diffuse[band]) / low.band(band).norm_sqr();
                // Far from the array the pressure sum is the target's, which is 1.
                let heard = (1.0 - near) * (1.0 + aliases.powi(SHARPNESS))
                    + near * pressure.max(energy).powi(SHARPNESS);
                // Two roots undo the sharpness, and the third turns energy into gain.
                let high = heard.sqrt().sqrt().sqrt().recip();
                // Below aliasing the levelling rules, and above it that gain.
                let gain = low.band(band) + self.aliased[band] * (high - low.band(band));
                // The pre-filter's phase is taken out at the top, and where panned sound joins in.
                let unwind = a.conj() / (a.norm_sqr() + f32::MIN_POSITIVE).sqrt();
                let phase = 1.0
                    + (unwind - 1.0) * self.treble[band].max(beside_panning * self.aliased[band]);
                phase * (gain / (phase.norm_sqr() + f32::MIN_POSITIVE).sqrt())
            },
        )
    }

    /// The inverse of the predicted pressure, held beyond the probes.
    #[inline(always)]
    fn levelling(&self, pre_filter: &PreFilter, sum: &mut PressureSum) -> Spectrum {
        let mut gains = [Complex32::ONE; PROBES];
        let mut pressures = [[Complex32::ZERO; 2]; PROBES];
        sum.pressures(&mut pressures[..self.probes]);
        for (probe, gain) in gains[..self.probes].iter_mut().enumerate() {
            let band = self.lowest_probe + probe * BANDS_PER_OCTAVE;
            let terms = pre_filter.spectra.iter().zip(pressures[probe]);
            let pressure: Complex32 = terms.map(|(s, sum)| s.band(band) * sum).sum();
            let power = pressure.norm_sqr();
            let level = (-0.5 * power.ln()).clamp(CORRECTION.0, CORRECTION.1);
            // The sine of the phase is near enough to the phase, and never wraps.
            let phase = -pressure.im / (power + NULL).sqrt();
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
    /// in pressure over a seat: 0 at low frequencies, 1 at high. It is half where their paths to the
    /// middle of each half of the seat differ by a radian.
    pub fn diffuseness(&self, separation: f64, distance: f64) -> Bands {
        let path = (separation * SEAT / (2.0 * distance)) as f32;
        self.wavenumbers.map(|k| {
            let rise = (k * path).powi(SHARPNESS);
            rise / (1.0 + rise)
        })
    }
}

/// The gains that make up for signals adding to `energy` where they are diffuse, and to 1 elsewhere.
pub fn make_up(energy: f64, diffuse: &Bands) -> Bands {
    diffuse.map(|diffuse| (1.0 + diffuse * (energy as f32 - 1.0)).sqrt().recip())
}
