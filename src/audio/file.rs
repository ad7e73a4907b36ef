//! A file that is open only during each read, since a scene can have more files than a process
//! may keep open.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use symphonia::core::io::MediaSource;

#[derive(Clone)]
pub struct ReopenedFile {
    path: PathBuf,
    length: u64,
    position: u64,
}

impl ReopenedFile {
    pub fn new(path: &Path) -> io::Result<Self> {
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        Ok(Self {
            path: path.into(),
            length: metadata.len(),
            position: 0,
        })
    }

    /// Hides what lies past `length`.
    pub fn end_at(&mut self, length: u64) {
        self.length = self.length.min(length);
    }
}

impl Read for ReopenedFile {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.position.min(self.length)))?;
        let count = file
            .take(self.length.saturating_sub(self.position))
            .read(bytes)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for ReopenedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

impl MediaSource for ReopenedFile {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.length)
    }
}
