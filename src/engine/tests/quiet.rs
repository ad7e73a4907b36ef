//! Quiet zones: Okamoto's figures, and the quiet spot.

use std::f64::consts::TAU;

use glam::{DQuat, DVec2, DVec3};

use super::rig::*;
use crate::layout::{Layout, Loudspeaker, Role};
use crate::rendering::{Obstacle, Synthesis, ZoneProblem};
use crate::scene::{QuietZone, SPEED_OF_SOUND, Settings, Source};

/// Okamoto's array with its anchor, turned about the listener.
fn anchored(anchor: DVec3, turn: DQuat) -> Layout {
    let mut loudspeakers = line(64, 0.05).loudspeakers().to_vec();
    loudspeakers.push(Loudspeaker {
        role: Role::Anchor,
        ..Loudspeaker::new(65, anchor, DVec3::NEG_Y)
    });
    for loudspeaker in &mut loudspeakers {
        loudspeaker.position = turn * loudspeaker.position;
        loudspeaker.normal = turn * loudspeaker.normal;
    }
    Layout::new(loudspeakers).unwrap()
}

fn okamoto(depth: f64) -> Rig {
    Rig::new(anchored(at(0.0, FRONT + depth), DQuat::IDENTITY))
}

fn local(anchor: DVec3, distance: f64) -> Source {
    Source {
        quiet_zone: QuietZone::Local { distance },
        ..Source::at(anchor)
    }
}

fn spot(source: Source, x: f64, y: f64, radius: f64) -> Source {
    let centre = DVec2::new(x, y);
    Source {
        quiet_zone: QuietZone::Spot { centre, radius },
        ..source
    }
}

fn disc(x: f64, y: f64, radius: f64) -> Vec<DVec3> {
    let point =
        |i: u8| DVec2::from_angle(0.7 * f64::from(i)) * radius * [0.35, 0.9][usize::from(i % 2)];
    (0..18).map(|i| at(x, y) + point(i).extend(0.0)).collect()
}

/// The level at a place given as Okamoto does: across, out from the array, and up.
fn level(response: &Response, [x, out, z]: [f64; 3], frequency: f64) -> f64 {
    db(
        response.fields(&[DVec3::new(x, FRONT - out, z)], frequency)[0]
            .0
            .norm(),
    )
}

#[test]
fn okamoto_fig_3_the_sound_dies_away_at_the_distance_asked_for() {
    let (mut figures, mut rig) = (Figures::default(), okamoto(0.25));
    for distance in [1.0, 2.0, 3.0] {
        let response = rig.response(&with_doppler(), &local(at(0.0, FRONT + 0.25), distance));
        let at = |out: f64| level(&response, [0.0, out, 0.0], 1000.0);
        // Far from both, the anchor falls as 1 / r and the array's wave as 1 / sqrt(r · out).
        for out in [0.4, 0.6] {
            let fraction = (distance / (distance + 0.25) * (out + 0.25) / out).sqrt();
            assert!(
                (at(out) - db((1.0 - fraction) / (out + 0.25))).abs() < 1.0,
                "{distance} {out}"
            );
        }
        figures.at_most(
            format!("local, {distance} m, dark less bright"),
            at(distance) - at(0.1),
            -70.0,
        );
    }
}

#[test]
fn okamoto_fig_11_thirty_decibels_between_listening_and_quiet_positions() {
    let mut figures = Figures::default();
    let response = okamoto(0.25).response(&with_doppler(), &local(at(0.0, FRONT + 0.25), 2.0));
    for frequency in [300.0, 500.0, 1000.0, 2000.0, 3000.0] {
        let at = |out: f64| level(&response, [0.0, out, 0.0], frequency);
        figures.at_most(
            format!("Okamoto 11, {frequency} Hz"),
            at(2.5) - at(0.5),
            -28.0,
        );
    }
}

#[test]
fn okamoto_fig_9_the_zone_is_about_a_metre_high() {
    let height = |depth: f64, frequency: f64| {
        let response =
            okamoto(depth).response(&with_doppler(), &local(at(0.0, FRONT + depth), 2.0));
        let bright = level(&response, [0.0, 0.1, 0.0], frequency);
        // Eq. 16 compares with the mean over the height.
        let mut sum = 0.0;
        let quiet = (0..100).take_while(|&step| {
            sum +=
                10_f64.powf(level(&response, [0.0, 2.0, 0.02 * f64::from(step)], frequency) / 20.0);
            bright - db(sum / f64::from(step + 1)) > 40.0
        });
        0.04 * quiet.count() as f64
    };
    let heights = [500.0, 1000.0, 2000.0, 3000.0].map(|frequency| height(0.1, frequency));
    println!("Okamoto 9, metres: {heights:.2?}");
    assert!(heights.iter().all(|&height| height > 0.6) && (0.8..1.3).contains(&heights[2]));
    assert!(height(0.5, 2000.0) < 0.7 * heights[2]);
}

#[test]
fn local_works_at_any_angle_off_centre_and_without_doppler() {
    let mut figures = Figures::default();
    let (anchor, turn) = (at(0.5, FRONT + 0.2), DQuat::from_rotation_z(2.1));
    let response =
        Rig::new(anchored(anchor, turn)).response(&Settings::default(), &local(turn * anchor, 1.5));
    let zone: Vec<_> = disc(0.4, FRONT - 1.8, 0.4)
        .into_iter()
        .map(|point| turn * point)
        .collect();
    for frequency in [500.0, 1000.0, 2500.0] {
        figures.at_most(
            format!("local, turned, {frequency} Hz"),
            response.relative_db(&zone, frequency),
            -30.0,
        );
    }
    let gains = response.gains(3700.0);
    assert!((gains[64].norm() - 1.0).abs() < 0.01 && gains[..64].iter().all(|g| g.norm() < 1e-3));
}

#[test]
fn local_plays_normally_where_the_layout_cannot_do_it_and_says_why() {
    for (layout, obstacle) in [
        (line(8, 0.1), Obstacle::NoAnchor),
        (ring(16, 1.5), Obstacle::NotStraight),
        (wall(4, 0.2), Obstacle::NotStraight),
        (
            anchored(at(0.0, FRONT - 0.3), DQuat::IDENTITY),
            Obstacle::Misplaced(65),
        ),
        (
            anchored(at(2.0, FRONT + 0.3), DQuat::IDENTITY),
            Obstacle::Misplaced(65),
        ),
    ] {
        let source = local(at(0.0, 4.0), 2.0);
        let outlook = Synthesis::new(&layout, SPEED_OF_SOUND).outlook(&with_doppler(), &source);
        assert_eq!(
            outlook.unwrap().problem,
            Some(ZoneProblem::Layout(obstacle))
        );
        let (mut rig, input) = (Rig::new(layout), tone(500.0, 0.2));
        assert!(
            rig.still(&input, &with_doppler(), &source)
                == rig.still(&input, &with_doppler(), &point(0.0, 4.0))
        );
    }
}

#[test]
fn a_spot_is_quiet_and_the_listener_hears_no_change() {
    let mut figures = Figures::default();
    let published = [
        [-30.0, -45.0, -46.0, -50.0],
        [-28.0, -36.0, -42.0, -45.0],
        [-28.0, -33.0, -46.0, -46.0],
        [-28.0, -35.0, -41.0, -41.0],
        [-23.0, -39.0, -40.0, -38.0],
    ];
    let cases = [
        ("line", studio(), point(-0.5, 4.0), (1.5, 0.0)),
        ("line, focused", studio(), point(0.3, 1.8), (-1.2, -0.3)),
        ("ring", ring(64, 1.5), point(0.0, 3.0), (0.85, 0.0)),
        ("rectangle", rectangle(), point(-3.0, 1.0), (0.6, 0.8)),
        ("wall", wall(20, 0.14), point(0.0, 3.5), (1.2, 0.5)),
    ];
    for ((name, layout, source, (x, y)), published) in cases.into_iter().zip(published) {
        let mut rig = Rig::new(layout);
        let [plain, quiet] =
            [source, spot(source, x, y, 0.3)].map(|s| rig.response(&Settings::default(), &s));
        let change =
            |points: &[DVec3], f| quiet.relative_db(points, f) - plain.relative_db(points, f);
        for (f, published) in [150.0, 300.0, 600.0, 1000.0].into_iter().zip(published) {
            figures.published(
                format!("spot, {name}, {f} Hz"),
                change(&disc(x, y, 0.3), f),
                published,
            );
        }
        let worst =
            greatest((3..70).map(|step| change(&[DVec3::ZERO], 21.0 * f64::from(step)).abs()));
        figures.at_most(format!("spot, {name}, at the listener"), worst, 1.0);
        for f in [1700.0, 3000.0, 11_500.0] {
            let differences = quiet
                .gains(f)
                .into_iter()
                .zip(plain.gains(f))
                .map(|(a, b)| (a - b).norm());
            assert!(greatest(differences) < 1e-3, "{name} {f}");
        }
    }
}

#[test]
fn an_impossible_spot_costs_bounded_effort_and_says_so() {
    let mut rig = Rig::new(studio());
    let mut synthesis = Synthesis::new(&rig.layout, SPEED_OF_SOUND);
    let (far, focused) = (point(0.0, 4.0), point(0.5, 1.7));
    for (source, (x, y, radius), problem) in [
        (far, (1.5, 0.0, 0.3), None),
        (far, (0.1, 0.0, 0.3), Some(ZoneProblem::OnListener)),
        (far, (0.0, 4.0, 0.3), Some(ZoneProblem::Outside)),
        (focused, (0.5, 1.7, 0.4), Some(ZoneProblem::OnSource)),
        (far, (0.0, 1.5, 1.0), Some(ZoneProblem::Weak)),
    ] {
        let zoned = spot(source, x, y, radius);
        let outlook = synthesis.outlook(&with_doppler(), &zoned).unwrap();
        assert_eq!(outlook.problem, problem, "{outlook:?}");
        let [plain, quiet] = [source, zoned].map(|source| rig.response(&with_doppler(), &source));
        for f in (1..40).map(|step| 37.0 * f64::from(step)) {
            let size = |r: &Response| r.gains(f).iter().map(|g| g.norm_sqr()).sum::<f64>().sqrt();
            assert!(size(&quiet) < 2.6 * size(&plain), "{problem:?} {f}");
            assert!(
                (quiet.relative_db(&[DVec3::ZERO], f) - plain.relative_db(&[DVec3::ZERO], f)).abs()
                    < 1.5,
                "{problem:?} {f}"
            );
        }
    }
}

/// The pressure at a place from sample 15,000 to 45,000, of feeds that are all but 800 Hz: a fraction
/// of a sample is then a turn of their phase.
fn pressure_of_tone(rig: &Rig, feeds: &[Vec<f32>], place: DVec3) -> Vec<f64> {
    let angle = TAU * 800.0 / RATE;
    let mut heard = vec![0.0; 30_000];
    for (feed, loudspeaker) in feeds.iter().zip(rig.layout.loudspeakers()) {
        let distance = loudspeaker.position.distance(place);
        let delay = distance / SPEED_OF_SOUND * RATE;
        let fractions =
            [1.0 - delay.fract(), delay.fract()].map(|x| (angle * x).sin() / angle.sin());
        for (sum, pair) in heard
            .iter_mut()
            .zip(feed[14_999 - delay as usize..].windows(2))
        {
            *sum +=
                (fractions[0] * f64::from(pair[1]) + fractions[1] * f64::from(pair[0])) / distance;
        }
    }
    heard
}

#[test]
fn a_spot_is_no_louder_for_a_jump_and_is_ready_when_a_mute_ends() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(studio()));
    let muted = Source {
        gain: 0.0,
        ..point(0.0, 2.7)
    };
    let (near, far) = (point(0.0, 2.7), point(0.0, 14.0));
    for (name, before, after, limit) in [
        ("jump in", far, near, 1.0),
        ("jump out", near, far, 1.0),
        ("unmute", muted, near, -20.0),
    ] {
        let [plain, quiet] = [false, true].map(|zoned| {
            let feeds = rig.play(&tone(800.0, 1.0), &[512], |time, engine| {
                let source = if time < 0.4 { before } else { after };
                engine.set_settings(&with_doppler());
                engine.set_source(
                    0,
                    &if zoned {
                        spot(source, 1.2, 0.0, 0.3)
                    } else {
                        source
                    },
                );
            });
            let heard = pressure_of_tone(&rig, &feeds, at(1.2, 0.0));
            // A floor 40 dB under the tone keeps silence out of the comparison.
            heard
                .chunks(1500)
                .map(|part| db(1e-3 + greatest(part.iter().copied())))
                .collect::<Vec<_>>()
        });
        let excess = quiet
            .iter()
            .zip(&plain)
            .filter(|(_, plain)| **plain > -46.0)
            .map(|(quiet, plain)| quiet - plain);
        figures.at_most(format!("spot, {name}"), greatest(excess), limit);
    }
}

#[test]
fn a_spot_follows_a_moving_source_at_any_block_size() {
    let (mut figures, place) = (Figures::default(), at(1.5, 0.1));
    // The worker gets only the time between two blocks, as in real time.
    let mut rig = Rig::new(studio());
    rig.engine.set_offline(false);
    for (doppler, blocks, limit) in [
        (false, 512, -47.0),
        (true, 512, -41.0),
        (false, 2048, -47.0),
        (false, 4096, -47.0),
        (true, 4096, -41.0),
    ] {
        let [plain, quiet] = [false, true].map(|zoned| {
            let feeds = rig.play(&tone(800.0, 1.5), &[blocks], |time, engine| {
                // Round a circle of 1 m at 2 m/s.
                let source = point((2.0 * time).cos() - 1.0, 4.5 + (2.0 * time).sin());
                engine.zones.finish();
                engine.set_settings(&Settings {
                    doppler,
                    ..Settings::default()
                });
                engine.set_source(
                    0,
                    &if zoned {
                        spot(source, 1.5, 0.0, 0.3)
                    } else {
                        source
                    },
                );
            });
            let feeds: Vec<_> = feeds
                .into_iter()
                .map(|mut feed| feed.split_off(24_000))
                .collect();
            db(energy(&pressure_of_tone(&rig, &feeds, place)).sqrt())
        });
        figures.at_most(
            format!("spot, moving, Doppler {doppler}, blocks of {blocks}"),
            quiet - plain,
            limit,
        );
    }
}

#[test]
fn no_mode_changes_how_loud_a_source_is() {
    let mut rig = okamoto(0.25);
    for position in [at(0.0, 25.0), at(-1.0, 6.0), at(0.3, 1.5)] {
        let off = Source::at(position);
        for source in [local(position, 2.0), spot(off, 1.2, 0.0, 0.3)] {
            // The reference is the source's true field, above the band that the zone cancels.
            let response = rig.response(&with_doppler(), &source);
            assert!(response.octave_db(8000.0).abs() < 2.0, "{source:?}");
        }
    }
}

#[test]
fn sweeps_and_switches_do_not_click_and_repeat_exactly() {
    let (mut figures, mut rig) = (Figures::default(), okamoto(0.25));
    let source = point(0.3, 3.5);
    let zones: [(&str, &dyn Fn(f64) -> Source); 3] = [
        ("distance", &|time| local(source.position, 0.5 + 4.0 * time)),
        ("disc", &|time| {
            spot(source, 3.0 * time - 1.0, 0.2, 0.2 + 0.3 * time)
        }),
        ("mode", &|time| {
            [
                source,
                local(source.position, 2.0),
                spot(source, 1.0, 0.0, 0.3),
            ][(time * 11.0) as usize % 3]
        }),
    ];
    for (name, zone) in zones {
        let mut render = || {
            rig.play(&tone(1000.0, 0.7), &[256], |time, engine| {
                engine.set_source(0, &zone(time))
            })
        };
        let feeds = render();
        figures.at_most(
            format!("sweeping the {name}"),
            spurious_db(&feeds, 1000.0, 500.0),
            -50.0,
        );
        assert!(feeds == render());
    }
}
