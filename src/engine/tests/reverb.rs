//! The virtual room against Eyring's and Sabine's formulas, and its tail against decaying noise.

use glam::DVec3;
use num_complex::Complex64;

use super::rig::*;
use crate::engine::Config;
use crate::layout::Layout;
use crate::scene::{Directivity, Reverb, SPEED_OF_SOUND, Settings, Source};

const LEVEL: f32 = 0.01;
const SEATS: [DVec3; 2] = [DVec3::ZERO, DVec3::new(0.7, 0.2, 0.0)];

fn rig(layout: Layout) -> Rig {
    Rig::with(layout, &Config::new(RATE, 1, 30.0))
}

fn inside(reverb: Reverb) -> Settings {
    Settings {
        reverb: Some(reverb),
        ..with_doppler()
    }
}

fn impulse(seconds: f64) -> Vec<f32> {
    let mut impulse = vec![0.0; (seconds * RATE) as usize];
    impulse[0] = LEVEL;
    impulse
}

/// At each seat, from time 0 and for a unit impulse.
fn responses(rig: &mut Rig, settings: &Settings, source: &Source, seconds: f64) -> [Vec<f64>; 2] {
    let feeds = rig.still(&impulse(seconds), settings, source);
    SEATS.map(|seat| {
        rig.heard(&feeds, seat)[rig.engine.latency()..]
            .iter()
            .map(|x| x / f64::from(LEVEL))
            .collect()
    })
}

/// From the energies of two stretches, a quarter of the decay time apart.
fn decay_time(tail: &[f64], expected: f64) -> f64 {
    let length = (expected / 4.0 * RATE) as usize;
    15.0 * expected / db((energy(&tail[..length]) / energy(&tail[length..][..length])).sqrt())
}

#[test]
fn the_late_field_has_the_level_and_the_decay_of_theory_on_a_ring_and_on_a_line() {
    let mut figures = Figures::default();
    for (name, layout, reverb) in [
        ("ring", ring(32, 0.9), Reverb::DEFAULT),
        ("line", line(32, 0.125), Reverb::PRESETS[3].1),
    ] {
        let reverb = Reverb {
            bass_ratio: 1.0,
            treble_ratio: 1.0,
            ..reverb
        };
        let heard = responses(
            &mut rig(layout),
            &inside(reverb),
            &point(0.4, 3.0),
            0.3 + 0.6 * reverb.time,
        );
        let [tail, beside] = heard.map(|heard| band(&heard, 350.0, 1400.0).split_off(9600));
        let mut unit = vec![0.0; 4800];
        unit[2400] = 1.0;
        let theory = 10_f64.powf(-6.0 * 0.2 / reverb.time) * reverb.time
            / (0.057_f64.powi(2) * reverb.size.element_product());
        let level = db((energy(&tail) / energy(&band(&unit, 350.0, 1400.0)) / theory).sqrt());
        figures.at_most(format!("{name}, late level, dB"), level.abs(), 1.5);
        figures.at_most(
            format!("{name}, decay time, per cent"),
            100.0 * (decay_time(&tail, reverb.time) / reverb.time - 1.0).abs(),
            8.0,
        );
        let correlation = tail.iter().zip(&beside).map(|(a, b)| a * b).sum::<f64>()
            / (energy(&tail) * energy(&beside)).sqrt();
        figures.at_most(
            format!("{name}, correlation between seats"),
            correlation.abs(),
            0.3,
        );
    }
}

#[test]
fn the_bass_and_the_treble_decay_by_their_ratios() {
    let reverb = Reverb {
        time: 1.0,
        bass_ratio: 2.0,
        treble_ratio: 0.5,
        ..Reverb::DEFAULT
    };
    let [heard, _] = responses(
        &mut rig(ring(16, 0.5)),
        &inside(reverb),
        &point(0.0, 3.0),
        1.4,
    );
    for (low, high, expected) in [(25.0, 70.0, 2.0), (500.0, 1000.0, 1.0), (14e3, 20e3, 0.5)] {
        let time = decay_time(&band(&heard, low, high)[7200..], expected);
        Figures::default().at_most(
            format!("{low} to {high} Hz, {time:.2} s, per cent"),
            100.0 * (time / expected - 1.0).abs(),
            20.0,
        );
    }
}

/// Abel and Huang's echo density, and the spectral flatness in dB from 200 Hz to 8 kHz, of a tail
/// whose decay has been taken out. Noise has 1 and −2.5 dB.
fn texture(tail: &[f64], decay_time: f64) -> [f64; 2] {
    let steady = Vec::from_iter(
        (0..)
            .zip(tail)
            .map(|(i, x)| x * 1e3_f64.powf(f64::from(i) / RATE / decay_time)),
    );
    let density = |window: &[f64]| {
        let deviation = (energy(window) / window.len() as f64).sqrt();
        window.iter().filter(|x| x.abs() > deviation).count() as f64 / window.len() as f64 / 0.3173
    };
    let bins = spectrum(&steady);
    let bin = |hertz: f64| (hertz / RATE * bins.len() as f64) as usize;
    // Over stretches of 100 Hz, so that the array's own smooth response does not count.
    let flatness = |bins: &[Complex64]| {
        let count = bins.len() as f64;
        bins.iter().map(|bin| db(bin.norm())).sum::<f64>() / count
            - db((bins.iter().map(Complex64::norm_sqr).sum::<f64>() / count).sqrt())
    };
    let stretches = bins[bin(200.0)..bin(8000.0)].chunks_exact(bin(100.0));
    [
        density(&steady[..2400]),
        stretches.clone().map(flatness).sum::<f64>() / stretches.count() as f64,
    ]
}

#[test]
fn the_tail_is_as_dense_and_as_flat_as_noise() {
    let mut figures = Figures::default();
    // A longer tail shows more of the loop's single resonances.
    for (time, less_flat) in [(1.2, 0.7), (4.5, 2.2)] {
        let reverb = Reverb {
            time,
            treble_ratio: 1.0,
            early: 0.0,
            ..Reverb::DEFAULT
        };
        let [heard, _] = responses(
            &mut rig(ring(16, 0.5)),
            &inside(reverb),
            &point(0.0, 3.0),
            0.2 + time / 2.0,
        );
        let tail = &heard[2400..][..(time / 2.0 * RATE) as usize];
        // A sum of eight is near enough to Gaussian.
        let gaussian = Vec::from_iter(
            noise(1, 4.0 * time)
                .chunks(8)
                .map(|eight| f64::from(eight.iter().sum::<f32>())),
        );
        let ([density, flatness], noise) = (texture(tail, time), texture(&gaussian, f64::INFINITY));
        println!("{time} s: density {density:.2}, flatness {flatness:.2} dB; noise {noise:.2?}");
        figures.at_most(
            format!("{time} s, echo density under that of noise"),
            noise[0] - density,
            0.15,
        );
        figures.at_most(
            format!("{time} s, flatness under that of noise"),
            noise[1] - flatness,
            less_flat,
        );
    }
}

#[test]
fn each_wall_reflects_where_its_image_stands_and_follows_the_pattern() {
    let (mut figures, mut rig) = (Figures::default(), rig(ring(56, 1.5)));
    let reverb = Reverb {
        late: 0.0,
        treble_ratio: 1.0,
        ..Reverb::DEFAULT
    };
    let source = Source {
        azimuth: -90.0,
        directivity: Directivity::morph(1.0, 0.5),
        direct: 0.0,
        ..point(4.0, 5.0)
    };
    // Eyring's formula.
    let surface = 2.0 * (14.0 * 20.0 + 14.0 * 8.0 + 20.0 * 8.0);
    let reflection = (-0.161 * 14.0 * 20.0 * 8.0 / (surface * reverb.time) / 2.0).exp();
    let mut unit = vec![0.0; 4800];
    unit[2400] = 1.0;
    let unit = greatest(band(&unit, 200.0, 900.0));
    for doppler in [true, false] {
        let heard = responses(
            &mut rig,
            &Settings {
                doppler,
                ..inside(reverb)
            },
            &source,
            0.2,
        );
        let sooner = if doppler {
            0.0
        } else {
            source.position.length()
        };
        for (wall, image, facing) in [
            ("right", at(10.0, 5.0), -DVec3::X),
            ("left", at(-18.0, 5.0), -DVec3::X),
            ("back", at(4.0, -25.0), DVec3::X),
        ] {
            for (seat, heard) in SEATS.into_iter().zip(&heard) {
                let (way, heard) = (seat.distance(image), band(heard, 200.0, 900.0));
                // A row of loudspeakers is too loud nearer to itself, by the root of the distances.
                let nearer = seat.dot(image.normalize());
                let expected = (1.5 / (1.5 - nearer)).sqrt()
                    * reflection
                    * (0.5 + 0.5 * facing.dot(seat - image) / way)
                    / way;
                let error = heard[((way - sooner) / SPEED_OF_SOUND * RATE).round() as usize] / unit
                    - expected;
                figures.at_most(
                    format!("{wall} wall at {seat}, Doppler {doppler}"),
                    db(error * way / reflection),
                    if seat == SEATS[0] { -37.0 } else { -22.0 },
                );
            }
        }
    }
}

#[test]
fn moving_through_the_walls_and_automating_the_room_is_smooth() {
    let (mut figures, mut rig) = (Figures::default(), rig(ring(24, 1.5)));
    type Change = fn(f64, &mut Option<Reverb>, &mut Source);
    let changes: [(&str, Change); 6] = [
        ("through a wall", |time, _, source| {
            source.position.x = 6.0 + 2.0 * time
        }),
        ("size", |time, reverb, _| {
            reverb.as_mut().unwrap().size.x -= 4.0 * time
        }),
        ("preset", |time, reverb, _| {
            *reverb = Some(Reverb::PRESETS[if time < 0.5 { 4 } else { 0 }].1)
        }),
        ("decay", |time, reverb, _| {
            reverb.as_mut().unwrap().time = if time < 0.5 { 10.0 } else { 0.2 }
        }),
        ("levels", |time, reverb, source| {
            (reverb.as_mut().unwrap().late, source.send) =
                (f64::from(time < 0.5), f64::from(time < 0.6))
        }),
        ("off and on", |time, reverb, _| {
            *reverb = reverb.filter(|_| !(0.4..0.55).contains(&time))
        }),
    ];
    let input = Vec::from_iter(
        (0..)
            .zip(tone(1000.0, 1.0))
            .map(|(i, x)| x * crate::engine::gain::raised_cosine(i, 2400)),
    );
    for (name, change) in changes {
        let feeds = rig.play(&input, &[256], |time, engine| {
            let (mut settings, mut source) = (inside(Reverb::DEFAULT), point(1.0, 3.0));
            change(time, &mut settings.reverb, &mut source);
            engine.set_settings(&settings);
            engine.set_source(0, &source);
        });
        figures.at_most(
            format!("room, {name}"),
            spurious_db(&feeds, 1000.0, 500.0),
            -68.0,
        );
    }
}

#[test]
fn every_extreme_decays_within_the_reported_tail() {
    let mut rig = Rig::with(line(2, 1.0), &Config::new(8000.0, 1, 0.0));
    for (time, side) in [(0.1, 2.0), (0.1, 100.0), (1.0, 2.0), (20.0, 30.0)] {
        for [bass_ratio, treble_ratio] in [[0.2, 0.2], [3.0, 0.2], [0.2, 3.0], [3.0, 3.0]] {
            let settings = inside(Reverb {
                size: DVec3::splat(side),
                time,
                bass_ratio,
                treble_ratio,
                ..Reverb::DEFAULT
            });
            rig.engine.set_settings(&settings);
            let (tail, mut input) = (rig.engine.tail(), noise(1, 0.01));
            input.resize(tail + 2000, 0.0);
            let feeds = rig.still(&input, &settings, &point(0.0, 0.8));
            let beyond = peak(&[feeds[0][tail + 480..].to_vec()]);
            assert!(
                peak(&feeds) < 0.99 && beyond < 1e-5 * peak(&feeds),
                "{settings:?}"
            );
        }
    }
}
