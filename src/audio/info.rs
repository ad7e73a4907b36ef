//! What is known of an audio file before it is played.

use std::io;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Info {
    pub sample_rate: u32,
    pub channels: usize,
    pub frames: u64,
    pub flaw: Option<Flaw>,
}

/// A fault that leaves a file playable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The file ends before the audio that its header announces.
    CutShort,
    /// The recorder stopped before it wrote the length into the header.
    NoLength,
}

impl Info {
    pub fn seconds(&self) -> f64 {
        self.frames as f64 / f64::from(self.sample_rate)
    }

    /// What to tell the user about the file at `path`.
    pub fn warning(&self, path: &Path) -> Option<String> {
        let flaw = match self.flaw? {
            Flaw::CutShort => "is shorter than its header says",
            Flaw::NoLength => "has no length in its header, like a recording that was cut off",
        };
        let (path, seconds) = (path.display(), self.seconds());
        Some(format!("{path} {flaw}, and ends at {seconds:.2} s."))
    }
}

pub(super) fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}
