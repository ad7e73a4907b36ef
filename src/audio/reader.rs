//! Reads a file of any supported format from its start to its end.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::decoder::Decoder;
use super::file::ReopenedFile;
use super::info::Info;
use super::trailer;
use super::wav::{self, WavData};
use crate::text::FileError;

/// How much of a WAV file is read at once: enough to make opening it each time cheap.
const WAV_READ_BYTES: usize = 1 << 16;

/// Keeps no file open between calls.
pub struct Reader {
    path: PathBuf,
    info: Info,
    format: Format,
}

enum Format {
    Wav {
        file: ReopenedFile,
        data: WavData,
        next_frame: u64,
        bytes: Vec<u8>,
    },
    Other(Box<Decoder>),
}

impl Format {
    /// Goes by the content, whatever the file's name.
    fn open(file: ReopenedFile) -> io::Result<Self> {
        let mut start = Vec::new();
        file.clone().take(12).read_to_end(&mut start)?;
        if !wav::is_wav(&start) {
            let file = trailer::remove(file, &start)?;
            return Ok(Self::Other(Box::new(Decoder::open(file)?)));
        }
        Ok(Self::Wav {
            data: WavData::parse(&mut file.clone())?,
            file,
            next_frame: 0,
            bytes: Vec::new(),
        })
    }
}

/// From the header alone, which is quicker than [`Reader::open`].
pub fn channel_count(path: &Path) -> Option<usize> {
    match ReopenedFile::new(path).and_then(Format::open).ok()? {
        Format::Wav { data, .. } => Some(data.info.channels),
        Format::Other(decoder) => Some(decoder.channels),
    }
}

impl Reader {
    /// A compressed file is checked to its end, so that damage shows before any of it is played.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let open = || {
            let file = ReopenedFile::new(path)?;
            let info = match Format::open(file.clone())? {
                Format::Wav { data, .. } => data.info,
                Format::Other(decoder) => decoder.measure()?,
            };
            Ok(Self {
                path: path.into(),
                info,
                format: Format::open(file)?,
            })
        };
        open().map_err(|error| FileError::unreadable(path, error))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn info(&self) -> Info {
        self.info
    }

    /// Appends some more frames of `channels` (from 0) to `signals`, and says whether there were any.
    pub(super) fn append(
        &mut self,
        channels: &[usize],
        signals: &mut [Vec<f32>],
    ) -> Result<bool, FileError> {
        let unreadable = |error| FileError::unreadable(&self.path, error);
        let signals = signals.iter_mut().zip(channels);
        match &mut self.format {
            Format::Wav {
                file,
                data,
                next_frame,
                bytes,
            } => {
                if *next_frame >= data.info.frames {
                    return Ok(false);
                }
                let count = WAV_READ_BYTES.div_ceil(data.frame_bytes());
                data.read(file, *next_frame, count, bytes)
                    .map_err(unreadable)?;
                *next_frame += count as u64;
                signals.for_each(|(signal, &channel)| data.decode(bytes, channel, signal));
            }
            Format::Other(decoder) => {
                let Some(packet) = decoder.next().map_err(unreadable)? else {
                    return Ok(false);
                };
                signals.for_each(|(signal, &channel)| signal.extend(&packet[channel]));
            }
        }
        Ok(true)
    }
}
