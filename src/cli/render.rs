//! `huygens render`

use std::ops::Range;
use std::panic;
use std::path::{Path, PathBuf};

use super::checks::Checks;
use super::console;
use super::output::{Output, WavOutput};
use super::playback::Playback;
use crate::audio::{Encoding, WavFormat};
use crate::hrtf::Hrtf;
use crate::scene::Scene;
use crate::text::FileError;

/// The most channels that libsndfile, and so many audio programs, will open.
const WIDELY_READ_CHANNELS: usize = 1024;

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// The scene file
    #[arg(value_name = "SCENE.toml")]
    pub scene: PathBuf,
    /// The file to write, at the highest sample rate among the inputs
    #[arg(short, long, value_name = "OUT.wav")]
    pub output: PathBuf,
    /// How the samples are stored
    #[arg(long, value_enum, default_value_t)]
    pub bits: Bits,
    /// Write one mono file for each loudspeaker: OUT-01.wav, OUT-02.wav and so on
    #[arg(long, conflicts_with = "binaural")]
    pub split: bool,
    /// Write only these channels, such as 65-128
    #[arg(long, value_name = "FIRST-LAST", value_parser = channel_range)]
    pub channels: Option<Range<usize>>,
    /// Compute and limit only the channels of --channels, which is quicker
    #[arg(long, requires = "channels", conflicts_with = "binaural")]
    pub own_range: bool,
    /// Write two channels for headphones: the loudspeakers as the listener hears them
    ///
    /// The head is KEMAR, measured by Bill Gardner and Keith Martin, MIT Media Lab, 1994.
    #[arg(long, conflicts_with = "channels")]
    pub binaural: bool,
    /// Take the head for --binaural from this file
    #[arg(long, value_name = "FILE.sofa", requires = "binaural")]
    pub sofa: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Bits {
    /// Integers
    #[value(name = "24")]
    Integer24,
    /// Floating point
    #[default]
    #[value(name = "32")]
    Float32,
}

/// From `3-5` or `3`, counted from 1, to a range counted from 0.
fn channel_range(text: &str) -> Result<Range<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match [first, last].map(|channel| channel.trim().parse::<usize>()) {
        [Ok(first @ 1..), Ok(last)] if first <= last => Ok(first - 1..last),
        _ => Err("give the first and the last channel, counted from 1, such as 65-128"),
    }
}

pub fn run(arguments: &Arguments) -> Result<(), FileError> {
    let mut scene = read_scene(&arguments.scene)?;
    scene.settings.headphones = arguments.binaural;
    let mut checks = Checks::new(&scene);
    checks.quiet_zones(&arguments.scene)?;
    let available = match arguments.binaural {
        true => 2,
        false => scene.layout.channels(),
    };
    let channels = arguments.channels.clone().unwrap_or(0..available);
    if channels.end > available {
        let cause = format!(
            "--channels goes up to {}, but the layout ends at channel {available}",
            channels.end
        );
        return Err(FileError::new(&arguments.scene, cause));
    }
    if !arguments.split && channels.len() > WIDELY_READ_CHANNELS {
        console::warn(format!(
            "Many programs open no file of more than {WIDELY_READ_CHANNELS} channels. --channels renders a part."
        ));
    }

    let sofa = arguments.sofa.as_deref();
    let hrtf = sofa.map(read_hrtf).transpose()?.unwrap_or_default();
    let range = arguments.own_range.then(|| channels.clone());
    let playback = Playback::new(&scene, hrtf, range)?;
    checks.pre_delay(playback.timing());
    checks.panning(&playback.durations());
    let (paths, channels_in_file) = match arguments.split {
        true => (numbered(&arguments.output, channels.clone(), available)?, 1),
        false => (vec![arguments.output.clone()], channels.len()),
    };
    let format = WavFormat {
        sample_rate: playback.sample_rate(),
        channels: channels_in_file,
        frames: playback.frames(),
        encoding: match arguments.bits {
            Bits::Integer24 => Encoding::Integer24,
            Bits::Float32 => Encoding::Float32,
        },
    };
    let create = |path: &PathBuf| {
        let read = files_read(&arguments.scene, &scene).chain(sofa);
        WavOutput::new(Output::create(path, read)?, format)
    };
    let mut outputs: Vec<_> = paths.iter().map(create).collect::<Result<_, _>>()?;
    playback.run(channels, |feeds, frames| {
        (outputs.iter_mut().zip(feeds.chunks(channels_in_file)))
            .try_for_each(|(output, feeds)| output.write(feeds, frames.clone()))
    })?;
    WavOutput::finish_all(outputs)
}

/// Reads a scene and prints its warnings.
pub fn read_scene(path: &Path) -> Result<Scene, FileError> {
    let scene = Scene::read(path)?;
    let of_layout = scene.layout.warnings_for(scene.settings.listener);
    (of_layout.iter().chain(&scene.warnings)).for_each(console::warn);
    Ok(scene)
}

/// A name for each of `channels`, with as many digits as makes all of the layout's sort in order.
fn numbered(
    path: &Path,
    channels: Range<usize>,
    available: usize,
) -> Result<Vec<PathBuf>, FileError> {
    let folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    let stem = path.file_stem().filter(|_| !folder).ok_or_else(|| {
        FileError::new(
            path,
            "--split numbers the name of a file, such as feeds/hall.wav, and this is a folder",
        )
    })?;
    let digits = available.to_string().len().max(2);
    let paths = channels.map(|channel| {
        let mut name = stem.to_owned();
        name.push(format!("-{:0digits$}.wav", channel + 1));
        path.with_file_name(name)
    });
    Ok(paths.collect())
}

/// A panic in the SOFA parser comes back as an error, so it should not be printed as well.
fn read_hrtf(path: &Path) -> Result<Hrtf, FileError> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| ()));
    let outcome = Hrtf::read(path);
    panic::set_hook(hook);
    outcome
}

pub fn files_read<'a>(path: &'a Path, scene: &'a Scene) -> impl Iterator<Item = &'a Path> {
    let of_tracks =
        (scene.tracks.iter()).flat_map(|track| track.trajectory_file.iter().chain([&track.audio]));
    scene
        .layout_files
        .iter()
        .chain(of_tracks)
        .map(PathBuf::as_path)
        .chain([path])
}
