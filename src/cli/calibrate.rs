//! `huygens calibrate`

use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};

use super::console;
use super::output::{INTERRUPTED, Output, WavOutput};
use crate::audio::{Encoding, WavFormat};
use crate::calibration::sweep::{self, SWEEP_SECONDS, Schedule};
use crate::calibration::{self, Conditions, Take};
use crate::layout::{self, Layout, MAX_DISTANCE, name_channels};
use crate::picture::deviations::Deviations;
use crate::scene::{SPEED_OF_SOUND, Settings};
use crate::text::{self, FileError};

const BLOCK_FRAMES: usize = 4096;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    step: Step,
}

#[derive(clap::Subcommand)]
enum Step {
    /// Write a WAV file that plays each loudspeaker in turn
    Sweep(Sweep),
    /// Find each loudspeaker's gain, delay and polarity from a recording of the sweep
    #[command(alias = "analyze")]
    Analyse(Analyse),
}

#[derive(clap::Args)]
struct Sweep {
    /// The room, in one file or several
    #[arg(value_name = "LAYOUT", required = true)]
    layout: Vec<PathBuf>,
    /// The file to write, with one channel for each output
    #[arg(short, long, value_name = "SWEEP.wav")]
    output: PathBuf,
    /// The file's sample rate. The recording may have another
    #[arg(long, value_name = "HZ", default_value_t = 48_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(8_000..=192_000))]
    sample_rate: u32,
}

#[derive(clap::Args)]
struct Analyse {
    /// The room that the sweep was made from
    #[arg(value_name = "LAYOUT", required = true)]
    layout: Vec<PathBuf>,
    /// A recording of the whole sweep. Give three or more to find positions and swapped channels
    #[arg(long, value_name = "RECORDED.wav", required = true)]
    recording: Vec<PathBuf>,
    /// Where the microphone stood, in the layout's coordinates. Give one for each recording
    #[arg(long, value_name = "X,Y,Z", required = true)]
    #[arg(allow_hyphen_values = true, value_parser = place)]
    microphone: Vec<DVec3>,
    /// The calibrated layout to write
    #[arg(short, long, value_name = "TABLE.csv")]
    output: PathBuf,
    /// The plan of the deviations to write [default: TABLE-deviations.png]
    #[arg(long, value_name = "FILE.png")]
    plot: Option<PathBuf>,
    /// The frequency at which subwoofers are brought into phase with the array
    #[arg(long, value_name = "HZ", default_value_t = Settings::default().crossover)]
    #[arg(value_parser = |text: &str| within(text, 20.0, 500.0))]
    crossover: f64,
    /// In the room during the recording: 343 at 20 °C, and 0.6 more for each degree
    #[arg(long, value_name = "M/S", default_value_t = SPEED_OF_SOUND)]
    #[arg(value_parser = |text: &str| within(text, 300.0, 400.0))]
    speed_of_sound: f64,
}

fn place(text: &str) -> Result<DVec3, String> {
    let separator = if text.contains(';') { ';' } else { ',' };
    let numbers: Option<Vec<_>> = text.split(separator).map(text::number).collect();
    match numbers.as_deref() {
        Some(&[x, y, z]) if DVec3::new(x, y, z).length() <= MAX_DISTANCE => Ok(DVec3::new(x, y, z)),
        _ => Err(format!(
            "give x, y and z in metres, such as -0.5,0,1.2, within {MAX_DISTANCE} m of the origin"
        )),
    }
}

fn within(text: &str, low: f64, high: f64) -> Result<f64, String> {
    let number = text::number(text).filter(|number| (low..=high).contains(number));
    number.ok_or_else(|| format!("give a number from {low} to {high}"))
}

pub fn run(arguments: &Arguments) -> Result<(), FileError> {
    match &arguments.step {
        Step::Sweep(arguments) => write_sweep(arguments),
        Step::Analyse(arguments) => analyse(arguments),
    }
}

fn read(paths: &[PathBuf], listener: DVec2) -> Result<(Layout, Schedule), FileError> {
    let layout = layout::read_for(paths, 1.0, listener)?;
    // The new table would make these guesses look certain.
    layout.notes().iter().for_each(console::warn);
    let schedule = Schedule::new(&layout).map_err(|cause| FileError::new(&paths[0], cause))?;
    Ok((layout, schedule))
}

fn write_sweep(arguments: &Sweep) -> Result<(), FileError> {
    // The listener only sets which way loudspeakers face, and a sweep does not depend on that.
    let (layout, schedule) = read(&arguments.layout, DVec2::ZERO)?;
    let (loudspeakers, rate) = (layout.loudspeakers(), f64::from(arguments.sample_rate));
    let format = WavFormat {
        sample_rate: arguments.sample_rate,
        channels: layout.channels(),
        frames: (schedule.seconds() * rate).ceil() as u64,
        encoding: Encoding::Integer24,
    };
    let output = Output::create(
        &arguments.output,
        arguments.layout.iter().map(PathBuf::as_path),
    )?;
    let mut wav = WavOutput::new(output, format)?;
    let mut block = vec![vec![0.0; BLOCK_FRAMES]; format.channels];
    let mut progress = console::Progress::new(format.frames);
    for first in (0..format.frames).step_by(BLOCK_FRAMES) {
        let time = |frame: usize| (first + frame as u64) as f64 / rate;
        block.iter_mut().for_each(|channel| channel.fill(0.0));
        for turn in &schedule.turns {
            let loudspeaker = &loudspeakers[turn.loudspeaker];
            let sounding = (time(0) - SWEEP_SECONDS..time(BLOCK_FRAMES)).contains(&turn.start);
            if sounding && !loudspeaker.calibration.muted {
                for (frame, sample) in block[loudspeaker.channel - 1].iter_mut().enumerate() {
                    *sample += sweep::sample(time(frame) - turn.start, rate) as f32;
                }
            }
        }
        wav.write(
            &block,
            0..BLOCK_FRAMES.min((format.frames - first) as usize),
        )?;
        progress.update(first);
    }
    drop(progress);
    wav.finish()?;

    let muted = loudspeakers.iter().filter(|l| l.calibration.muted);
    let muted: Vec<_> = muted.map(|l| l.channel).collect();
    if !muted.is_empty() {
        let muted = name_channels(muted);
        console::warn(format!(
            "Muted in the layout, and so silent in the sweep: {muted}."
        ));
    }
    console::print(&format!(
        "Wrote {}: {} channels, {:.0} s, peaks at {:.0} dBFS.\n\
         Start recording, then play it straight to the outputs, not through Huygens. Begin quietly.",
        arguments.output.display(),
        format.channels,
        schedule.seconds(),
        20.0 * sweep::PEAK.log10(),
    ))
}

fn analyse(arguments: &Analyse) -> Result<(), FileError> {
    let (recordings, microphones) = (&arguments.recording, &arguments.microphone);
    if recordings.len() != microphones.len() {
        return Err(FileError {
            location: "--microphone".into(),
            cause: format!(
                "give one for each --recording, not {} for {}",
                microphones.len(),
                recordings.len()
            ),
        });
    }
    // The table gives every loudspeaker a direction, so any without one must face the audience.
    let listener = microphones[0].truncate();
    let (layout, _) = read(&arguments.layout, listener)?;
    let inputs = || {
        arguments
            .layout
            .iter()
            .chain(recordings)
            .map(PathBuf::as_path)
    };
    let mut table = Output::create(&arguments.output, inputs())?;
    let plan_path = arguments.plot.clone().or_else(|| beside(&arguments.output));
    let plan = plan_path.as_deref().map(|path| {
        if text::resolved(path) == text::resolved(&arguments.output) {
            return Err(FileError::new(
                path,
                "the plan and the table need different names",
            ));
        }
        Ok((path, Output::create(path, inputs())?))
    });
    let plan = plan.transpose()?;

    let takes: Vec<_> = (recordings.iter().cloned().zip(microphones))
        .map(|(recording, &microphone)| Take {
            recording,
            microphone,
        })
        .collect();
    let conditions = Conditions {
        speed_of_sound: arguments.speed_of_sound,
        crossover: arguments.crossover,
    };
    let outcome = calibration::analyse(&layout, &takes, conditions, &INTERRUPTED)?;

    let deviations = Deviations::new(outcome);
    let outcome = &deviations.outcome;
    let mut rows = outcome.summary();
    table.write(outcome.layout.to_table().as_bytes())?;
    rows.push(("Table", arguments.output.display().to_string()));
    if let Some((path, mut plan)) = plan {
        let png = deviations.draw().to_png();
        plan.write(&png.map_err(|error| FileError::new(path, error))?)?;
        plan.finish()?;
        rows.push(("Plan", path.display().to_string()));
    }
    table.finish()?;
    let lines: Vec<_> = rows
        .iter()
        .map(|(heading, text)| format!("{heading:12}{text}"))
        .collect();
    console::print(&lines.join("\n"))?;
    let warnings = [outcome.warnings(), outcome.layout.warnings_for(listener)];
    warnings.iter().flatten().for_each(console::warn);
    Ok(())
}

/// The plan's usual place. A table that goes to a device or a pipe has nothing beside it.
fn beside(table: &Path) -> Option<PathBuf> {
    let mut name = table.file_stem()?.to_owned();
    name.push("-deviations.png");
    let is_device = table.starts_with("/dev") && !table.starts_with("/dev/shm");
    let is_special = table.metadata().is_ok_and(|found| !found.is_file());
    (!is_device && !is_special).then(|| table.with_file_name(name))
}
