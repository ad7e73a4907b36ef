//! Subwoofers. Their sound is too slow to part from the room's, so they are matched to the array
//! as both are heard in it: in phase at the crossover, and as loud below it as the array above.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::direct::{BEFORE, Direct, NOISE_CREST, SEARCH};
use super::response::{Deconvolver, Response, correlation_peak, high_pass, low_pass};
use super::statistics::{best, median, rms};
use super::sweep::rise;

/// What is kept of each response, in seconds round its arrival.
const KEPT: [f64; 2] = [-0.1, 0.1];
/// Seconds over which a level is taken. It takes in the floor and the nearest walls.
const LEVEL_SECONDS: f64 = 0.06;
/// Windows open this many seconds before an onset, which is noticed late.
const RUN_UP: f64 = 0.006;
/// These bands are in multiples of the crossover frequency.
const SUBWOOFER_BAND: [f64; 2] = [0.45, 0.9];
const SHARED_BAND: [f64; 2] = [0.7, 1.4];
const ARRAY_BAND: [f64; 2] = [2.0, 8.0];
/// The phase is taken over this many periods, before most of the reverberation.
const PHASE_PERIODS: f64 = 2.5;
/// A subwoofer's low-pass lags and the array's high-pass leads, together by about this many periods.
/// Of the delays that agree in phase, the nearest to this is taken.
const USUAL_LAG: f64 = 0.35;
/// Onsets are looked for below this frequency.
const ONSET_HZ: f64 = 300.0;
/// The first swing of a band-pass is smaller than the second, and room modes grow larger still.
const FIRST_SWING: f64 = 0.2;
/// A loudspeaker whose treble is within 10 dB of its bass can be measured like the array's.
const FULL_RANGE: f64 = 0.3;
const TREBLE_HZ: [f64; 2] = [1500.0, 3000.0];
const BASS_HZ: [f64; 2] = [60.0, 200.0];
const FREQUENCIES: u32 = 24;

/// Whether what arrives at `time` has a treble to be timed by.
pub fn is_full_range(response: &Response, time: f64) -> bool {
    let cut = response.around(time, KEPT);
    level(&cut, 0.0, TREBLE_HZ) > FULL_RANGE * level(&cut, 0.0, BASS_HZ)
}

/// The array's bass, for a direct sound of gain 1 at time 0.
pub struct ArrayBass {
    crossover: f64,
    /// Over the shared band, with the time counted from `onset`.
    spectrum: Vec<Complex64>,
    onset: Swing,
    level: f64,
}

#[derive(Clone, Copy)]
struct Swing {
    time: f64,
    sign: f64,
}

impl ArrayBass {
    /// Needs at least one sound.
    pub fn new(
        deconvolver: &mut Deconvolver,
        sounds: &[(&Response, Direct)],
        crossover: f64,
    ) -> Self {
        let cuts: Vec<_> = (sounds.iter())
            .map(|(response, direct)| (response.around(direct.time, KEPT), direct.gain))
            .collect();
        // The room differs from one loudspeaker to the next, so it fades from their average.
        let total: f64 = cuts.iter().map(|(_, gain)| gain.abs()).sum();
        let sample = |n: usize| {
            cuts.iter()
                .map(|(cut, gain)| gain.signum() * cut.samples[n])
                .sum::<f64>()
        };
        let average = Response {
            start: KEPT[0],
            samples: (0..cuts[0].0.samples.len())
                .map(|n| sample(n) / total)
                .collect(),
        };
        let onset = first_swing(deconvolver, &average, [-RUN_UP, LEVEL_SECONDS]);
        let band = ARRAY_BAND.map(|multiple| multiple * crossover);
        let levels = cuts
            .iter()
            .map(|(cut, gain)| level(cut, 0.0, band) / gain.abs());
        Self {
            crossover,
            spectrum: shared_spectrum(&average, onset.time, crossover),
            onset,
            level: median(levels),
        }
    }

    /// The direct sound that an array loudspeaker would need to blend with this subwoofer.
    pub fn equivalent(&self, deconvolver: &mut Deconvolver, response: &Response) -> Direct {
        let expected = response.start + BEFORE;
        let onset = first_swing(
            deconvolver,
            response,
            [expected - SEARCH, expected + SEARCH],
        );
        // The wiring decides the polarity, and the delay then brings the phases together.
        let sign = onset.sign * self.onset.sign;
        let own = shared_spectrum(response, onset.time, self.crossover);
        let frequencies = spread(SHARED_BAND.map(|multiple| multiple * self.crossover));
        let lag = USUAL_LAG / self.crossover;
        let cross: Vec<_> = (own.iter().zip(&self.spectrum).zip(&frequencies))
            .map(|((own, array), hertz)| {
                own * array.conj() * Complex64::from_polar(sign, TAU * hertz * lag)
            })
            .collect();
        let delay = lag + correlation_peak(&cross, &frequencies, 0.5 / self.crossover).0;
        let band = SUBWOOFER_BAND.map(|multiple| multiple * self.crossover);
        let gain = |time: f64| level(response, time, band) / self.level;
        Direct {
            time: onset.time - self.onset.time + delay,
            gain: sign * gain(onset.time),
            noise: rms([0.5, 1.5].map(|windows| gain(response.start + windows * LEVEL_SECONDS))),
            dispersion: 0.0,
        }
    }
}

fn first_swing(deconvolver: &mut Deconvolver, response: &Response, [from, to]: [f64; 2]) -> Swing {
    let bass = deconvolver.analytic(response, |hertz| low_pass(hertz, ONSET_HZ));
    let size = |n: usize| bass[n].re.abs();
    let (from, to) = (response.index(from), response.index(to));
    let noise = rms((from / 4..from).map(size));
    let loudest = best(from..to, |&n| size(n)).unwrap_or(from);
    let threshold = (FIRST_SWING * size(loudest)).max(NOISE_CREST * noise);
    let earliest = response
        .index(response.time(loudest) - LEVEL_SECONDS)
        .max(from);
    let first = (earliest..loudest)
        .find(|&n| size(n) > threshold)
        .unwrap_or(loudest);
    Swing {
        time: response.time(first),
        sign: bass[first].re.signum(),
    }
}

fn shared_spectrum(response: &Response, onset: f64, crossover: f64) -> Vec<Complex64> {
    let band = SHARED_BAND.map(|multiple| multiple * crossover);
    spectrum(response, onset, PHASE_PERIODS / crossover, band)
}

fn level(response: &Response, onset: f64, band: [f64; 2]) -> f64 {
    let spectrum = spectrum(response, onset, LEVEL_SECONDS, band);
    let restored = spectrum.iter().zip(spread(band));
    rms(restored.map(|(value, hertz)| (value / high_pass(hertz)).norm()))
}

fn spectrum(response: &Response, onset: f64, seconds: f64, band: [f64; 2]) -> Vec<Complex64> {
    let window = |t| rise(t, -2.0 * RUN_UP, -RUN_UP) * rise(t, seconds, seconds / 3.0);
    let cut = response.around(onset, [-2.0 * RUN_UP, seconds]);
    cut.spectrum(window, &spread(band))
}

fn spread([low, high]: [f64; 2]) -> Vec<f64> {
    let at = |step| low * (high / low).powf(f64::from(step) / f64::from(FREQUENCIES));
    (0..=FREQUENCIES).map(at).collect()
}
