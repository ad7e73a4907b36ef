//! The plugin and `huygens render` play a scene alike.

use std::fs;
use std::process::Command;

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use crate::clap_host::{STEREO_BUSES, WIDE_64};
use crate::motion::automate;
use crate::rig::{Rig, State, instance};
use crate::signals::{RATE, error_db, noise};
use crate::timing::{MOTION_LAG, SETTLING, TICK};

const CHANNELS: usize = 48;

/// From behind the ring, through it, to a place inside.
const TRAJECTORY: &str = "[[0, -1.5, 3, 0], [1, 1, 1, 0]]";

fn path(seconds: f64) -> [f64; 2] {
    let share = (seconds - SETTLING as f64 / RATE as f64).clamp(0.0, 1.0);
    [-1.5 + 2.5 * share, 3.0 - 2.0 * share]
}

fn render(state: &State, settings: &str, signal: &[f32]) -> Vec<Vec<f32>> {
    let folder = tempfile::tempdir().unwrap();
    let file = |name| folder.path().join(name);
    let mut table = String::from("channel,x,y,z,nx,ny,nz\n");
    for ([x, y, z], channel) in state.positions().into_iter().zip(1..) {
        table += &format!("{channel},{x},{y},{z},{},{},0\n", -x, -y);
    }
    fs::write(file("ring.csv"), table).unwrap();
    let scene = format!(
        "layout = 'ring.csv'\n{settings}\n[[source]]\naudio = 'in.wav'\ntrajectory = {TRAJECTORY}"
    );
    fs::write(file("scene.toml"), scene).unwrap();
    let spec = WavSpec {
        channels: 1,
        sample_rate: RATE as u32,
        bits_per_sample: 32,
        sample_format: SampleFormat::Float,
    };
    let mut writer = WavWriter::create(file("in.wav"), spec).unwrap();
    signal.iter().for_each(|&x| writer.write_sample(x).unwrap());
    writer.finalize().unwrap();

    let mut command = Command::new(env!("CARGO_BIN_EXE_huygens"));
    command.args(["render", "scene.toml", "--output", "out.wav"]);
    let outcome = command.current_dir(&folder).output().unwrap();
    assert!(outcome.status.success(), "{outcome:?}");
    let samples = WavReader::open(file("out.wav")).unwrap().into_samples();
    let samples: Vec<f32> = samples.map(Result::unwrap).collect();
    let channel = |first| samples[first..].iter().step_by(CHANNELS).copied().collect();
    (0..CHANNELS).map(channel).collect()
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
        let typed = |&(name, text): &(&str, &str)| first.plugin.event(0, name, text);
        let events: Vec<_> = parameters.iter().map(typed).collect();
        first.play(&[0.0], &events);
        let expected = render(&State::of(&mut first.plugin), settings, &signal);

        let mut restored = instance(STEREO_BUSES);
        assert!(restored.load(&first.plugin.save()));
        let mut rig = Rig::start(restored);
        // As in the command, the path starts after a wait, and the audio later still.
        let start = SETTLING + MOTION_LAG + rig.plugin.latency();
        let mut input = [&[0.0; SETTLING + MOTION_LAG][..], &signal].concat();
        input.resize(start + expected[0].len(), 0.0);
        let events = automate(&mut rig.plugin, input.len(), TICK, path);
        let outputs = rig.play(&input, &events);
        let outputs: Vec<_> = outputs[..CHANNELS]
            .iter()
            .map(|o| o[start..].to_vec())
            .collect();

        // Parameters have single precision, which moves a source by micrometres.
        let error = error_db(&outputs, &expected);
        println!("{error:.1} dB");
        assert!(error < -60.0, "{settings}");
    }
}
