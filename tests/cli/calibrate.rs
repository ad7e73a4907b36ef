//! `docs/calibration.md` quotes what these tests print.

mod room;

use std::f64::consts::TAU;

use glam::{DVec3, dvec3};
use num_complex::Complex64;

use crate::folder::{Folder, RATE};
use room::{Loudspeaker, Recorder, Room, SPEED_OF_SOUND, line, ring, table, take};

const SEAT: DVec3 = dvec3(-0.1, -0.05, 0.0);
const PLACES: [DVec3; 3] = [
    dvec3(-0.8, 0.3, 0.0),
    dvec3(0.8, 0.3, 0.0),
    dvec3(0.0, -0.7, 0.0),
];

/// The field's error and the quiet spot in decibels: without faults, with them, and calibrated.
const IDEAL: [f64; 2] = [-34.0, -43.0];
const BEFORE: [f64; 2] = [-10.0, -6.0];
const AFTER: [f64; 2] = [-27.0, -43.0];

#[track_caller]
fn assert_matched(room: &Room, name: &str, [decibels, microseconds]: [f64; 2]) {
    let (levels, delays) = room.left();
    println!("{name}: {levels:.3} dB, {delays:.2} µs");
    assert!(
        levels < decibels && delays < microseconds,
        "{name}: {levels} dB, {delays} µs"
    );
}

/// The error round the listener, and what is left in a quiet spot, in decibels from 300 Hz to 1 kHz.
fn field(folder: &Folder, layout: &str, loudspeakers: &[Loudspeaker]) -> [f64; 2] {
    let (source, spot) = (dvec3(0.3, 3.5, 0.0), dvec3(1.2, 0.0, 0.0));
    let mut impulse = vec![0.0; RATE as usize / 3];
    impulse[RATE as usize / 8] = 0.01;
    folder.write_wav("impulse.wav", RATE, &[&impulse]);
    let render = |zone: &str| {
        let source = format!("[[source]]\naudio = 'impulse.wav'\nposition = [0.3, 3.5]\n{zone}");
        folder.write(
            "scene.toml",
            format!("layout = '{layout}'\ndoppler = true\n{source}"),
        );
        folder.run("render scene.toml -o feeds.wav");
        folder.read_wav("feeds.wav")
    };
    let (plain, quiet) = (
        render(""),
        render("quiet_zone = { mode = 'spot', centre = [1.2, 0], radius = 0.3 }"),
    );
    let disc = |centre: DVec3| {
        (0..18).map(move |n| centre + [0.1, 0.25][n % 2] * DVec3::X.rotate_z(n as f64))
    };
    let pressures = |feeds: &[Vec<f32>], centre: DVec3, hertz: f64| -> Vec<Complex64> {
        let step = Complex64::cis(-TAU * hertz / f64::from(RATE));
        let transform = |feed: &Vec<f32>| {
            (feed.iter().rev()).fold(Complex64::ZERO, |sum, &x| sum * step + f64::from(x))
        };
        let gains: Vec<_> = feeds.iter().map(transform).collect();
        let sum = |at| {
            loudspeakers
                .iter()
                .map(|l| gains[l.channel - 1] * l.transfer(at, hertz))
                .sum()
        };
        disc(centre).map(sum).collect()
    };
    let energy = |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>();
    let ratios = [300.0, 600.0, 1000.0].map(|hertz| {
        let wave = |r: f64| Complex64::from_polar(1.0 / r, -TAU * hertz * r / SPEED_OF_SOUND);
        let ideal: Vec<_> = disc(DVec3::ZERO)
            .map(|at| wave(at.distance(source)))
            .collect();
        let heard = pressures(&plain, DVec3::ZERO, hertz);
        // A gain and a delay that the whole array shares are no error.
        let shared: Complex64 = heard.iter().zip(&ideal).map(|(a, b)| a * b.conj()).sum();
        let error = energy(&heard) * energy(&ideal) / shared.norm_sqr() - 1.0;
        let [with, without] = [&quiet, &plain].map(|feeds| energy(&pressures(feeds, spot, hertz)));
        [error, with / without]
    });
    [0, 1].map(|figure| 10.0 * (ratios.iter().map(|r| r[figure]).sum::<f64>() / 3.0).log10())
}

#[test]
fn calibration_restores_the_field_and_the_quiet_spot() {
    let matched = line(32, 0.125, 2.0);
    let mut room = Room::new(matched.clone(), 1).with_faults();
    let takes = room.take("seat.wav", Recorder::at(SEAT));
    room.analyse("room.csv", &takes);
    assert_matched(&room, "line of 32", [0.1, 1.0]);
    let ideal = field(&room.folder, "room.csv", &matched);
    let before = field(&room.folder, "room.csv", &room.loudspeakers);
    let after = field(&room.folder, "out.csv", &room.loudspeakers);
    println!("error and spot in dB: no faults {ideal:.1?}, before {before:.1?}, after {after:.1?}");
    for (figures, published) in [(ideal, IDEAL), (before, BEFORE), (after, AFTER)] {
        let holds = |n: usize| figures[n] < published[n] + 3.0;
        assert!(holds(0) && holds(1), "{figures:?} is not {published:?}");
    }
    assert!(
        before[0] > BEFORE[0] - 3.0 && before[1] > BEFORE[1] - 3.0,
        "{before:?}"
    );
}

#[test]
fn the_sweep_is_short_and_gentle_and_plays_one_loudspeaker_at_a_time() {
    let folder = Folder::with(&[]);
    for (radius, seconds) in [(1.5, 70.0), (20.0, 103.0)] {
        folder.write("room.csv", table(&ring(64, radius)));
        folder.run("calibrate sweep room.csv -o sweep.wav --sample-rate 8000");
        let reader = hound::WavReader::open(folder.path("sweep.wav")).unwrap();
        let length = f64::from(reader.duration()) / 8000.0;
        assert!((length - seconds).abs() < 2.0, "{length} s");
    }
    let room = Room::new(line(4, 0.2, 2.0), 0);
    let frames = (0..room.sweep[0].len()).map(|n| room.sweep.iter().map(move |channel| channel[n]));
    assert!(
        frames
            .clone()
            .all(|frame| frame.filter(|&x| x != 0.0).count() <= 1)
    );
    let peak = frames.flatten().fold(0.0, |peak, x| x.abs().max(peak));
    assert!((0.099..=0.100_001).contains(&peak), "{peak}");
}

#[test]
fn a_sweep_says_what_was_guessed_of_its_layout() {
    let folder = Folder::with(&[]);
    folder.write("room.csv", "channel,x,y\n0,-0.2,2\n1,0,2\n2,0.2,2\n");
    let (_, warnings) = folder.run("calibrate sweep room.csv -o sweep.wav --sample-rate 8000");
    assert!(
        warnings.contains("counts its channels from 0"),
        "{warnings}"
    );
}

#[test]
fn any_recorder_will_do() {
    let mut loudspeakers = ring(9, 1.5);
    loudspeakers.iter_mut().skip(5).for_each(|l| l.channel += 3);
    loudspeakers.push(Loudspeaker::new(
        14,
        "anchor",
        dvec3(0.1, 1.8, 0.0),
        DVec3::NEG_Y,
    ));
    let mut room = Room::new(loudspeakers, 2).with_faults();
    room.loudspeakers[0].gain = 0.0;
    for (sample_rate, drift, wait) in [(44_100, 1, 0.0), (16_000, -1, 25.0)] {
        let samples = room.record(Recorder {
            sample_rate,
            drift,
            wait,
            ..Recorder::at(SEAT)
        });
        let inverted: Vec<_> = samples.iter().map(|x| -x).collect();
        room.folder.write_wav(
            "seat.wav",
            sample_rate,
            &[&vec![0.0; samples.len()], &inverted],
        );
        let report = room.analyse("room.csv", &take("seat.wav", SEAT));
        assert!(
            report.contains(&format!("clock {:+} ppm", 100 * drift)),
            "{report}"
        );
        assert!(
            report.contains("The loudest, number 2, was used"),
            "{report}"
        );
        assert_matched(&room, &format!("{sample_rate} Hz"), [0.1, 1.0]);
    }
    assert!(
        room.folder
            .read("out-deviations.png")
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn a_hall_a_noisy_room_and_directivity_leave_the_array_matched() {
    for (name, loudspeakers, noise, directional, limits) in [
        ("hall", line(8, 2.0, 18.0), 0.01, false, [0.1, 1.0]),
        ("noisy", line(8, 0.2, 2.0), 0.3, false, [0.3, 2.0]),
        ("directional", line(8, 0.5, 2.0), 0.01, true, [0.6, 1.0]),
    ] {
        let mut room = Room::new(loudspeakers, 3).with_faults();
        room.directional = directional;
        let takes = room.take(
            "seat.wav",
            Recorder {
                noise,
                ..Recorder::at(SEAT)
            },
        );
        room.analyse("room.csv", &takes);
        assert_matched(&room, name, limits);
    }
}

#[test]
fn calibrating_twice_changes_nothing_and_a_mute_stays() {
    let mut room = Room::new(line(8, 0.2, 2.0), 4).with_faults();
    let takes = room.take("seat.wav", Recorder::at(SEAT));
    room.analyse("room.csv", &takes);
    let first = room.folder.read("out.csv");
    room.folder.write("first.csv", &first);
    room.analyse("first.csv", &takes);
    assert_eq!(room.folder.read("out.csv"), first);

    // Even if it has been repaired, a muted loudspeaker is not played.
    let dead = room
        .loudspeakers
        .iter()
        .position(|l| l.gain == 0.0)
        .unwrap();
    room.make_sweep("first.csv");
    assert!(room.sweep[dead].iter().all(|&x| x == 0.0));
    let takes = room.take("again.wav", Recorder::at(SEAT));
    let report = room.analyse("first.csv", &takes);
    assert!(
        report.contains(&format!("Left muted  channel {}", dead + 1)),
        "{report}"
    );
    assert!(
        report.contains("Change      at most 0.0 dB and 0.000 ms"),
        "{report}"
    );
    assert_matched(&room, "again", [0.1, 1.0]);
}

#[test]
fn a_large_boost_is_warned_of_and_a_huge_one_is_not_made() {
    let mut room = Room::new(line(6, 0.2, 2.0), 5);
    (room.loudspeakers[1].gain, room.loudspeakers[4].gain) = (0.25, 0.05);
    let takes = room.take("seat.wav", Recorder::at(SEAT));
    let report = room.analyse("room.csv", &takes);
    assert!(
        report.contains("boost, of up to 12.0 dB, is proposed for channel 2."),
        "{report}"
    );
    assert!(report.contains("Muted as dead: channel 5,"), "{report}");
}

#[test]
fn a_turned_down_amplifier_is_named_as_the_cause_of_large_cuts() {
    let mut room = Room::new(line(6, 0.2, 2.0), 12);
    room.loudspeakers[..4]
        .iter_mut()
        .for_each(|l| l.gain = 0.25);
    let takes = room.take("seat.wav", Recorder::at(SEAT));
    let report = room.analyse("room.csv", &takes);
    assert!(
        report.contains("dB, is proposed for channels 5-6, since most")
            && report.contains("is turned down"),
        "{report}"
    );
}

#[test]
fn channels_behind_a_slower_processor_are_aligned() {
    let mut room = Room::new(line(10, 0.2, 2.0), 13);
    for (first, latency) in [(6, 0.012), (5, 0.05), (4, 0.03)] {
        for (index, l) in room.loudspeakers.iter_mut().enumerate() {
            l.delay = if index < first { 0.0 } else { latency };
        }
        let takes = room.take("seat.wav", Recorder::at(SEAT));
        let report = room.analyse("room.csv", &takes);
        assert!(report.contains("ms early or late"), "{report}");
        assert_matched(&room, &format!("{latency} s later"), [0.1, 1.0]);
    }
}

#[test]
fn an_electrical_loopback_is_not_taken_for_the_microphone() {
    for (loudspeakers, place) in [(line(6, 0.2, 2.0), SEAT), (ring(6, 1.5), DVec3::ZERO)] {
        let mut room = Room::new(loudspeakers, 14).with_faults();
        let recorder = Recorder::at(place);
        let microphone = room.record(recorder);
        let mut loopback = vec![0.0; microphone.len() - room.sweep[0].len()];
        let sum = |n: usize| {
            room.sweep
                .iter()
                .map(|feed| 9.0 * feed[n] as f32)
                .sum::<f32>()
        };
        loopback.extend((0..room.sweep[0].len()).map(sum));
        let (rate, takes) = (recorder.sample_rate, take("seat.wav", place));
        room.folder
            .write_wav("seat.wav", rate, &[&loopback, &microphone]);
        let report = room.analyse("room.csv", &takes);
        assert!(report.contains("Number 2 was used"), "{report}");
        assert_matched(&room, "beside a loopback", [0.1, 1.0]);

        room.folder.write_wav("seat.wav", rate, &[&loopback]);
        if place == SEAT {
            let command = format!("calibrate analyse room.csv {takes} -o other.csv");
            room.folder.refuse(&command, "holds an electrical loopback");
        } else {
            let report = room.analyse("room.csv", &takes);
            assert!(report.contains("not an electrical loopback"), "{report}");
        }
    }
}

#[test]
fn subwoofers_are_in_phase_with_the_array_at_the_crossover() {
    let mut loudspeakers = line(8, 0.2, 2.0);
    for (channel, x) in [(9, -1.5), (10, 1.0), (11, 2.0)] {
        loudspeakers.push(Loudspeaker::new(
            channel,
            "subwoofer",
            dvec3(x, 1.5, -1.0),
            DVec3::NEG_Y,
        ));
    }
    let mut room = Room::new(loudspeakers, 6).with_faults();
    for (index, gain, delay) in [(8, -2.0, 0.006), (9, 0.5, 0.0), (10, 0.0, 0.0)] {
        (
            room.loudspeakers[index].gain,
            room.loudspeakers[index].delay,
        ) = (gain, delay);
    }
    let takes = room.take("seat.wav", Recorder::at(SEAT));
    room.analyse("room.csv", &takes);
    assert_matched(&room, "with subwoofers", [0.1, 1.0]);
    let results = room.results();
    let corrected = |index: usize| {
        let (l, result) = (room.loudspeakers[index], &results[index]);
        let turn = l.cabinet(100.0).arg() - TAU * 100.0 * (l.delay + result.delay);
        Complex64::from_polar(l.gain * result.gain, turn)
    };
    let array = corrected(results.iter().position(|result| !result.muted).unwrap());
    for index in [8, 9] {
        let (level, phase) = (corrected(index) / array).to_polar();
        let (level, phase) = (20.0 * level.log10(), phase.to_degrees());
        println!("subwoofer: {level:.1} dB, {phase:.0}°");
        // The floor doubles the bass of a subwoofer that stands on it, and that is taken off.
        assert!(
            (-6.0..1.0).contains(&level) && phase.abs() < 45.0,
            "{level} dB, {phase}°"
        );
    }
}

/// Records from each place, and gives the report and the worst position in millimetres, first with
/// the true places and then with places that are up to 1 cm off along each axis.
fn survey(room: &mut Room, places: &[DVec3]) -> [(String, f64); 2] {
    let names = (0..places.len()).map(|n| format!("{n}.wav"));
    for (name, &place) in names.clone().zip(places) {
        let wait = 1.0 + room.chance();
        room.take(
            &name,
            Recorder {
                wait,
                ..Recorder::at(place)
            },
        );
    }
    [0.0, 0.01].map(|tape| {
        let taped = |(name, place): (String, &DVec3)| {
            take(&name, place + tape * DVec3::ONE.map(|_| room.chance()))
        };
        let takes: Vec<_> = names.clone().zip(places).map(taped).collect();
        let report = room.analyse("room.csv", &takes.join(" "));
        let pairs = room
            .loudspeakers
            .iter()
            .zip(room.results())
            .filter(|(l, _)| l.gain != 0.0);
        let worst = pairs
            .map(|(l, found)| 1e3 * l.position.distance(found.position))
            .fold(0.0, f64::max);
        println!(
            "{} places, {tape} m off: worst position {worst:.1} mm",
            places.len()
        );
        (report, worst)
    })
}

/// Moves every `step`th loudspeaker by up to `reach` along each axis.
fn displace(room: &mut Room, step: usize, reach: DVec3) {
    for index in (0..room.loudspeakers.len()).step_by(step) {
        let by = reach * dvec3(room.chance(), room.chance(), room.chance());
        room.loudspeakers[index].position += by;
    }
}

#[test]
fn three_places_find_moved_loudspeakers_and_swapped_channels() {
    let mut room = Room::new(line(12, 0.2, 2.0), 7).with_faults();
    displace(&mut room, 4, dvec3(0.05, 0.05, 0.0));
    let alive: Vec<_> = (0..12)
        .filter(|&n| room.loudspeakers[n].gain != 0.0)
        .collect();
    let (a, b) = (alive[1], alive[2]);
    let (first, second) = (room.loudspeakers[a].position, room.loudspeakers[b].position);
    (room.loudspeakers[a].position, room.loudspeakers[b].position) = (second, first);
    for (report, worst) in survey(&mut room, &PLACES) {
        let swapped = format!("Swapped     channels {} and {}\n", a + 1, b + 1);
        assert!(report.contains(&swapped), "{report}");
        assert!(report.contains("do not determine the height"), "{report}");
        assert!(worst < 4.0, "{worst} mm");
    }
    assert_matched(&room, "three places", [0.1, 11.0]);

    let muddled = [("0.wav", 1), ("1.wav", 0), ("2.wav", 2)]
        .map(|(name, n)| take(name, 1.3 * PLACES[n] + 0.3));
    let command = format!(
        "calibrate analyse room.csv {} -o other.csv",
        muddled.join(" ")
    );
    room.folder
        .refuse(&command, "do not fit the microphone's places");
}

#[test]
fn three_places_locate_directional_loudspeakers_that_are_all_misplaced() {
    let mut room = Room::new(line(12, 0.2, 2.0), 11).with_faults();
    room.directional = true;
    displace(&mut room, 1, dvec3(0.03, 0.03, 0.0));
    let [(_, exact), (_, taped)] = survey(&mut room, &PLACES);
    assert!(exact < 7.0 && taped < 22.0, "{exact} and {taped} mm");
}

#[test]
fn places_at_several_heights_find_every_coordinate() {
    let mut room = Room::new(ring(12, 1.5), 8).with_faults();
    displace(&mut room, 1, DVec3::splat(0.03));
    let places = [
        (-0.7, 0.3, 0.4),
        (0.7, 0.3, -0.4),
        (0.0, -0.7, 0.3),
        (0.0, 0.7, -0.3),
        (0.0, 0.0, 0.6),
    ];
    let [(report, exact), (_, taped)] = survey(&mut room, &places.map(DVec3::from));
    assert!(
        !report.contains("do not determine") && !report.contains("Swapped"),
        "{report}"
    );
    assert!(exact < 3.0 && taped < 25.0, "{exact} and {taped} mm");
    // What the tape leaves is a shift and a turn of the whole, which no recording can show.
    let pairs = room
        .loudspeakers
        .iter()
        .zip(room.results())
        .filter(|(l, _)| l.gain != 0.0);
    let pairs: Vec<_> = pairs
        .map(|(l, found)| (l.position, found.position))
        .collect();
    for (real, found) in &pairs {
        let error =
            |other: &(DVec3, DVec3)| (real.distance(other.0) - found.distance(other.1)).abs();
        assert!(pairs.iter().all(|other| error(other) < 0.003));
    }
}

#[test]
fn places_in_a_row_invent_no_swaps_and_say_what_they_miss() {
    let mut room = Room::new(ring(12, 1.5), 9);
    displace(&mut room, 1, dvec3(0.02, 0.02, 0.0));
    for (report, worst) in survey(&mut room, &[-0.9, 0.0, 0.9].map(|x| dvec3(x, 0.0, 0.0))) {
        assert!(
            report.contains("do not determine x of channels 4, 10"),
            "{report}"
        );
        assert!(
            !report.contains("Swapped") && worst < 35.0,
            "{worst} mm: {report}"
        );
    }
}

#[test]
fn a_bad_recording_is_named_and_gives_no_table() {
    let mut room = Room::new(line(6, 0.2, 2.0), 10);
    let recorder = Recorder::at(SEAT);
    let good = room.record(recorder);
    let [noisy, drowned] = [3.0, 100.0].map(|noise| room.record(Recorder { noise, ..recorder }));
    let (half, second) = (good.len() / 2, recorder.sample_rate as usize);
    let changed = |change: &dyn Fn(usize, f32) -> f32| -> Vec<f32> {
        good.iter()
            .enumerate()
            .map(|(n, &x)| change(n, x))
            .collect()
    };
    let cough = |n: usize, x| x + f32::from((5 * second..6 * second).contains(&n)) * drowned[n];
    let command = |layout: &str| {
        format!(
            "calibrate analyse {layout} {} -o out.csv",
            take("bad.wav", SEAT)
        )
    };
    for (samples, message) in [
        (changed(&|_, _| 0.0), "is silent"),
        (changed(&|_, x| x.clamp(-0.2, 0.2)), "is clipped"),
        (noisy, "is too noisy: the direct sound"),
        (drowned.clone(), "no sweep can be heard"),
        (changed(&cough), "too noisy during the turn of channel"),
        (good[..half].to_vec(), "cut short: it ends"),
        (good[2 * second..].to_vec(), "cut short: the start"),
        (
            changed(&|n, x| f32::from(n < half) * x),
            "If playback was cut short",
        ),
        (
            [&good[..half], &good[half + 32..]].concat(),
            "samples were dropped",
        ),
        (
            changed(&|n, x| if n < half { x } else { x / 2.0 }),
            "level changes by 6.0 dB",
        ),
    ] {
        room.folder
            .write_wav("bad.wav", recorder.sample_rate, &[&samples]);
        room.folder.refuse(&command("room.csv"), message);
    }
    room.folder
        .write_wav("bad.wav", recorder.sample_rate, &[&good]);
    for other in [
        line(5, 0.2, 2.0),
        line(7, 0.2, 2.0),
        line(6, 0.4, 2.0),
        ring(6, 0.35),
    ] {
        room.folder.write("other.csv", table(&other));
        room.folder
            .refuse(&command("other.csv"), "another layout's sweep");
    }
}

#[test]
fn bad_arguments_write_nothing() {
    let folder = Folder::with(&[]);
    folder.write("room.csv", table(&line(4, 0.2, 2.0)));
    folder.write("vast.csv", "channel,x,y\n1,0,2\n513,0.2,2\n");
    folder.write("in.wav", "");
    for (arguments, message) in [
        ("sweep room.csv -o room.csv", "overwrite"),
        ("sweep vast.csv -o out.wav", "at most 512 channels"),
        ("--microphone 0,0,0 -o room.csv", "overwrite"),
        ("--microphone 0,0,0 -o in.wav", "overwrite"),
        ("--microphone 0,0,0 -o out.csv --plot in.wav", "overwrite"),
        (
            "--microphone 0,0,0 -o out.csv --plot out.csv",
            "different names",
        ),
        (
            "--microphone 0,0,0 -o out.csv --plot ./out.csv",
            "different names",
        ),
        ("--microphone -1,0 -o out.csv", "give x, y and z"),
        (
            "--microphone 0,0,0 --microphone -1,0,0 -o out.csv",
            "one for each --recording",
        ),
    ] {
        let step = if arguments.starts_with("sweep") {
            ""
        } else {
            "analyse room.csv --recording in.wav "
        };
        folder.refuse(&format!("calibrate {step}{arguments}"), message);
    }
}
