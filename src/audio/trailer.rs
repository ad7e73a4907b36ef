//! Hides what some programs append to a file, where symphonia would take it for damage.

use std::io::{self, Read, Seek, SeekFrom};

use super::file::ReopenedFile;

const ID3V1_BYTES: i64 = 128;
const CAF_HEADER_BYTES: u64 = 8;
const CHUNK_HEADER_BYTES: u64 = 12;
/// Real files have a handful.
const MAX_CHUNKS: usize = 1000;

/// `start` is the first bytes of `file`.
pub fn remove(file: ReopenedFile, start: &[u8]) -> io::Result<ReopenedFile> {
    match start.get(..4) {
        Some(b"caff") => without_padding(file),
        Some(b"fLaC" | [b'I', b'D', b'3', _]) => without_tag(file),
        _ => Ok(file),
    }
}

/// Some taggers put ID3v1 after FLAC audio, whose last frame then fails its checksum.
fn without_tag(mut file: ReopenedFile) -> io::Result<ReopenedFile> {
    let mut name = [0; 3];
    if let Ok(start) = file.seek(SeekFrom::End(-ID3V1_BYTES)) {
        file.read_exact(&mut name)?;
        if name == *b"TAG" {
            file.end_at(start);
        }
    }
    file.rewind()?;
    Ok(file)
}

/// libsndfile adds a byte to CAF audio of an odd size, which looks like a broken chunk.
fn without_padding(mut file: ReopenedFile) -> io::Result<ReopenedFile> {
    let (length, mut offset) = (file.seek(SeekFrom::End(0))?, CAF_HEADER_BYTES);
    for _ in 0..MAX_CHUNKS {
        if length.saturating_sub(offset) < CHUNK_HEADER_BYTES {
            file.end_at(offset);
            break;
        }
        let mut size = [0; 8];
        file.seek(SeekFrom::Start(offset + 4))?;
        file.read_exact(&mut size)?;
        offset = (offset + CHUNK_HEADER_BYTES).saturating_add(u64::from_be_bytes(size));
    }
    file.rewind()?;
    Ok(file)
}
