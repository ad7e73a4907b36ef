//! How `huygens render` grows with the scene's size and its duration.

use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::proc;
use crate::signals::{RATE, noise};

pub fn print_scaling() {
    println!(
        "\n| Moving sources | Loudspeakers | Duration | Time for each source, loudspeaker and sample | Peak memory |"
    );
    println!("|---|---|---|---|---|");
    for (sources, loudspeakers, seconds) in [
        (16, 64, 20),
        (160, 64, 20),
        (16, 640, 20),
        (160, 640, 20),
        (16, 64, 200),
    ] {
        let (time, memory) = render(sources, loudspeakers, seconds);
        let each = 1e9 * time / (sources * loudspeakers * seconds * RATE) as f64;
        println!("| {sources} | {loudspeakers} | {seconds} s | {each:.2} ns | {memory:.0} MB |");
    }
}

/// Processor seconds and megabytes. All channels are computed, but only one is written.
fn render(sources: usize, loudspeakers: usize, seconds: usize) -> (f64, f64) {
    let folder = tempfile::tempdir().unwrap();
    let format = hound::WavSpec {
        channels: 1,
        sample_rate: RATE as u32,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut input = hound::WavWriter::create(folder.path().join("in.wav"), format).unwrap();
    for sample in noise(1, seconds * RATE) {
        input.write_sample(0.01 * sample).unwrap();
    }
    input.finalize().unwrap();
    let mut scene = format!("layout = {{ preset = 'line', count = {loudspeakers}, size = 8 }}\n");
    for source in 0..sources {
        let shift = 1.6 * source as f64 / sources as f64;
        let turn = |turn: usize| format!("[{}, {}, 4, 0]", 3 * turn, [-3.0, 3.0][turn % 2] + shift);
        let turns: Vec<_> = (0..=seconds.div_ceil(3)).map(turn).collect();
        scene += &format!(
            "[[source]]\naudio = 'in.wav'\ntrajectory = [{}]\n",
            turns.join(", ")
        );
    }
    fs::write(folder.path().join("scene.toml"), scene).unwrap();

    let (before, mut memory) = (proc::seconds_of_children(), 0.0_f64);
    let mut child = Command::new(env!("CARGO_BIN_EXE_huygens"))
        .args([
            "render",
            "scene.toml",
            "--output",
            "out.wav",
            "--channels",
            "1",
        ])
        .current_dir(&folder)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while child.try_wait().unwrap().is_none() {
        memory = memory.max(proc::memory(&child.id().to_string(), "VmHWM"));
        thread::sleep(Duration::from_millis(20));
    }
    assert!(child.wait().unwrap().success());
    (proc::seconds_of_children() - before, memory)
}
