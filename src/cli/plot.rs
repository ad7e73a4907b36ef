//! `huygens plot`

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::output::Output;
use super::render;
use crate::picture::Plot;
use crate::picture::simulation::{DEFAULT_FREQUENCY, FREQUENCIES, Mode};
use crate::text::FileError;

/// In pixels. Below this the caption would not fit.
const SIDES: RangeInclusive<usize> = 480..=4096;
const DEFAULT_SIZE: &str = "1200x900";

#[derive(clap::Args)]
pub struct Arguments {
    /// The scene file. Its audio is not needed
    #[arg(value_name = "SCENE.toml")]
    pub scene: PathBuf,
    /// The picture to write
    #[arg(short, long, value_name = "FILE.png")]
    pub output: PathBuf,
    /// What the field shows
    #[arg(long, value_enum, default_value_t = Field::Wavefronts)]
    pub mode: Field,
    /// The field's frequency
    #[arg(long, value_name = "HZ", default_value_t = DEFAULT_FREQUENCY, value_parser = frequency)]
    pub frequency: f64,
    /// The moment of the scene
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = seconds)]
    pub time: f64,
    /// The source whose field and curve are drawn, counted from 1
    #[arg(long, value_name = "NUMBER", default_value_t = 1)]
    pub source: usize,
    /// In pixels
    #[arg(long, value_name = "WIDTHxHEIGHT", default_value = DEFAULT_SIZE, value_parser = size)]
    pub size: [usize; 2],
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Field {
    /// The pressure at one instant
    Wavefronts,
    /// Decibels over the level that the listener should get
    Level,
    /// The difference from the ideal source, in decibels
    Error,
    /// No field
    Off,
}

fn frequency(text: &str) -> Result<f64, String> {
    let (low, high) = FREQUENCIES.into_inner();
    let hertz = text
        .parse()
        .ok()
        .filter(|hertz| FREQUENCIES.contains(hertz));
    hertz.ok_or_else(|| format!("give a number of hertz from {low} to {high}"))
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|s: &f64| s.is_finite() && *s >= 0.0);
    seconds.ok_or("give a number of seconds, from 0")
}

fn size(text: &str) -> Result<[usize; 2], String> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| SIDES.contains(side));
    let (low, high) = SIDES.into_inner();
    (text.split_once(['x', 'X', '×']))
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or_else(|| {
            format!("give a width and a height from {low} to {high}, such as {DEFAULT_SIZE}")
        })
}

pub fn run(arguments: &Arguments) -> Result<(), FileError> {
    let scene = render::read_scene(&arguments.scene)?;
    let (source, count) = (arguments.source, scene.tracks.len());
    if !(1..=count).contains(&source) {
        let cause =
            format!("--source is {source}, but the scene's sources count from 1 to {count}");
        return Err(FileError::new(&arguments.scene, cause));
    }
    let inputs = render::files_read(&arguments.scene, &scene);
    let mut output = Output::create(&arguments.output, inputs)?;
    let mode = match arguments.mode {
        Field::Wavefronts => Some(Mode::Wavefronts),
        Field::Level => Some(Mode::Level),
        Field::Error => Some(Mode::Error),
        Field::Off => None,
    };
    let plot = Plot {
        source: source - 1,
        seconds: arguments.time,
        field: mode.map(|mode| (mode, arguments.frequency)),
        size: arguments.size,
    };
    let png = plot.draw(&scene).to_png();
    output.write(&png.map_err(|error| FileError::new(&arguments.output, error))?)?;
    output.finish()
}
