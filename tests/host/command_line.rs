//! The plugin and `huygens render` play a scene alike.

use std::fs;

use hound::{SampleFormat, WavSpec, WavWriter};

use crate::clap_host::{STEREO_BUSES, Song, WIDE_64};
use crate::motion::automate;
use crate::reaper::{huygens, read_wav};
use crate::rig::{Rig, State, instance};
use crate::signals::{RATE, error_db, noise, part};
use crate::timing::{LIVE_MOTION_LAG, MOTION_LAG, SETTLING, TICK};

const CHANNELS: usize = 48;

/// From behind the ring, through it, to a place inside.
const TRAJECTORY: &str = "[[0, -1.5, 3, 0], [1, 1, 1, 0]]";

fn path(seconds: f64) -> [f64; 2] {
    let share = (seconds - SETTLING as f64 / RATE as f64).clamp(0.0, 1.0);
    [-1.5 + 2.5 * share, 3.0 - 2.0 * share]
}

/// Renders a scene on the state's ring. Its files are `0.wav`, `1.wav` and so on.
fn render(state: &State, scene: &str, files: &[&[Vec<f32>]], flags: &str) -> Vec<Vec<f32>> {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    let mut table = String::from("channel,x,y,z,nx,ny,nz\n");
    for ([x, y, z], channel) in state.positions().into_iter().zip(1..) {
        table += &format!("{channel},{x},{y},{z},{},{},0\n", -x, -y);
    }
    fs::write(file("ring.csv"), table).unwrap();
    fs::write(file("scene.toml"), format!("layout = 'ring.csv'\n{scene}")).unwrap();
    for (index, channels) in files.iter().enumerate() {
        let spec = WavSpec {
            channels: channels.len() as u16,
            sample_rate: RATE as u32,
            bits_per_sample: 32,
            sample_format: SampleFormat::Float,
        };
        let mut writer = WavWriter::create(file(&format!("{index}.wav")), spec).unwrap();
        for frame in 0..channels[0].len() {
            (channels.iter()).for_each(|channel| writer.write_sample(channel[frame]).unwrap());
        }
        writer.finalize().unwrap();
    }
    huygens(
        folder.path(),
        &format!("render scene.toml --output out.wav{flags}"),
    );
    read_wav(&file("out.wav"))
}

/// Plays a pair of inputs from the song's start, with the run-up that the command takes. The result
/// has the shape of `like`, and no latency.
fn play_song(rig: &mut Rig, pair: [&[f32]; 2], lag: usize, like: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let run_up = SETTLING + lag;
    let start = run_up + rig.plugin.latency();
    rig.audio.song = Some(Song::at(-(run_up as i64)));
    let [left, right] = pair.map(|side| {
        let mut input = [&vec![0.0; run_up], side].concat();
        input.resize(start + like[0].len(), 0.0);
        input
    });
    let outputs = rig.render(&[&left, &right], &[], || 512);
    part(&outputs[..like.len()], start..)
}

fn scaled(signal: &[f32], gain: f32) -> Vec<f32> {
    signal.iter().map(|x| gain * x).collect()
}

#[test]
fn a_restored_and_automated_plugin_matches_the_command_line() {
    let signal = noise(1, RATE * 5 / 4);
    for (settings, parameters) in [
        ("", &[][..]),
        (
            "doppler = true\nmethod = 'unified'\ntaper = 0.5\n\
             reference = { scheme = 'line', points = [[-1, 0.5], [1, 0.5]] }",
            &[
                ("Doppler", "on"),
                ("Method", "unified"),
                ("Taper", "50 %"),
                ("Reference", "line"),
                ("Reference distance", "0.5 m"),
            ],
        ),
    ] {
        let mut first = Rig::with(WIDE_64, |state| state.set_ring(CHANNELS, 2.0));
        first.set(parameters);
        let scene = format!("{settings}\n[[source]]\naudio = '0.wav'\ntrajectory = {TRAJECTORY}");
        let files = [std::slice::from_ref(&signal)];
        let expected = render(&State::of(&mut first.plugin), &scene, &files, "");

        let mut restored = instance(STEREO_BUSES);
        assert!(restored.load(&first.plugin.save()));
        let mut rig = Rig::start(restored);
        // As in the command, the path starts after a wait, and the audio later still.
        let start = SETTLING + MOTION_LAG + rig.plugin.latency();
        let mut input = [&[0.0; SETTLING + MOTION_LAG][..], &signal].concat();
        input.resize(start + expected[0].len(), 0.0);
        let events = automate(&mut rig.plugin, input.len(), TICK, path);
        let outputs = rig.play(&input, &events);
        let outputs = part(&outputs[..CHANNELS], start..);

        // Parameters have single precision, which moves a source by micrometres.
        let error = error_db(&outputs, &expected);
        println!("{error:.1} dB");
        assert!(error < -76.0, "{settings}");
    }
}

#[test]
fn the_plugin_matches_the_command_line_with_every_effect_on() {
    let scene = "
        antialiasing = 0.75
        listener_yaw = 40
        reverb = { size = [12, 16, 6], time = 0.3, bass_ratio = 1.25, treble_ratio = 0.5 }

        [[source]]
        audio = '0.wav'
        position = [1, 4]
        width = 1.5
        roll_off = 3
        air_absorption = true
        send_db = -3
        path = { shape = 'eight', radius = 1.5, rotation = 30, beats = 8 }";
    let parameters = [
        ("Anti-aliasing", "75 %"),
        ("Listener yaw", "40"),
        ("Reverb", "on"),
        ("Reverb room width", "12"),
        ("Reverb room depth", "16"),
        ("Reverb room height", "6"),
        ("Reverb time", "0.3"),
        ("Reverb bass ratio", "1.25"),
        ("Reverb treble ratio", "0.5"),
        ("Source 1 X", "1"),
        ("Source 1 Y", "4"),
        ("Source 1 width", "1.5"),
        ("Source 1 roll-off", "3"),
        ("Source 1 air absorption", "on"),
        ("Source 1 reverb send", "-3"),
        ("Source 1 path shape", "figure of eight"),
        ("Source 1 path size", "1.5"),
        ("Source 1 path rotation", "30"),
        ("Source 1 path timing", "beats"),
        ("Source 1 path beats", "8"),
    ];
    let [left, right] = [1, 2].map(|seed| noise(seed, RATE / 2));
    // The plugin plays each side of a pair at half its level.
    let file = [scaled(&left, 0.5), scaled(&right, 0.5)];
    for (live, headphones) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut rig = Rig::with(WIDE_64, |state| {
            state.set_ring(CHANNELS, 2.0);
            state.document["live"] = live.into();
        });
        rig.set(&parameters);
        rig.set(&[("Headphone preview", if headphones { "on" } else { "off" })]);
        let (state, scene) = (State::of(&mut rig.plugin), format!("live = {live}{scene}"));
        let flags = if headphones { " --binaural" } else { "" };
        let expected = render(&state, &scene, &[&file], flags);
        let lag = if live { LIVE_MOTION_LAG } else { MOTION_LAG };
        let outputs = play_song(&mut rig, [&left, &right], lag, &expected);
        let error = error_db(&outputs, &expected);
        println!("live {live}, headphones {headphones}: {error:.1} dB");
        assert!(error < -130.0);
    }
}

#[test]
fn thirty_two_instances_with_one_source_each_add_up_to_one_rendering() {
    // Quiet enough for the sum to stay under the command's limiter.
    let signals: Vec<_> = (0..32)
        .map(|n| [scaled(&noise(n, RATE / 5), 0.1)])
        .collect();
    // Inside and outside the ring, and every fourth on a path.
    let placing = |index: usize| {
        let (x, y) = (2.4 * index as f64).sin_cos();
        let distance = 1.0 + index as f64 / 8.0;
        let shape = if index % 4 == 3 { "circle" } else { "off" };
        ([x, y].map(|axis| format!("{:.2}", distance * axis)), shape)
    };
    let instance = || Rig::with(WIDE_64, |state| state.set_ring(CHANNELS, 2.0));
    for reverb in ["off", "on"] {
        let mut scene = String::from(if reverb == "on" {
            "reverb = { time = 0.3 }\n"
        } else {
            ""
        });
        for index in 0..signals.len() {
            let ([x, y], shape) = placing(index);
            scene += &format!(
                "[[source]]\naudio = '{index}.wav'\nposition = [{x}, {y}]\npath = {{ shape = '{shape}' }}\n"
            );
        }
        let files: Vec<_> = signals.iter().map(|file| &file[..]).collect();
        let expected = render(&State::of(&mut instance().plugin), &scene, &files, "");
        let expected = part(&expected, ..expected[0].len().min(RATE / 2));

        let mut sum = vec![vec![0.0; expected[0].len()]; CHANNELS];
        for (index, [signal]) in signals.iter().enumerate() {
            let (mut rig, ([x, y], shape)) = (instance(), placing(index));
            rig.set(&[
                ("Reverb", reverb),
                ("Reverb time", "0.3"),
                ("Source 1 X", &x),
                ("Source 1 Y", &y),
                ("Source 1 path shape", shape),
            ]);
            let outputs = play_song(&mut rig, [signal; 2], MOTION_LAG, &expected);
            let pairs = sum.iter_mut().flatten().zip(outputs.iter().flatten());
            pairs.for_each(|(sum, x)| *sum += x);
        }
        let error = error_db(&sum, &expected);
        println!("reverb {reverb}: {error:.1} dB");
        assert!(error < -75.0);
    }
}
