//! Jumps and switches: no click, no sweep, no hole.

use super::rig::*;
use crate::scene::{Directivity, Kind, Method, Reference, Settings, Source};

const TONE: f64 = 1000.0;

type Change = fn(&mut Settings, &mut Source);

const CHANGES: [(&str, Change); 13] = [
    ("jump", |_, source| source.position = at(-2.0, 7.0)),
    ("jump inside", |_, source| source.position = at(-0.5, 1.5)),
    ("kind", |_, source| source.kind = Kind::Plane),
    ("mute", |_, source| source.gain = 0.0),
    ("facing", |_, source| source.azimuth = -30.0),
    ("order", |_, source| {
        source.directivity = Directivity::multipole(4)
    }),
    ("omni", |_, source| source.directivity = Directivity::OMNI),
    ("method", |settings, _| settings.method = Method::Unified),
    ("Doppler", |settings, _| settings.doppler = false),
    ("scheme", |settings, _| {
        settings.reference = Reference::Fixed { distance: 0.3 }
    }),
    ("taper", |settings, _| settings.taper = 1.0),
    ("listener", |settings, _| settings.listener.x = 2.0),
    ("output level", |settings, _| settings.output_gain = 4.0),
];

/// Each change is made after 0.4 s, and again undone and made every `period` seconds.
fn switched(rig: &mut Rig, change: Change, period: f64) -> Vec<Vec<f32>> {
    rig.play(&tone(TONE, 0.9), &[100], |time, engine| {
        let (mut settings, mut source) = (with_doppler(), point(0.5, 3.2));
        source.directivity = Directivity::morph(1.0, 0.5);
        if time > 0.4 && (((time - 0.4) / period) as u32).is_multiple_of(2) {
            change(&mut settings, &mut source);
        }
        engine.set_settings(&settings);
        engine.set_source(0, &source);
    })
}

#[test]
fn no_switch_clicks_however_fast_they_come() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(line(32, 0.125)));
    for (name, change) in CHANGES {
        for (period, limit) in [(1.0, -67.0), (0.007, -50.0)] {
            let feeds = switched(&mut rig, change, period);
            figures.at_most(
                format!("{name}, every {period} s"),
                spurious_db(&feeds, TONE, 500.0),
                limit,
            );
        }
    }
}

#[test]
fn a_jump_neither_sweeps_nor_leaves_a_hole() {
    let feeds = switched(
        &mut Rig::new(line(32, 0.125)),
        |_, source| source.position.y = 14.0,
        1.0,
    );
    // A sweep over 11 m would move the tone by hundreds of hertz. The crossfade, which is short enough
    // to catch a drum, spreads it by less.
    assert!(spurious_db(&feeds, TONE, 250.0) < -50.0);
    let energy = |from: usize| -> f32 {
        feeds
            .iter()
            .flat_map(|feed| &feed[from..from + 96])
            .map(|x| x * x)
            .sum()
    };
    let settled = energy(43_000);
    assert!(
        (10_000..43_000)
            .step_by(96)
            .all(|from| energy(from) > 0.1 * settled)
    );
}
