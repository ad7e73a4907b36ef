//! A repair that symphonia needs for CAF files.

use std::io::{self, Read, Seek, SeekFrom};

use super::file::ReopenedFile;

const FILE_HEADER_BYTES: u64 = 8;
const CHUNK_HEADER_BYTES: u64 = 12;
/// Real files have a handful.
const MAX_CHUNKS: usize = 1000;

/// libsndfile adds a byte to audio of an odd size, and symphonia takes it for a broken chunk.
pub fn without_padding(mut file: ReopenedFile) -> io::Result<ReopenedFile> {
    let (length, mut offset) = (file.seek(SeekFrom::End(0))?, FILE_HEADER_BYTES);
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
