//! `huygens render`, on the base case with any number of sources and loudspeakers.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crate::plan::{BASE, SPACING};
use crate::proc;
use crate::signals::{RATE, noise};

pub struct Render {
    /// Processor time of all threads, and time on the clock, as fractions of the audio's duration.
    pub cost: f64,
    pub elapsed: f64,
    pub megabytes: f64,
    file: Vec<u8>,
}

pub fn print_scaling() {
    println!(
        "\n| Moving sources | Loudspeakers | Duration | Time for each source, loudspeaker and sample | Two cores against one | Peak memory |"
    );
    println!("|---|---|---|---|---|---|");
    for (sources, loudspeakers, seconds) in
        [(16, 64, 60), (160, 64, 20), (16, 640, 20), (160, 640, 10)]
    {
        let [one, two] = ["0", "0,1"].map(|cores| render(sources, loudspeakers, seconds, cores));
        assert!(one.file == two.file, "the samples depend on the cores");
        println!(
            "| {sources} | {loudspeakers} | {seconds} s | {:.2} ns | {:.2} times as fast | {:.0} MB |",
            1e9 * one.cost / (sources * loudspeakers * RATE) as f64,
            one.elapsed / two.elapsed,
            two.megabytes,
        );
    }
}

/// The faster of two runs on the listed `cores`. All channels are computed, but only one is written.
pub fn render(sources: usize, loudspeakers: usize, seconds: usize, cores: &str) -> Render {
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
    let scene = scene(sources, loudspeakers, seconds);
    fs::write(folder.path().join("scene.toml"), scene).unwrap();

    let [first, second] = [(); 2].map(|()| {
        let (before, start, mut megabytes) = (proc::seconds_of_children(), Instant::now(), 0.0_f64);
        let mut child = Command::new("taskset")
            .args(["-c", cores, env!("CARGO_BIN_EXE_huygens")])
            .args("render scene.toml --output out.wav --channels 1".split(' '))
            .current_dir(&folder)
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while child.try_wait().unwrap().is_none() {
            megabytes = megabytes.max(proc::memory(&child.id().to_string(), "VmHWM"));
            thread::sleep(Duration::from_millis(5));
        }
        assert!(child.wait().unwrap().success());
        Render {
            elapsed: start.elapsed().as_secs_f64() / seconds as f64,
            cost: (proc::seconds_of_children() - before) / seconds as f64,
            megabytes,
            file: fs::read(folder.path().join("out.wav")).unwrap(),
        }
    });
    std::cmp::min_by(first, second, |a, b| a.elapsed.total_cmp(&b.elapsed))
}

fn scene(sources: usize, loudspeakers: usize, seconds: usize) -> String {
    let size = SPACING * BASE.loudspeakers as f64;
    let mut scene =
        format!("layout = {{ preset = 'line', count = {loudspeakers}, size = {size} }}\n");
    for source in 0..sources {
        let shift = 1.6 * source as f64 / sources as f64;
        let turn = |turn: usize| format!("[{}, {}, 4, 0]", 3 * turn, [-3.0, 3.0][turn % 2] + shift);
        let turns: Vec<_> = (0..=seconds.div_ceil(3)).map(turn).collect();
        scene += &format!(
            "[[source]]\naudio = 'in.wav'\ntrajectory = [{}]\n",
            turns.join(", ")
        );
    }
    scene
}
