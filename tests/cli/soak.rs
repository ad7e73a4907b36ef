//! Renders random scenes that use every key, in random rooms.

use std::f64::consts::TAU;

use fastrand::Rng;

use crate::folder::{Folder, peak};
use crate::rounds::soak;

const SCENES_IN_A_ROUND: usize = 6;
/// The limiter does nothing to a rendering whose peak is under this.
const UNLIMITED: f32 = 0.5;
/// The error of two renderings that count as the same, as wherever the plugin meets the command.
const SAME_DB: f64 = -60.0;

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&x| f64::from(x).powi(2)).sum()
}

/// Often at an end of the range.
fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * (1.2 * random.f64() - 0.1).clamp(0.0, 1.0)
}

/// A line of TOML for about half of the keys, each with a number from its range.
fn numbers(random: &mut Rng, keys: &[(&str, f64, f64)]) -> String {
    let line = |&(key, low, high): &(&str, f64, f64)| {
        let value = between(random, low, high);
        random.bool().then(|| format!("{key} = {value:.3}\n"))
    };
    keys.iter().filter_map(line).collect()
}

fn switches(random: &mut Rng, keys: &[&str]) -> String {
    let line = |key: &&str| format!("{key} = {}\n", random.bool());
    keys.iter().map(line).collect()
}

fn word(random: &mut Rng, key: &str, words: &[&str]) -> String {
    format!("{key} = '{}'\n", random.choice(words).unwrap())
}

/// An ellipse or a part of one, flat or raked, with trims, mutes and perhaps subwoofers. Gives the
/// table and its number of channels.
fn room(random: &mut Rng) -> (String, usize) {
    let (count, subwoofers) = (random.usize(8..48), random.usize(..3));
    let [width, depth] = [(); 2].map(|()| between(random, 1.5, 7.0));
    let arc = random.choice([0.4, 1.0, 1.0]).unwrap() * TAU;
    let rake = random.choice([0.0, 0.1, 0.3]).unwrap();
    let mut table = String::from("channel,x,y,z,role,gain_db,delay_ms,polarity,mute\n");
    for index in 0..count + subwoofers {
        let (role, scale, angle) = match index < count {
            true => ("array", 1.0, arc * (index as f64 / count as f64 - 0.5)),
            false => ("subwoofer", 1.2, 2.5 * index as f64),
        };
        let (x, y) = (scale * width * angle.sin(), scale * depth * angle.cos());
        let (gain, delay) = (between(random, -6.0, 6.0), between(random, 0.0, 3.0));
        let polarity = random.choice(["normal", "inverted"]).unwrap();
        let muted = index > 2 && random.u8(..8) == 0;
        table += &format!(
            "{},{x:.4},{y:.4},{:.4},{role},{gain:.2},{delay:.2},{polarity},{}\n",
            index + 1,
            -rake * y,
            if muted { "yes" } else { "no" }
        );
    }
    (table, count + subwoofers)
}

fn source(random: &mut Rng) -> String {
    let mut text = String::from("[[source]]\n");
    text += &word(random, "audio", &["mono.wav", "stereo.wav"]);
    text += &word(random, "kind", &["point", "point", "line", "plane"]);
    text += &switches(random, &["smooth", "air_absorption"]);
    let points = [0.0, 0.1, 0.1, 0.3].map(|seconds| {
        let [x, y, z] = [8.0, 8.0, 2.0].map(|most| between(random, -most, most));
        [seconds, x, y, z]
    });
    text += &format!("trajectory = {:.3?}\n", &points[..random.usize(1..=4)]);
    let keys = [
        ("gain_db", -20.0, 30.0),
        ("width", 0.0, 6.0),
        ("direct_db", -30.0, 6.0),
        ("send_db", -30.0, 12.0),
        ("roll_off", 0.0, 6.0),
        ("azimuth", -180.0, 180.0),
        ("tilt", -90.0, 90.0),
    ];
    text += &numbers(random, &keys);
    text += match random.u8(..6) {
        0 | 1 => "directivity = [0.3, 0.5, 0.2]\n",
        2 => "quiet_zone = { mode = 'spot', centre = [0.9, -0.3], radius = 0.3 }\n",
        _ => "",
    };
    let shapes = [
        "off", "circle", "line", "eight", "spiral", "wander", "spline",
    ];
    let shape = random.choice(shapes).unwrap();
    text += &format!("[source.path]\nshape = '{shape}'\n");
    if shape == "spline" {
        text += "points = [[0, 1], [-1, 0], [1, -0.5]]\n";
    }
    let keys = [
        (random.choice(["period", "beats"]).unwrap(), 0.1, 6.0),
        ("radius", 0.0, 6.0),
        ("aspect", 0.0, 4.0),
        ("rotation", -180.0, 180.0),
        ("phase", 0.0, 360.0),
    ];
    text + &numbers(random, &keys) + &switches(random, &["faces_along"])
}

fn scene(random: &mut Rng) -> String {
    let listener = [(); 2].map(|()| between(random, -1.0, 1.0));
    let mut text = format!("layout = 'room.csv'\nlistener = {listener:.3?}\n");
    text += &switches(random, &["live", "doppler", "bass_follows"]);
    text += &word(random, "method", &["hankel", "unified", "classic"]);
    let keys = [
        ("antialiasing", 0.0, 1.0),
        ("taper", 0.0, 1.0),
        ("listener_yaw", -180.0, 180.0),
        ("crossover", 20.0, 500.0),
        ("tempo", 30.0, 300.0),
    ];
    text += &numbers(random, &keys);
    if random.bool() {
        let size = [(); 3].map(|()| between(random, 2.0, 40.0));
        let time = between(random, 0.1, 0.4);
        text += &format!("[reverb]\nsize = {size:.3?}\ntime = {time:.3}\n");
        let keys = [
            ("bass_ratio", 0.2, 3.0),
            ("treble_ratio", 0.2, 3.0),
            ("early_db", -30.0, 12.0),
            ("late_db", -30.0, 12.0),
        ];
        text += &numbers(random, &keys);
    }
    (0..random.usize(1..4)).fold(text, |text, _| text + &source(random))
}

fn check(random: &mut Rng) {
    let (folder, (table, channels), scene) = (Folder::with(&[]), room(random), scene(random));
    let mut noise = || -> Vec<_> { (0..12_000).map(|_| 0.02 * (random.f32() - 0.5)).collect() };
    let (left, right) = (noise(), noise());
    let rate = random.choice([22_050, 44_100, 48_000, 96_000]).unwrap();
    folder.write_wav("mono.wav", rate, &[&left]);
    folder.write_wav("stereo.wav", 44_100, &[&left, &right]);
    folder.write("room.csv", &table);
    folder.write("scene.toml", &scene);
    let render = |flags: &str| {
        let mut command = folder.command(&format!("render scene.toml -o out.wav{flags}"));
        let outcome = command.output().unwrap();
        let case = format!("render{flags}, with mono.wav at {rate} Hz\n{scene}\n{table}");
        let errors = String::from_utf8_lossy(&outcome.stderr);
        assert!(outcome.status.success(), "{errors}{case}");
        let feeds = folder.read_wav("out.wav");
        let most = peak(&feeds.concat());
        assert!(most <= 1.0, "a peak of {most} in {case}");
        (feeds, most, case)
    };
    let (whole, most, case) = render("");
    assert!(most > 0.0, "silence in {case}");
    render(" --binaural");
    let first = random.usize(1..=channels);
    let last = random.usize(first..=channels);
    let (part, _, case) = render(&format!(" --own-range --channels {first}-{last}"));
    assert_eq!(part[0].len(), whole[0].len(), "{case}");
    if most < UNLIMITED {
        let (part, same) = (part.concat(), whole[first - 1..last].concat());
        let errors: Vec<_> = part.iter().zip(&same).map(|(a, b)| a - b).collect();
        let error = 10.0 * (energy(&errors) / energy(&whole.concat())).log10();
        assert!(error < SAME_DB, "an error of {error:.1} dB in {case}");
    }
}

#[test]
fn random_scenes_stay_within_full_scale_and_an_own_range_matches_the_whole() {
    soak(|random| (0..SCENES_IN_A_ROUND).for_each(|_| check(random)));
}
