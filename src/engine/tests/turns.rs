//! Many sources that all change at once take turns, and nobody hears that they do.

use glam::DVec2;

use super::rig::*;
use crate::engine::{Config, Engine};
use crate::scene::{Directivity, Reverb, Settings, Source};

const SOURCES: usize = 16;
const TONE: f64 = 700.0;

/// The sources of the given indices play `input` on both sides, each with its gain.
fn play_together(
    live: bool,
    gains: &[(usize, f64)],
    input: &[f32],
    control: impl Fn(f64) -> (Settings, Source),
) -> Vec<Vec<f32>> {
    let layout = ring(32, 1.5);
    let config = Config {
        live,
        ..Config::new(RATE, SOURCES, 15.0)
    };
    let mut engine = Engine::new(&layout, &config);
    let mut feeds = vec![vec![0.0; input.len()]; layout.channels()];
    for start in (0..input.len()).step_by(96) {
        let (settings, source) = control(start as f64 / RATE);
        engine.set_settings(&settings);
        let mut inputs: [&[f32]; 2 * SOURCES] = [&[]; 2 * SOURCES];
        for &(index, gain) in gains {
            engine.set_source(index, &Source { gain, ..source });
            (inputs[index], inputs[SOURCES + index]) = (&input[start..], &input[start..]);
        }
        let mut outputs = Vec::from_iter(feeds.iter_mut().map(|feed| &mut feed[start..]));
        engine.process(96, &inputs, 0, &mut outputs);
    }
    feeds
}

/// All sources play `input`. With a faint gain for the `others`, they are unheard but take their
/// turns before the last.
fn last_source(
    live: bool,
    others: f64,
    input: &[f32],
    control: impl Fn(f64) -> (Settings, Source),
) -> Vec<Vec<f32>> {
    let gains = (0..SOURCES - 1)
        .map(|index| (index, others))
        .chain([(SOURCES - 1, 1.0)]);
    play_together(live, &Vec::from_iter(gains), input, control)
}

fn in_room(listener: DVec2) -> Settings {
    Settings {
        listener,
        reverb: Some(Reverb::DEFAULT),
        ..Settings::default()
    }
}

fn wide(x: f64) -> Source {
    Source {
        width: 1.0,
        ..point(x, 2.5)
    }
}

/// Costly enough for its own jump to take turns.
fn directive(x: f64) -> Source {
    Source {
        directivity: Directivity([0.2, 0.2, 0.2, 0.2, 0.2, 0.0, 0.0]),
        ..wide(x)
    }
}

#[test]
fn plain_sources_that_all_jump_together_do_not_wait() {
    let input = noise(1, 0.2);
    let control = |seconds: f64| {
        let mut settings = in_room(DVec2::ZERO);
        // The reflections are computed, but unheard.
        settings
            .reverb
            .iter_mut()
            .for_each(|room| (room.early, room.late) = (0.0, 0.0));
        (settings, wide(1.5 * f64::from(seconds >= 0.1)))
    };
    let [alone, last] = [0.0, 1e-7].map(|others| last_source(false, others, &input, control));
    assert!(difference_db(&last, &alone) < -100.0);
}

#[test]
fn the_direct_sound_of_the_last_costly_source_has_jumped_within_25_ms() {
    let (input, rate) = (noise(1, 0.2), RATE as usize);
    for live in [false, true] {
        let control = |seconds: f64| {
            (
                Settings::default(),
                directive(1.5 * f64::from(seconds >= 0.1)),
            )
        };
        let [alone, last] = [0.0, 1e-7].map(|others| last_source(live, others, &input, control));
        let late = |n: &usize| {
            alone
                .iter()
                .zip(&last)
                .any(|(a, b)| (a[*n] - b[*n]).abs() > 1e-4)
        };
        let (first, end) = (
            (0..rate / 5).find(late).unwrap(),
            (0..rate / 5).rfind(late).unwrap(),
        );
        assert!(
            first >= rate / 10 && end - first < rate / 40,
            "live {live}: {first} to {end}"
        );
    }
}

#[test]
fn the_last_source_follows_a_jump_without_a_click_and_ends_where_it_would_alone() {
    let mut figures = Figures::default();
    let (input, rate) = (tone(TONE, 0.6), RATE as usize);
    type Shape = fn(f64) -> Source;
    let cases: [(_, _, _, Shape); 3] = [
        ("listener", 0.8, 0.0, wide),
        ("source", 0.0, 1.5, wide),
        ("directive source", 0.0, 1.5, directive),
    ];
    for live in [false, true] {
        for (what, listener, source, shape) in cases {
            let control = |seconds: f64| {
                let jumped = f64::from(seconds >= 0.3);
                let mut settings = in_room(DVec2::X * listener * jumped);
                settings.reverb.iter_mut().for_each(|room| room.late = 0.0);
                (settings, shape(source * jumped))
            };
            let [alone, last] =
                [0.0, 1e-6].map(|others| last_source(live, others, &input, control));
            let after = |feeds: &[Vec<f32>]| {
                Vec::from_iter(feeds.iter().map(|feed| feed[rate * 9 / 20..].to_vec()))
            };
            let name = format!("live {live}, the {what} jumps");
            figures.at_most(
                format!("{name}: clicks"),
                spurious_db(&last, TONE, 500.0),
                -60.0,
            );
            figures.at_most(
                format!("{name}: 150 ms later"),
                difference_db(&after(&last), &after(&alone)),
                -80.0,
            );
        }
    }
}

#[test]
fn a_note_that_all_sources_start_together_keeps_its_room() {
    let mut input = noise(1, 0.4);
    input[RATE as usize / 10..].fill(0.0);
    let mut figures = Figures::default();
    for (live, source, limit) in [
        (false, wide(0.0), 0.001),
        (true, wide(0.0), 1.0),
        (false, directive(0.0), 1.0),
    ] {
        let room_alone = |_| {
            (
                in_room(DVec2::ZERO),
                Source {
                    direct: 1e-4,
                    ..source
                },
            )
        };
        let [alone, last] = [0.0, 1e-6].map(|others| {
            energy(&doubled(
                &last_source(live, others, &input, room_alone).concat(),
            ))
        });
        figures.at_most(
            format!(
                "live {live}, order {}: level lost",
                source.directivity.order()
            ),
            db((alone / last).sqrt()).abs(),
            limit,
        );
    }
}

/// The first `count` sources and `heard` play the same noise. Only the reflections of that one are audible.
fn reflections_of(
    heard: usize,
    count: usize,
    live: bool,
    source: impl Fn(f64) -> Source,
) -> Vec<Vec<f32>> {
    let mut settings = in_room(DVec2::ZERO);
    settings.reverb.iter_mut().for_each(|room| room.late = 0.0);
    let gains = (0..count).map(|index| (index, 1e-7)).chain([(heard, 1.0)]);
    play_together(live, &Vec::from_iter(gains), &noise(1, 0.2), |seconds| {
        (
            settings.clone(),
            Source {
                direct: 1e-4,
                ..source(seconds)
            },
        )
    })
}

#[test]
fn four_stereo_sources_that_start_together_in_live_mode_lose_no_reflection() {
    for heard in 0..4 {
        let [alone, together] =
            [0, 4].map(|count| reflections_of(heard, count, true, |_| wide(0.0)));
        assert!(difference_db(&together, &alone) < -100.0, "{heard}");
    }
}

#[test]
fn the_reflections_of_a_lone_costly_source_never_wait() {
    let jumping = |seconds: f64| directive(1.5 * f64::from(seconds >= 0.1));
    for live in [false, true] {
        let both = reflections_of(0, 0, live, jumping);
        let sides = [0, 1].map(|side| {
            reflections_of(0, 0, live, |seconds| Source {
                width: 0.0,
                ..jumping(seconds).sides()[side]
            })
        });
        // With no width, a side plays the sum of both inputs.
        let halved = |(left, right): (&Vec<f32>, &Vec<f32>)| {
            Vec::from_iter(left.iter().zip(right).map(|(a, b)| (a + b) / 2.0))
        };
        let sum = Vec::from_iter(sides[0].iter().zip(&sides[1]).map(halved));
        assert!(difference_db(&both, &sum) < -100.0, "live {live}");
    }
}

#[test]
fn a_room_that_is_turned_on_midway_sounds_the_same_in_every_bounce() {
    let mut rig = Rig::with(ring(32, 1.5), &Config::new(RATE, 1, 15.0));
    let [first, second] = [(); 2].map(|()| {
        rig.play(&noise(1, 0.2), &[480], |seconds, engine| {
            let reverb = (seconds >= 0.1).then_some(Reverb::DEFAULT);
            engine.set_settings(&Settings {
                reverb,
                ..Settings::default()
            });
            engine.set_source(0, &point(0.0, 2.5));
        })
    });
    assert!(first == second);
}
