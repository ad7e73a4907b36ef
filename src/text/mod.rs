//! Text files as people save them, and errors that point into them.

mod decode;
mod save;
mod words;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use save::{TEMPORARY_PREFIX, replacement, resolved, save};
pub use words::{number, quote, unknown};

/// The size of the largest layout or scene file.
const MAX_BYTES: usize = 16 << 20;

/// Names the file, the place in it and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{location}: {cause}")]
pub struct FileError {
    pub location: String,
    pub cause: String,
}

impl FileError {
    pub fn new(path: &Path, cause: impl Display) -> Self {
        Self {
            location: path.display().to_string(),
            cause: cause.to_string(),
        }
    }

    pub fn unreadable(path: &Path, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(path, "the file does not exist"),
            _ if path.is_dir() => Self::new(path, "this is a folder, not a file"),
            _ => Self::new(path, format!("cannot read the file: {error}")),
        }
    }
}

/// Where something is in a [`Document`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Whole,
    /// Bytes into the text.
    Offset(usize),
    /// An item of the file's list, counted from 1.
    Entry(usize),
}

impl Place {
    pub fn fault(self, cause: impl Display) -> Fault {
        Fault {
            place: self,
            cause: cause.to_string(),
        }
    }
}

/// An error of a reader that sees the text but not the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub place: Place,
    pub cause: String,
}

/// Each with its offset.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split('\n').scan(0, |next, line| {
        Some((std::mem::replace(next, *next + line.len() + 1), line))
    })
}

/// A decoded file, with `\n` between its lines.
pub struct Document {
    name: String,
    pub text: String,
}

impl Document {
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| FileError::unreadable(path, error))?;
        Self::from_bytes(path, &bytes)
    }

    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self, FileError> {
        if bytes.len() > MAX_BYTES {
            let cause = format!(
                "the file is over the limit of {} MB for a layout or scene",
                MAX_BYTES >> 20
            );
            return Err(FileError::new(path, cause));
        }
        let text = decode::decode(bytes).map_err(|cause| FileError::new(path, cause))?;
        Ok(Self {
            name: path.display().to_string(),
            text,
        })
    }

    /// Such as "room.csv, line 3".
    pub fn locate(&self, place: Place) -> String {
        match place {
            Place::Whole => self.name.clone(),
            Place::Entry(entry) => format!("{}, entry {entry}", self.name),
            Place::Offset(offset) => {
                let breaks = self.text.bytes().take(offset).filter(|&byte| byte == b'\n');
                format!("{}, line {}", self.name, breaks.count() + 1)
            }
        }
    }

    pub fn error(&self, fault: Fault) -> FileError {
        FileError {
            location: self.locate(fault.place),
            cause: fault.cause,
        }
    }
}
