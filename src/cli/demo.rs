//! `huygens demo`

use std::fs;
use std::path::Path;

use super::output::{Output, WavOutput, unwritable};
use super::{console, music, plot, reaper, render};
use crate::audio::{Encoding, WavFormat};
use crate::text::{FileError, TEMPORARY_PREFIX};

const SCENE: &str = "huygens-demo.toml";

const GUIDE: &str = "\
Put on headphones and play huygens-demo-headphones.wav. Listen for
  the chimes, which circle you once, from the front towards the left;
  the marimba, which comes in through the loudspeakers, is at your right ear after 3.6 s,
    and sinks back into the room's reverberation as it leaves;
  the chords, which stay ahead and to the left.";

/// Makes the file at this path. Those listed before it are in the same folder.
type Maker = fn(&Path) -> Result<(), FileError>;

/// Each file's name, description and maker.
const FILES: &[(&str, &str, Maker)] = &[
    (SCENE, "the scene", scene),
    ("huygens-demo-chimes.wav", "its circling source", |path| {
        mono(path, music::chimes())
    }),
    (
        "huygens-demo-marimba.wav",
        "its source that passes through the array",
        |path| mono(path, music::marimba()),
    ),
    ("huygens-demo-chords.wav", "its plane wave", |path| {
        mono(path, music::chords())
    }),
    (
        "huygens-demo.wav",
        "the feeds for a ring of 32 loudspeakers",
        |path| rendering(path, false),
    ),
    (
        "huygens-demo-headphones.wav",
        "that ring as it sounds from the middle, for headphones",
        |path| rendering(path, true),
    ),
    ("huygens-demo.png", "a picture of its sound field", picture),
    ("huygens-demo.rpp", "the scene as a Reaper project", project),
];

#[derive(clap::Args)]
pub struct Arguments {
    /// Replace files of the same names that differ from the demo's
    #[arg(long)]
    force: bool,
}

/// Everything is made in a folder of its own first, so that a failure or a refusal changes nothing.
pub fn run(arguments: &Arguments) -> Result<(), FileError> {
    let staging = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .tempdir_in(".");
    let staging = staging.map_err(|error| unwritable(Path::new(SCENE), error))?;
    for (name, _, make) in FILES {
        let (made, target) = (staging.path().join(name), Path::new(name));
        make(&made)?;
        if !arguments.force && target.symlink_metadata().is_ok() && !same_content(&made, target) {
            let cause = "this file differs from the demo's. Run the demo in another folder, or replace it with --force";
            return Err(FileError::new(target, cause));
        }
    }
    let mut report = String::from("Wrote");
    for (name, description, _) in FILES {
        fs::rename(staging.path().join(name), name)
            .map_err(|error| unwritable(Path::new(name), error))?;
        report += &format!("\n  {name:30}{description}");
    }
    console::print(&format!("{report}\n\n{GUIDE}"))
}

fn same_content(a: &Path, b: &Path) -> bool {
    let length = |path: &Path| path.metadata().map(|metadata| metadata.len()).ok();
    length(a) == length(b) && matches!((fs::read(a), fs::read(b)), (Ok(a), Ok(b)) if a == b)
}

fn scene(path: &Path) -> Result<(), FileError> {
    let mut output = Output::create(path, [])?;
    output.write(include_bytes!("demo.toml"))?;
    output.finish()
}

fn mono(path: &Path, samples: Vec<f32>) -> Result<(), FileError> {
    let frames = samples.len();
    let format = WavFormat {
        sample_rate: music::SAMPLE_RATE,
        channels: 1,
        frames: frames as u64,
        encoding: Encoding::Float32,
    };
    let mut wav = WavOutput::new(Output::create(path, [])?, format)?;
    wav.write(&[samples], 0..frames)?;
    wav.finish()
}

fn rendering(path: &Path, binaural: bool) -> Result<(), FileError> {
    render::run(&render::Arguments {
        scene: path.with_file_name(SCENE),
        output: path.into(),
        binaural,
        ..Default::default()
    })
}

fn project(path: &Path) -> Result<(), FileError> {
    reaper::run(&reaper::Arguments {
        files: vec![path.with_file_name(SCENE)],
        output: path.into(),
        listener: None,
        force: false,
    })
}

fn picture(path: &Path) -> Result<(), FileError> {
    plot::run(&plot::Arguments {
        scene: path.with_file_name(SCENE),
        output: path.into(),
        mode: plot::Field::Wavefronts,
        frequency: 600.0,
        time: 2.3,
        source: 1,
        size: [1200, 900],
    })
}
