//! The `huygens` command: arguments in, files and messages out.

mod calibrate;
mod checks;
mod console;
mod demo;
mod inputs;
mod layout;
mod music;
mod output;
mod playback;
mod plot;
mod reaper;
mod render;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use clap::Parser;

/// Wave field synthesis for loudspeaker arrays.
#[derive(Parser)]
#[command(
    name = "huygens",
    version,
    after_help = "To try it, run `huygens demo` in an empty folder."
)]
enum Command {
    /// Render a scene to a WAV file with one channel for each loudspeaker
    Render(render::Arguments),
    /// Read a room from layout files, and describe or convert it
    Layout(layout::Arguments),
    /// Measure the loudspeakers with one microphone
    Calibrate(calibrate::Arguments),
    /// Draw a scene from above, with its sound field, as a PNG file
    Plot(plot::Arguments),
    /// Write a Reaper project from a scene, or an empty one from a layout
    Reaper(reaper::Arguments),
    /// Write an example scene and its rendering into the current folder
    Demo(demo::Arguments),
}

/// Runs the `huygens` command with the arguments of this process.
pub fn run_command() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Render(arguments) => render::run(&arguments),
        Command::Layout(arguments) => layout::run(&arguments),
        Command::Calibrate(arguments) => calibrate::run(&arguments),
        Command::Plot(arguments) => plot::run(&arguments),
        Command::Reaper(arguments) => reaper::run(&arguments),
        Command::Demo(arguments) => demo::run(&arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::error(&error);
            ExitCode::FAILURE
        }
    }
}
