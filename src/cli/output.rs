//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use tempfile::TempPath;

use crate::text::FileError;

/// Starts the names of unfinished files and folders.
pub const TEMPORARY_PREFIX: &str = ".huygens-";

/// From its first use, Ctrl-C makes the next write fail, so that the unfinished file is removed.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        // Without the handler, the signal only leaves the temporary file behind.
        let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    flag
});

/// A temporary file that takes the place of `path` in [`Self::finish`], and is removed otherwise.
pub struct Output {
    path: PathBuf,
    writer: BufWriter<File>,
    /// With the file that it will replace. A device or a pipe is written directly.
    temporary: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// Refuses to replace any of `inputs`.
    pub fn create<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self, FileError> {
        // Through a symbolic link, it is the linked file that is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if inputs
            .into_iter()
            .any(|input| fs::canonicalize(input).is_ok_and(|input| input == target))
        {
            return Err(FileError::new(
                path,
                "the output would overwrite this input: choose another name",
            ));
        }
        let (file, temporary) = open(&target).map_err(|error| unwritable(path, error))?;
        Ok(Self {
            path: path.into(),
            writer: BufWriter::with_capacity(1 << 18, file),
            temporary: temporary.map(|temporary| (temporary, target)),
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        if self.temporary.is_some() && INTERRUPTED.load(Ordering::Relaxed) {
            return Err(FileError::new(
                &self.path,
                "interrupted, so nothing was written",
            ));
        }
        self.writer
            .write_all(bytes)
            .map_err(|error| unwritable(&self.path, error))
    }

    pub fn finish(self) -> Result<(), FileError> {
        let commit = || {
            let file = self.writer.into_inner()?;
            if let Some((temporary, target)) = self.temporary {
                file.sync_all()?;
                drop(file);
                temporary.persist(target)?;
            }
            Ok(())
        };
        commit().map_err(|error| unwritable(&self.path, error))
    }
}

pub fn unwritable(path: &Path, error: io::Error) -> FileError {
    // The system's own message would name the temporary file, which means nothing to the user.
    match error.kind() {
        io::ErrorKind::NotFound => FileError::new(path, "cannot write: its folder does not exist"),
        kind @ io::ErrorKind::PermissionDenied => {
            FileError::new(path, format!("cannot write: {kind}"))
        }
        _ => FileError::new(path, format!("cannot write: {error}")),
    }
}

fn open(target: &Path) -> io::Result<(File, Option<TempPath>)> {
    let existing = fs::metadata(target).ok();
    if let Some(existing) = &existing {
        // This also fails for a folder and for a file that is read-only.
        let file = File::options().write(true).open(target)?;
        if !existing.is_file() {
            return Ok((file, None));
        }
    }
    LazyLock::force(&INTERRUPTED);
    let folder = target.parent().unwrap_or(Path::new(""));
    // Opened like any new file, because a temporary file would be private to its owner.
    let temporary = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .suffix(".part")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(existing) = existing {
        // Some file systems, such as FAT, have no permissions to keep.
        let _ = temporary.as_file().set_permissions(existing.permissions());
    }
    let (file, path) = temporary.into_parts();
    Ok((file, Some(path)))
}
