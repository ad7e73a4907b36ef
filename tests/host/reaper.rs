//! Plays a project from `huygens reaper` as Reaper is expected to, against `huygens render`.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use crate::clap_host::{Event, Instance, Song};
use crate::rig::{Rig, State, instance};
use crate::signals::{RATE, error_db, noise};
use crate::timing::{MOTION_LAG, SETTLING, TICK};

/// A source track's lines by their first word, or an array track with its plugin.
#[derive(Default)]
struct Track {
    lines: HashMap<String, Vec<Vec<String>>>,
    state: Vec<u8>,
    /// Each with the parameter's index and ID, and its seconds and values.
    envelopes: Vec<(String, Vec<[f64; 2]>)>,
}

impl Track {
    /// Takes names without spaces.
    fn all(project: &str) -> Vec<Self> {
        let track = |text: &str| {
            let (mut track, mut in_state) = (Self::default(), false);
            for line in text.lines() {
                let mut words = line.split_whitespace().map(|word| word.replace('"', ""));
                let (key, words): (_, Vec<_>) = (words.next().unwrap_or_default(), words.collect());
                match key.as_str() {
                    "<STATE" | ">" => in_state = key != ">",
                    _ if in_state => track.state.extend(STANDARD.decode(&key).unwrap()),
                    "<PARMENV" => track.envelopes.push((words[0].clone(), Vec::new())),
                    "PT" => (track.envelopes.last_mut().unwrap().1)
                        .push([0, 1].map(|word| words[word].parse().unwrap())),
                    _ => track.lines.entry(key).or_default().push(words),
                }
            }
            track
        };
        project.split("<TRACK").skip(1).map(track).collect()
    }

    fn number(&self, key: &str, word: usize) -> usize {
        self.lines[key][0][word].parse().unwrap()
    }

    fn plugin(&self) -> Instance {
        let mut plugin = instance(self.lines["<CLAP"][0].iter().nth_back(1).unwrap());
        plugin.go_offline();
        assert!(plugin.load(&self.state));
        plugin
    }

    /// The two channels that a source track sends.
    fn audio(&self, folder: &Path) -> [Vec<f32>; 2] {
        let file = read_wav(&folder.join(&self.lines["FILE"][0][0]));
        let channels = match self.number("CHANMODE", 0) {
            0 => [0, file.len() - 1],
            mode => [mode - 3; 2],
        };
        channels.map(|channel| file[channel].clone())
    }

    fn events(&self, plugin: &Instance, frames: usize) -> Vec<Event> {
        let mut events = Vec::new();
        for (name, points) in &self.envelopes {
            let (index, id) = name.split_once(':').unwrap();
            let listed = plugin.parameters[index.parse::<usize>().unwrap()].id;
            assert_eq!(listed.get().to_string(), id);
            let (mut passed, mut earliest) = (0, 0);
            for frame in (0..frames).step_by(TICK) {
                let seconds = (frame as f64 - SETTLING as f64) / RATE as f64;
                let before = passed.max(1) - 1;
                passed = points.partition_point(|&[time, _]| time <= seconds);
                // The envelopes run ahead of the audio by the time that a movement trails them. A
                // jump does not trail, so it is put back, and the source must rest on either side.
                if points[before..passed]
                    .windows(2)
                    .any(|two| two[0][0] == two[1][0])
                {
                    earliest = frame + MOTION_LAG - TICK;
                }
                let [start, from] = points[passed.saturating_sub(1)];
                let value = match points.get(passed).filter(|_| passed > 0) {
                    Some([end, to]) => from + (to - from) * (seconds - start) / (end - start),
                    None => from,
                };
                events.push(Event {
                    frame: frame.max(earliest),
                    id: listed,
                    value,
                    modulation: false,
                });
            }
        }
        events.sort_by_key(|event| event.frame);
        events
    }
}

pub fn read_wav(path: &Path) -> Vec<Vec<f32>> {
    let reader = WavReader::open(path).unwrap();
    let count = reader.spec().channels.into();
    let samples: Vec<f32> = reader.into_samples().map(Result::unwrap).collect();
    let channel = |first| samples[first..].iter().step_by(count).copied().collect();
    (0..count).map(channel).collect()
}

pub fn huygens(folder: &Path, arguments: &str) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_huygens"));
    let outcome = command
        .args(arguments.split(' '))
        .current_dir(folder)
        .output();
    assert!(outcome.as_ref().unwrap().status.success(), "{outcome:?}");
}

/// What the hardware outputs get.
fn play(folder: &Path, channels: usize, frames: usize) -> Vec<Vec<f32>> {
    let project = fs::read_to_string(folder.join("project.rpp")).unwrap();
    let tracks = Track::all(&project);
    let mut words = project
        .split_whitespace()
        .skip_while(|&word| word != "TEMPO");
    let tempo_map: fn(f64) -> [f64; 2] = match words.nth(1).unwrap() {
        "120" => Song::at(0).tempo_map,
        "150" => |seconds| [2.5 * seconds, 150.0],
        other => panic!("no scene here has a tempo of {other}"),
    };
    let mut hardware = vec![vec![0.0; frames]; channels];
    for array in tracks.iter().filter(|track| !track.state.is_empty()) {
        let mut rig = Rig::start(array.plugin());
        // As in the command, the envelopes start after a wait, and the audio later still.
        let silence = SETTLING + MOTION_LAG;
        let start = silence + rig.plugin.latency();
        rig.audio.song = Some(Song {
            tempo_map,
            ..Song::at(-(silence as i64))
        });
        let mut inputs = vec![vec![0.0; start + frames]; 16];
        for send in &array.lines["AUXRECV"] {
            let [sender, from, to] = [0, 7, 8].map(|word| send[word].parse::<usize>().unwrap());
            let (sides, volume) = (
                if from == 1024 { 1 } else { 2 },
                send[2].parse::<f32>().unwrap(),
            );
            for (side, input) in tracks[sender]
                .audio(folder)
                .iter()
                .zip(&mut inputs[to % 1024..][..sides])
            {
                (input[silence..].iter_mut().zip(side)).for_each(|(sum, x)| *sum += volume * x);
            }
        }
        let events = array.events(&rig.plugin, start + frames);
        let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
        let outputs = rig.render(&inputs, &events, || 512);
        let sent = outputs.iter().take(array.number("HWOUT", 6) / 512);
        for (sum, output) in hardware[array.number("HWOUT", 0)..].iter_mut().zip(sent) {
            (sum.iter_mut().zip(&output[start..])).for_each(|(sum, x)| *sum += x);
        }
    }
    hardware
}

fn assert_plays_as_rendered(scene: &str, seconds: f64) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (name, channels) in [("mono.wav", 1), ("stereo.wav", 2), ("three.wav", 3)] {
        let spec = WavSpec {
            channels,
            sample_rate: RATE as u32,
            bits_per_sample: 32,
            sample_format: SampleFormat::Float,
        };
        let mut writer = WavWriter::create(folder.join(name), spec).unwrap();
        let samples = noise(
            channels.into(),
            (seconds * RATE as f64) as usize * usize::from(channels),
        );
        // Quiet enough to stay under every limiter.
        samples
            .iter()
            .for_each(|x| writer.write_sample(0.1 * x).unwrap());
        writer.finalize().unwrap();
    }
    fs::write(folder.join("scene.toml"), scene).unwrap();
    huygens(folder, "render scene.toml --output out.wav");
    huygens(folder, "reaper scene.toml --output project.rpp");
    let expected = read_wav(&folder.join("out.wav"));
    let error = error_db(&play(folder, expected.len(), expected[0].len()), &expected);
    println!("{error:.1} dB");
    assert!(error < -60.0, "{error:.1} dB");
}

#[test]
fn a_project_with_moving_stereo_and_directive_sources_sounds_like_the_rendering() {
    let scene = "
        layout = { preset = 'ring', count = 23, size = 3 }
        doppler = true
        method = 'unified'
        taper = 0.5
        listener = [0.2, -0.1]
        output_gain_db = -3
        reference = { scheme = 'line', points = [[1, 0.5], [-1, 0.2]] }

        [[source]]
        audio = 'mono.wav'
        trajectory = [
            [0, -0.5, 3, 0], [0.2, 1, 3, 0.5], [0.351, 1, 3, 0.5],
            [0.351, -3, 0, 0], [0.52, -3, 0, 0], [0.7, -3, -1, 0],
        ]

        [[source]]
        audio = 'stereo.wav'
        position = [3, 1]
        gain_db = -4

        [[source]]
        audio = 'three.wav'
        channel = 3
        position = [0, -3]
        azimuth = -20
        directivity = [0.6, 1.4]

        [[source]]
        audio = 'mono.wav'
        position = [0, 3]
        mute = true";
    assert_plays_as_rendered(scene, 0.75);
}

#[test]
fn paths_sound_like_the_rendering_and_turn_their_sources_alike() {
    let scene = "
        layout = { preset = 'ring', count = 24, size = 3 }
        tempo = 150

        [[source]]
        audio = 'mono.wav'
        position = [0, 0]
        azimuth = 60
        directivity = [0.5, 0.5]
        path = { shape = 'circle', radius = 3, beats = -8, phase = 45, faces_along = true }

        [[source]]
        audio = 'three.wav'
        channel = 2
        position = [0, -4]
        azimuth = 30
        directivity = [0.5, 0.5]
        path = { shape = 'wander', aspect = 0.5, rotation = 90, period = 2 }

        [[source]]
        audio = 'three.wav'
        channel = 1
        position = [4, 0]
        path = { shape = 'spline', points = [[0, 1], [-1, 0], [1, -0.5]], period = 3 }";
    assert_plays_as_rendered(scene, 0.5);
}

#[test]
fn a_wide_source_in_a_virtual_room_sounds_like_the_rendering() {
    let scene = "
        layout = { preset = 'ring', count = 24, size = 3 }
        antialiasing = 0.5
        reverb = { size = [9, 12, 5], time = 0.3, treble_ratio = 0.5, early_db = -3, late_db = 2 }

        [[source]]
        audio = 'stereo.wav'
        position = [1, 3]
        width = 3.5
        direct_db = -2
        send_db = -4
        roll_off = 3
        air_absorption = true";
    assert_plays_as_rendered(scene, 0.25);
}

#[test]
fn a_template_faces_its_listener_and_seats_them() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("room.csv"), "x,y\n-0.2,1\n0,1\n0.2,1\n").unwrap();
    huygens(
        folder,
        "reaper room.csv --listener 0,3 --output project.rpp",
    );
    let project = fs::read_to_string(folder.join("project.rpp")).unwrap();
    let mut plugin = Track::all(&project)[0].plugin();
    let expected = plugin.event(0, "Listener Y", "3");
    assert!((plugin.value(expected.id) - expected.value).abs() < 1e-5);
    let document = State::of(&mut plugin).document;
    assert!(document["room"]["layout"][0]["normal"][1].as_f64().unwrap() > 0.99);
}

#[test]
fn many_sources_on_many_loudspeakers_are_shared_between_plugins() {
    let mut scene =
        String::from("layout = { preset = 'ring', count = 132, size = 4 }\noutput_gain_db = -20\n");
    for source in 0..10 {
        let (x, y) = (0.6 * f64::from(source)).sin_cos();
        let audio = if source == 0 { "mono" } else { "stereo" };
        // The last is louder than the plugin's own control goes.
        let (x, y, gain) = (4.0 * x, 4.0 * y, 8 + 2 * source);
        scene += &format!(
            "[[source]]\naudio = '{audio}.wav'\nposition = [{x:?}, {y:?}]\ngain_db = {gain}\n"
        );
    }
    assert_plays_as_rendered(&scene, 0.1);
}

#[test]
fn the_keys_of_a_scene_arrive_in_the_plugins_controls() {
    let folder = tempfile::tempdir().unwrap();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/fixtures");
    let mut command = Command::new(env!("CARGO_BIN_EXE_huygens"));
    command.arg("reaper").arg(fixtures.join("scene-v2.toml"));
    let project = folder.path().join("project.rpp");
    assert!(command.arg("-o").arg(&project).status().unwrap().success());
    let mut plugin = Track::all(&fs::read_to_string(project).unwrap())[0].plugin();
    for (name, text) in [
        ("Anti-aliasing", "50 %"),
        ("Listener yaw", "-30"),
        ("Bass follows source", "on"),
        ("Reverb", "on"),
        ("Reverb room depth", "18"),
        ("Reverb time", "1.5"),
        ("Reverb treble ratio", "0.5"),
        ("Reverb early level", "-20"),
        ("Reverb late level", "-inf"),
        ("Source 1 gain", "6.0206"),
        ("Source 1 width", "1.5"),
        ("Source 1 direct level", "-20"),
        ("Source 1 reverb send", "20"),
        ("Source 1 roll-off", "3"),
        ("Source 1 air absorption", "on"),
        ("Source 2 path shape", "spline"),
        ("Source 2 path size", "2"),
        ("Source 2 path aspect", "0.5"),
        ("Source 2 path rotation", "90"),
        ("Source 2 path phase", "120"),
        ("Source 2 path timing", "beats"),
        ("Source 2 path beats", "6"),
        ("Source 2 path backwards", "on"),
        ("Source 2 path faces along", "on"),
    ] {
        let expected = plugin.event(0, name, text);
        assert!(
            (plugin.value(expected.id) - expected.value).abs() < 1e-5,
            "{name}"
        );
    }
    let document = State::of(&mut plugin).document;
    let path = serde_json::json!({ "seed": 7, "spline": [[0.0, 1.0], [-1.0, 0.0], [1.0, -0.5]] });
    assert!(document["live"] == true && document["sources"][1]["path"] == path);
}
