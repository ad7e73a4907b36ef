//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use tempfile::TempPath;

use crate::audio::{WavFormat, WavWriter};
use crate::text::{self, FileError};

/// From its first use, Ctrl-C makes the next write fail, so that the unfinished file is removed.
pub static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        // Without the handler, the signal only leaves the temporary file behind.
        let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    flag
});

/// Large enough to make opening the file for each write cheap, and small enough for a file for
/// each of thousands of loudspeakers.
const BUFFER_BYTES: usize = 1 << 16;

/// A temporary file that takes the place of `path` in [`Self::finish`], and is removed otherwise.
pub struct Output {
    path: PathBuf,
    writer: BufWriter<Destination>,
}

enum Destination {
    /// It is open only during each write, since there can be more outputs than a process may keep open.
    Temporary { file: TempPath, target: PathBuf },
    /// A device or a pipe.
    Direct(File),
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Temporary { .. } if INTERRUPTED.load(Ordering::Relaxed) => {
                Err(io::Error::other(Interrupted))
            }
            Self::Temporary { file, .. } => File::options().append(true).open(file)?.write(bytes),
            Self::Direct(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Temporary { file, .. } => File::options().append(true).open(file)?.sync_all(),
            Self::Direct(_) => Ok(()),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("interrupted, so nothing was written")]
struct Interrupted;

impl Output {
    /// Refuses to replace any of `inputs`.
    pub fn create<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self, FileError> {
        let target = text::resolved(path);
        let is_target = |input| text::resolved(input) == target;
        if target.exists() && inputs.into_iter().any(is_target) {
            return Err(FileError::new(
                path,
                "the output would overwrite this input: choose another name",
            ));
        }
        let destination = open(target).map_err(|error| unwritable(path, error))?;
        Ok(Self {
            path: path.into(),
            writer: BufWriter::with_capacity(BUFFER_BYTES, destination),
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.writer
            .write_all(bytes)
            .map_err(|error| unwritable(&self.path, error))
    }

    pub fn finish(mut self) -> Result<(), FileError> {
        (self.writer.flush()).map_err(|error| unwritable(&self.path, error))?;
        self.put_in_place()
    }

    fn put_in_place(self) -> Result<(), FileError> {
        match self.writer.into_parts().0 {
            Destination::Temporary { file, target } => {
                (file.persist(target)).map_err(|error| unwritable(&self.path, error.into()))
            }
            Destination::Direct(_) => Ok(()),
        }
    }
}

/// An [`Output`] that is a WAV file.
pub struct WavOutput {
    path: PathBuf,
    wav: WavWriter<BufWriter<Destination>>,
}

impl WavOutput {
    pub fn new(Output { path, writer }: Output, format: WavFormat) -> Result<Self, FileError> {
        let wav = WavWriter::new(writer, format).map_err(|error| unwritable(&path, error))?;
        Ok(Self { path, wav })
    }

    /// Appends the same frames of every channel.
    pub fn write(&mut self, channels: &[Vec<f32>], frames: Range<usize>) -> Result<(), FileError> {
        (self.wav.write(channels, frames)).map_err(|error| unwritable(&self.path, error))
    }

    pub fn finish(self) -> Result<(), FileError> {
        Self::finish_all(vec![self])
    }

    /// Replaces no file until all of them are on the disk.
    pub fn finish_all(outputs: Vec<Self>) -> Result<(), FileError> {
        let flushed = outputs.into_iter().map(|Self { path, wav }| {
            let writer = wav.finish().map_err(|error| unwritable(&path, error))?;
            Ok(Output { path, writer })
        });
        let flushed: Vec<_> = flushed.collect::<Result<_, FileError>>()?;
        flushed.into_iter().try_for_each(Output::put_in_place)
    }
}

pub fn unwritable(path: &Path, error: io::Error) -> FileError {
    // The system's own message would name the temporary file, which means nothing to the user.
    match error.kind() {
        _ if error
            .get_ref()
            .is_some_and(|cause| cause.is::<Interrupted>()) =>
        {
            FileError::new(path, error)
        }
        io::ErrorKind::NotFound => FileError::new(path, "cannot write: its folder does not exist"),
        kind @ io::ErrorKind::PermissionDenied => {
            FileError::new(path, format!("cannot write: {kind}"))
        }
        _ => FileError::new(path, format!("cannot write: {error}")),
    }
}

fn open(target: PathBuf) -> io::Result<Destination> {
    if let Ok(existing) = fs::metadata(&target) {
        // This also fails for a folder and for a file that is read-only.
        let file = File::options().write(true).open(&target)?;
        if !existing.is_file() {
            return Ok(Destination::Direct(file));
        }
    }
    LazyLock::force(&INTERRUPTED);
    let file = text::replacement(&target)?.into_temp_path();
    Ok(Destination::Temporary { file, target })
}
