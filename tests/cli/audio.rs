//! The audio files that `render` reads and writes.

use std::f32::consts::TAU;

use crate::folder::{Folder, RATE, peak};

const RENDER: &str = "render scene.toml --output out.wav";

/// A fifth of a second that swells and fades.
fn tone(hertz: f32, rate: u32) -> Vec<f32> {
    let seconds = (0..rate / 5).map(|frame| frame as f32 / rate as f32);
    let sample = |t: f32| 0.1 * (2.5 * TAU * t).sin().powi(8) * (TAU * hertz * t).sin();
    seconds.map(sample).collect()
}

/// Each of `sources` has its keys, apart from the position.
fn render(folder: &Folder, sources: &[&str]) -> Vec<Vec<f32>> {
    let sources = sources
        .iter()
        .map(|keys| format!("[[source]]\nposition = [1, 3]\n{keys}\n"));
    let sources: String = sources.collect();
    folder.write(
        "scene.toml",
        format!("layout = {{ preset = 'line', count = 12 }}\n{sources}"),
    );
    folder.run(RENDER);
    folder.read_wav("out.wav")
}

fn assert_same(a: &[Vec<f32>], b: &[Vec<f32>], decibels: f32) {
    let (a, b) = (a.concat(), b.concat());
    let difference: Vec<_> = a.iter().zip(&b).map(|(a, b)| a - b).collect();
    let error = 20.0 * (peak(&difference) / peak(&a)).log10();
    assert!(a.len() == b.len() && error < decibels, "{error} dB");
}

#[test]
fn a_file_of_a_lower_rate_is_in_time_with_the_rest() {
    let folder = Folder::with(&[]);
    folder.write_wav("low.wav", 44_100, &[&tone(500.0, 44_100)]);
    folder.write_wav("high.wav", RATE, &[&tone(500.0, RATE)]);
    let mixed = render(&folder, &["audio = 'low.wav'", "audio = 'high.wav'"]);
    assert_same(&render(&folder, &["audio = 'high.wav'"; 2]), &mixed, -80.0);
}

#[test]
fn a_stereo_source_without_width_is_the_sum_of_its_channels() {
    let folder = Folder::with(&[]);
    folder.write_wav("in.wav", RATE, &[&tone(400.0, RATE), &tone(650.0, RATE)]);
    let apart = [
        "audio = 'in.wav'\nchannel = 1",
        "audio = 'in.wav'\nchannel = 2",
    ];
    let stereo = render(&folder, &["audio = 'in.wav'\nwidth = 0"]);
    assert_same(&render(&folder, &apart), &stereo, -80.0);
}

#[test]
fn split_files_of_24_bits_hold_the_channels_of_the_whole_to_half_a_step() {
    let folder = Folder::with(&[]);
    folder.write_wav("in.wav", RATE, &[&tone(400.0, RATE)]);
    let whole = render(&folder, &["audio = 'in.wav'"]);
    folder.run("render scene.toml -o take.1.wav --split --bits 24 --channels 9-10");
    assert_eq!(folder.names()[3..], ["take.1-09.wav", "take.1-10.wav"]);
    for (name, feed) in folder.names()[3..].iter().zip(&whole[8..]) {
        let reader = hound::WavReader::open(folder.path(name)).unwrap();
        let spec = reader.spec();
        assert_eq!((spec.channels, spec.bits_per_sample), (1, 24));
        assert_eq!(reader.len() as usize, feed.len());
        for (steps, sample) in reader.into_samples::<i32>().zip(feed) {
            assert!((steps.unwrap() as f32 - sample * 2f32.powi(23)).abs() <= 0.5);
        }
    }
    folder.refuse("render scene.toml -o feeds/ --split", "this is a folder");
}
