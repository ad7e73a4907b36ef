//! The demo's audio: four bars of chimes and a marimba over soft chords.

use std::f64::consts::{PI, TAU};

pub const SAMPLE_RATE: u32 = 48_000;

/// The loudspeakers play each note a little before it is heard.
const LEAD_SECONDS: f64 = 0.05;
const BAR_SECONDS: f64 = 1.8;
/// How long the last notes have to die away.
const RING_SECONDS: f64 = 1.3;
/// D major 9, B minor 7, G major 7 and D major, as MIDI notes.
const BARS: [[u8; 4]; 4] = [
    [50, 57, 64, 66],
    [47, 57, 62, 66],
    [43, 59, 62, 66],
    [50, 57, 62, 66],
];
/// Which note of the bar's chord each chime plays.
const ARPEGGIO: [usize; 8] = [0, 1, 2, 3, 1, 3, 2, 1];
/// The sixteenths of each bar on which the marimba strikes, each with its note of the chord.
const RHYTHM: [(u8, usize); 7] = [(0, 0), (3, 1), (5, 2), (7, 1), (9, 0), (11, 3), (13, 2)];
/// A tuned wooden bar's partials: the multiple of the pitch, the level, and the decay per second.
const BAR_MODES: [[f64; 3]; 5] = [
    [1.0, 0.11, 7.0],
    [4.0, 0.06, 16.0],
    [9.9, 0.04, 40.0],
    [17.6, 0.025, 90.0],
    [27.1, 0.02, 150.0],
];

/// Sharp attacks and many partials make a source easy to locate.
pub fn chimes() -> Vec<f32> {
    let mut track = silence();
    for (bar, chord) in BARS.iter().enumerate() {
        for (step, &voice) in ARPEGGIO.iter().enumerate() {
            let start = (bar as f64 + step as f64 / ARPEGGIO.len() as f64) * BAR_SECONDS;
            let (pitch, level) = (
                hertz(chord[voice] + 12),
                if step % 4 == 0 { 0.16 } else { 0.11 },
            );
            for partial in (1..=10).map(f64::from) {
                add(&mut track, start, RING_SECONDS, partial * pitch, |t| {
                    let edges = (t / 0.003).min((RING_SECONDS - t) / 0.2).min(1.0);
                    level / partial.powf(1.3) * edges * (-t * (2.0 + 1.5 * partial)).exp()
                });
            }
        }
    }
    track
}

/// The gaps between its short notes let the room be heard.
pub fn marimba() -> Vec<f32> {
    let mut track = silence();
    for (bar, chord) in BARS.iter().enumerate() {
        for (sixteenth, voice) in RHYTHM {
            let start = (bar as f64 + f64::from(sixteenth) / 16.0) * BAR_SECONDS;
            for [multiple, level, decay] in BAR_MODES {
                let pitch = multiple * hertz(chord[voice]);
                add(&mut track, start, RING_SECONDS, pitch, |t| {
                    level * (t / 0.001).min(1.0) * (-t * decay).exp()
                });
            }
        }
    }
    track
}

pub fn chords() -> Vec<f32> {
    let mut track = silence();
    let length = BAR_SECONDS + RING_SECONDS;
    for (bar, chord) in BARS.iter().enumerate() {
        for &note in chord {
            // Two voices slightly out of tune beat slowly against each other.
            for detune in [0.998, 1.002] {
                for partial in (1..=3).map(f64::from) {
                    let swell = |t: f64| {
                        0.05 / partial.powi(2) * (PI * (t / length).powf(0.6)).sin().powi(2)
                    };
                    add(
                        &mut track,
                        bar as f64 * BAR_SECONDS,
                        length,
                        partial * detune * hertz(note),
                        swell,
                    );
                }
            }
        }
    }
    track
}

fn frames(seconds: f64) -> usize {
    (seconds * f64::from(SAMPLE_RATE)).round() as usize
}

fn silence() -> Vec<f32> {
    vec![0.0; frames(LEAD_SECONDS + BARS.len() as f64 * BAR_SECONDS + RING_SECONDS)]
}

fn hertz(note: u8) -> f64 {
    440.0 * ((f64::from(note) - 69.0) / 12.0).exp2()
}

/// Adds a sine whose `envelope` is a function of the seconds since its start.
fn add(track: &mut [f32], start: f64, seconds: f64, hertz: f64, envelope: impl Fn(f64) -> f64) {
    for (frame, sample) in track[frames(LEAD_SECONDS + start)..]
        .iter_mut()
        .take(frames(seconds))
        .enumerate()
    {
        let t = frame as f64 / f64::from(SAMPLE_RATE);
        *sample += (envelope(t) * (TAU * hertz * t).sin()) as f32;
    }
}
