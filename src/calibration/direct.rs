//! The level, time and polarity of each loudspeaker's direct sound.
//!
//! Each is cut out before its first reflection and compared with the average of them all, under
//! the same window. So the microphone's response and what the loudspeakers share drop out.

use num_complex::Complex64;

use super::response::{RATE, Response, correlation_peak};
use super::statistics::{best, mean, rms};
use super::sweep::rise;

/// Seconds from its expected time within which an arrival is looked for: 70 m of sound.
pub const SEARCH: f64 = 0.2;
/// A response runs from this long before the expected time, so that it starts with noise alone.
pub const BEFORE: f64 = 0.36;
pub const LENGTH: f64 = 0.75;
/// The envelope of noise stays under this many times its root mean square.
pub const NOISE_CREST: f64 = 5.0;
/// A loudspeaker that is turned away may be this much weaker than its loudest reflection.
const DIRECT_FRACTION: f64 = 0.25;
/// A weaker reflection than this changes a level by under 0.5 dB.
const REFLECTION_FRACTION: f64 = 0.15;
/// A reflection rises this far out of the dip before it, which a loudspeaker's decay does not.
const REFLECTION_RISE: f64 = 1.5;
/// Half the width of a peak in the envelope, in seconds.
const PULSE: f64 = 0.12e-3;
/// The most that is kept round an arrival, in seconds. A floor 1.2 m down echoes 3 ms later at 2 m.
const WINDOW: [f64; 2] = [-1e-3, 2.5e-3];
const SHORTEST_WINDOW: f64 = 0.2e-3;
/// Loudspeakers are duller off their axis, so the level comes from the low midrange.
const LEVEL_HZ: [f64; 2] = [300.0, 1200.0];
/// Up to where wave field synthesis works, and an octave more for a sharper peak.
const TIMING_HZ: [f64; 2] = [300.0, 4500.0];
const STEP_HZ: f64 = 100.0;
/// Seconds by which the envelope's peak may miss the best alignment.
const ALIGNMENT: f64 = 0.3e-3;
/// The first pass compares with one loudspeaker, and each further pass with a better average.
const PASSES: usize = 3;
/// Noise is sampled in these milliseconds before an arrival. Distortion shows from 88 ms before.
const NOISE_MS: std::ops::Range<u32> = 8..72;

/// The first strong peak of a response.
#[derive(Clone, Copy)]
pub struct Onset {
    pub time: f64,
    /// Of the envelope.
    pub peak: f64,
    pub noise: f64,
    /// Seconds after it that are free of reflections.
    clean: f64,
}

impl Onset {
    pub fn find(response: &Response, envelope: &[f64]) -> Self {
        let index = |seconds| response.index(response.start + BEFORE + seconds);
        let search = index(-SEARCH)..index(SEARCH);
        let noise = rms(envelope[search.start / 4..search.start].iter().copied());
        let highest = |range| best(range, |&n: &usize| envelope[n]).unwrap_or(search.start);
        let loudest = highest(search.clone());
        let threshold = (DIRECT_FRACTION * envelope[loudest]).max(NOISE_CREST * noise);
        let first = (search.start..loudest).find(|&n| envelope[n] > threshold);
        let top = first.map_or(loudest, |n| highest(n..n + (2.0 * PULSE * RATE) as usize));

        let mut dip = envelope[top];
        let reflection = (top..top + ((WINDOW[1] + PULSE) * RATE) as usize).find(|&n| {
            dip = dip.min(envelope[n]);
            let least = (REFLECTION_FRACTION * envelope[top]).max(NOISE_CREST * noise);
            envelope[n] > least.max(REFLECTION_RISE * dip) && envelope[n] >= envelope[n + 1]
        });
        let clean = reflection.map_or(WINDOW[1], |n| (n - top) as f64 / RATE - PULSE);
        Self {
            time: response.time(top),
            peak: envelope[top],
            noise,
            clean: clean.max(SHORTEST_WINDOW),
        }
    }

    fn window(self) -> impl Fn(f64) -> f64 + Copy {
        move |t| rise(t, WINDOW[0], WINDOW[0] / 2.0) * rise(t, self.clean, self.clean / 2.0)
    }
}

/// Compared with the other loudspeakers of the same recording.
#[derive(Clone, Copy, Debug, Default)]
pub struct Direct {
    /// Seconds into the recording.
    pub time: f64,
    /// At the microphone, and negative for the opposite polarity.
    pub gain: f64,
    /// What noise alone would give as a gain.
    pub noise: f64,
    /// Seconds by which the upper and lower halves of the band disagree about `time`.
    pub dispersion: f64,
}

/// One for each sound that is given. A gain is positive if the largest swing is upwards.
pub fn compare(sounds: &[Option<(&Response, Onset)>]) -> Vec<Option<Direct>> {
    let given: Vec<_> = sounds.iter().flatten().copied().collect();
    let Some(&(clearest, onset)) = best(&given, |(_, onset)| onset.peak * onset.clean) else {
        return vec![None; sounds.len()];
    };
    let mut template = clearest.around(onset.time, WINDOW);
    let start = |(_, onset): &(_, Onset)| Direct {
        time: onset.time,
        ..Direct::default()
    };
    let mut directs: Vec<_> = given.iter().map(start).collect();
    for _ in 0..PASSES {
        for (direct, &(response, onset)) in directs.iter_mut().zip(&given) {
            *direct = against(&template, response, onset, direct.time);
        }
        template = average(&given, &directs);
    }

    let swing = best(&template.samples, |x| x.abs()).map_or(1.0, |x| x.signum());

    let mut directs = directs.into_iter();
    let finish = |sound: &Option<(&Response, Onset)>| {
        let ((response, onset), direct) = ((*sound)?, directs.next()?);
        let earlier = NOISE_MS
            .step_by(4)
            .map(|ms| direct.time - f64::from(ms) / 1e3);
        let noise = rms(earlier.map(|time| level(&response.around(time, WINDOW), onset)));
        Some(Direct {
            gain: direct.gain * swing,
            noise: noise / level(&template, onset),
            ..direct
        })
    };
    sounds.iter().map(finish).collect()
}

fn against(template: &Response, response: &Response, onset: Onset, time: f64) -> Direct {
    let frequencies = band(TIMING_HZ);
    let reference = template.spectrum(onset.window(), &frequencies);
    let cross_at = |time: f64, sign: f64| -> Vec<Complex64> {
        let own = response
            .around(time, WINDOW)
            .spectrum(onset.window(), &frequencies);
        let terms = own.iter().zip(&reference).zip(&frequencies);
        let taper = |hertz| rise(hertz, TIMING_HZ[1], TIMING_HZ[1] / 3.0);
        terms
            .map(|((own, reference), &hertz)| sign * taper(hertz) * own * reference.conj())
            .collect()
    };
    let peaks = [1.0, -1.0].map(|sign| {
        (
            sign,
            correlation_peak(&cross_at(time, sign), &frequencies, ALIGNMENT),
        )
    });
    let (sign, (delay, _)) = peaks[usize::from(peaks[1].1.1 > peaks[0].1.1)];
    // The window has moved with the estimate, so the rest is measured again.
    let cross = cross_at(time + delay, sign);
    let half = cross.len() / 3;
    let [whole, lower, upper] = [0..cross.len(), 0..half, half..cross.len()]
        .map(|bins| correlation_peak(&cross[bins.clone()], &frequencies[bins], 0.0).0);
    let time = time + delay + whole;
    Direct {
        time,
        gain: sign * level(&response.around(time, WINDOW), onset) / level(template, onset),
        noise: 0.0,
        dispersion: upper - lower,
    }
}

/// Each sound counts only as far as it is clean.
fn average(sounds: &[(&Response, Onset)], directs: &[Direct]) -> Response {
    let cut =
        |((response, _), direct): (&(&Response, _), &Direct)| response.around(direct.time, WINDOW);
    let cuts: Vec<_> = sounds.iter().zip(directs).map(cut).collect();
    let sample = |index: usize| {
        let (mut sum, mut weights) = (0.0, f64::MIN_POSITIVE);
        for ((cut, (_, onset)), direct) in cuts.iter().zip(sounds).zip(directs) {
            // By magnitude, so that neither the nearest nor the noisiest rules.
            let weight = rise(cut.time(index), onset.clean, onset.clean / 2.0);
            sum += weight * direct.gain.signum() * cut.samples[index];
            weights += weight * direct.gain.abs();
        }
        sum / weights
    };
    Response {
        start: WINDOW[0],
        samples: (0..cuts[0].samples.len()).map(sample).collect(),
    }
}

fn level(cut: &Response, onset: Onset) -> f64 {
    let spectrum = cut.spectrum(onset.window(), &band(LEVEL_HZ));
    mean(spectrum.iter().map(Complex64::norm_sqr))
        .sqrt()
        .max(f64::MIN_POSITIVE)
}

fn band([low, high]: [f64; 2]) -> Vec<f64> {
    let steps = ((high - low) / STEP_HZ) as u32;
    (0..=steps)
        .map(|step| low + STEP_HZ * f64::from(step))
        .collect()
}
