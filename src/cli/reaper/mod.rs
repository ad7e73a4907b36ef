//! `huygens reaper`

use std::path::PathBuf;

use crate::text::FileError;

#[derive(clap::Args)]
pub struct Arguments {
    /// The project to write
    #[arg(short, long, value_name = "PROJECT.rpp")]
    pub output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<(), FileError> {
    Err(FileError::new(
        &arguments.output,
        "Reaper projects cannot be written yet",
    ))
}
