//! Colouration at the ears, with and without anti-aliasing.

use glam::DVec3;

use super::rig::*;
use crate::layout::Layout;
use crate::scene::{Directivity, SPEED_OF_SOUND, Settings, Source};

fn with(antialiasing: f64) -> Settings {
    Settings {
        antialiasing,
        ..Settings::default()
    }
}

/// The standard deviation of the levels in 24 auditory bands from 300 Hz to 14 kHz, as a mean over
/// the two ears of a head at the listener, and of one 0.85 m away.
fn colouration(response: &Response) -> [f64; 2] {
    const STEPS: usize = 8;
    let ears = [at(0.0, 0.0), at(0.85, 0.0)]
        .map(|seat| [-0.09, 0.09].map(|ear| seat + at(ear, 0.0)))
        .concat();
    let frequency = |step: usize| {
        529.0 * (14_229.0_f64 / 529.0).powf(step as f64 / (24 * STEPS) as f64) - 229.0
    };
    let fields =
        Vec::from_iter((0..24 * STEPS).map(|step| response.fields(&ears, frequency(step))));
    let spread = |ear: usize| {
        let power = |band: &[Vec<(num_complex::Complex64, num_complex::Complex64)>]| -> f64 {
            band.iter()
                .map(|field| (field[ear].0 / field[ear].1).norm_sqr())
                .sum()
        };
        let levels = Vec::from_iter(fields.chunks(STEPS).map(|band| db(power(band).sqrt())));
        let mean = levels.iter().sum::<f64>() / 24.0;
        (levels
            .iter()
            .map(|level| (level - mean).powi(2))
            .sum::<f64>()
            / 24.0)
            .sqrt()
    };
    [0, 2].map(|left| (spread(left) + spread(left + 1)) / 2.0)
}

fn mean_colouration(layout: Layout, edge: f64, source: Source) -> [[f64; 2]; 2] {
    let mut rig = Rig::new(layout);
    let places = [
        (3.0, 0.0),
        (1.0, 0.05),
        (0.3, 0.13),
        (-0.5, 0.2),
        (2.0, -0.33),
    ];
    [0.0, 1.0].map(|antialiasing| {
        let figures = places.map(|(depth, angle): (f64, f64)| {
            let position = (edge + depth) * at(angle.sin(), angle.cos());
            colouration(&rig.response(&with(antialiasing), &Source { position, ..source }))
        });
        [0, 1].map(|seat| {
            figures.iter().map(|figure| figure[seat]).sum::<f64>() / places.len() as f64
        })
    })
}

#[test]
fn the_treble_is_clean_at_the_listener_and_little_worse_beside() {
    let mut figures = Figures::default();
    let omni = point(0.0, 0.0);
    let directive = Source {
        directivity: Directivity::morph(2.0, 0.5),
        ..omni
    };
    // Beside the listener of a line, it adds the colouration that the manual warns of.
    for (name, layout, edge, source, added) in [
        ("line of 64", studio(), FRONT, omni, 1.5),
        ("line of 24", line(24, 0.17), FRONT, omni, 1.3),
        ("ring of 56", ring(56, 1.5), 1.5, omni, 0.0),
        ("line of 64, directive", studio(), FRONT, directive, 1.2),
    ] {
        let [plain, clean] = mean_colouration(layout, edge, source);
        println!("{name}: plain {plain:.2?}, anti-aliased {clean:.2?}");
        figures.at_most(format!("colouration, {name}"), clean[0], 0.8);
        figures.at_most(
            format!("colouration beside, {name}, over plain"),
            clean[1] - plain[1],
            added,
        );
    }
}

#[test]
fn the_wavefront_stays_below_aliasing_and_every_amount_keeps_the_level() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(studio()));
    let settings = Settings {
        antialiasing: 1.0,
        ..on_line(0.0)
    };
    let error = rig
        .response(&settings, &point(0.7, 3.5))
        .error_db(&along_x(1.0, 0.0), &[200.0, 500.0, 700.0, 1000.0]);
    figures.published("anti-aliased wavefront up to 1 kHz", error, -45.0);
    for antialiasing in [0.25, 0.5, 0.75, 1.0] {
        for y in [5.5, 3.0, 2.0] {
            let response = rig.response(&with(antialiasing), &point(0.04, y));
            let octaves = [1e3, 2e3, 4e3, 8e3, 16e3].map(|centre| response.octave_db(centre));
            figures.at_most(
                format!("amount {antialiasing}, y {y}, {octaves:.1?}"),
                greatest(octaves.map(f64::abs)),
                2.5,
            );
        }
    }
}

#[test]
fn a_passing_source_stays_level_and_clean_at_a_listener_anywhere() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(studio()));
    let listener = at(0.4, -0.3);
    let settings = Settings {
        listener: listener.truncate(),
        ..with(1.0)
    };
    for y in [4.5, 1.8] {
        let place = |time: f64| at(2.0 * time - 0.6, y);
        let mut pass = |input: &[f32]| {
            let feeds = rig.play(input, &[512], |time, engine| {
                engine.set_settings(&settings);
                engine.set_source(0, &Source::at(place(time)));
            });
            (
                rig.heard(&feeds, listener),
                rig.engine.latency(),
                rig.engine.motion_lag(),
            )
        };
        let heard = pass(&tone(4000.0, 1.0)).0;
        let heard = Vec::from_iter(heard[9600..43_200].iter().map(|&x| x as f32));
        figures.at_most(
            format!("anti-aliased sidebands, y {y}"),
            spurious_db(&[heard], 4000.0, 80.0),
            -90.0,
        );
        let input = noise(1, 1.0);
        let (heard, latency, lag) = pass(&input);
        let [input, heard] = [doubled(&input), heard].map(|signal| band(&signal, 4000.0, 10_000.0));
        let error = |start: usize| {
            let distance = place((start + 240 - lag) as f64 / RATE).distance(listener);
            db(
                (energy(&heard[start + latency..][..480]) / energy(&input[start..][..480])).sqrt()
                    * distance,
            )
            .abs()
        };
        figures.at_most(
            format!("anti-aliased treble level, y {y}"),
            greatest((4800..40_000).step_by(480).map(error)),
            0.5,
        );
    }
}

#[test]
fn a_focused_source_loses_its_treble_pre_echo() {
    let mut rig = Rig::new(studio());
    let mut impulse = vec![0.0; 8000];
    impulse[2000] = 0.1;
    let [plain, clean] = [0.0, 1.0].map(|antialiasing| {
        let feeds = rig.still(&impulse, &with(antialiasing), &point(0.3, 1.5));
        let heard = band(&rig.heard(&feeds, DVec3::ZERO), 3000.0, 16_000.0);
        let early = 2000 + rig.engine.latency() - (0.17 / SPEED_OF_SOUND * RATE) as usize;
        db((energy(&heard[..early]) / energy(&heard)).sqrt())
    });
    println!("treble that is over 0.5 ms early: plain {plain:.1} dB");
    Figures::default().published("anti-aliased pre-echo", clean, -51.0);
    assert!(plain > -6.0);
}
