//! Every format but WAV, through symphonia.

use std::io;
use std::panic::{self, AssertUnwindSafe};

use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

use super::file::ReopenedFile;
use super::info::{Flaw, Info, invalid};

const FORMATS: &str = "WAV, FLAC, AIFF, CAF, MP3 or Ogg Vorbis";

/// A codec allocates a whole packet at the header's word. FLAC's, the largest, have 65,535 frames.
const MAX_PACKET_FRAMES: u64 = 1 << 17;

pub struct Decoder {
    container: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    track: u32,
    sample_rate: u32,
    pub channels: usize,
    /// The length that the header states, if it states one.
    announced: Option<u64>,
    /// In an MP3 file, the frame from which symphonia would drop audio that is not padding.
    untrimmed_from: Option<i64>,
    /// The latest timestamp at which the next packet can start without a gap.
    due: Option<i64>,
    decoded: u64,
    /// The latest packet, one list of samples for each channel.
    packet: Vec<Vec<f32>>,
}

/// A damaged file can make a parser panic, which must not end a host.
fn guarded<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(invalid("the audio is damaged")))
}

impl Decoder {
    pub fn open(file: ReopenedFile) -> io::Result<Self> {
        guarded(|| Self::probe(file))
    }

    fn probe(file: ReopenedFile) -> io::Result<Self> {
        let unknown = || invalid(format!("it is not a {FORMATS} file, or it is damaged"));
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let container = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, Default::default(), Default::default())
            .map_err(|_| unknown())?;
        let track = container
            .default_track(TrackType::Audio)
            .ok_or_else(unknown)?;
        let parameters = (track.codec_params.as_ref())
            .and_then(|parameters| parameters.audio())
            .ok_or_else(unknown)?;
        if parameters.max_frames_per_packet > Some(MAX_PACKET_FRAMES) {
            return Err(invalid("the header is damaged: its packets are too long"));
        }
        let codec = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &AudioDecoderOptions::default())
            .map_err(|_| {
                invalid("its codec is not supported (Opus and AAC are examples); save it as WAV or FLAC")
            })?;
        let sample_rate = parameters.sample_rate.filter(|&rate| rate > 0);
        let channels = parameters.channels.as_ref().map(|set| set.count());
        let (sample_rate, channels) = sample_rate
            .zip(channels.filter(|&count| count > 0))
            .ok_or_else(unknown)?;

        // Without an encoder's tag, the length of an MP3 file is a guess from its first bit rates.
        // With one, it leaves out any file that was joined on.
        let mp3 = parameters.codec == CODEC_ID_MP3;
        let announced = track.num_frames.filter(|_| !mp3 || track.delay.is_some());
        let padded = announced.map(|frames| frames as i64 + i64::from(track.padding.unwrap_or(0)));
        Ok(Self {
            track: track.id,
            container,
            codec,
            sample_rate,
            channels,
            announced,
            untrimmed_from: mp3.then(|| padded.unwrap_or(i64::MIN)),
            due: None,
            decoded: 0,
            packet: Vec::new(),
        })
    }

    /// Decodes to the end, which finds the true length and any damage.
    pub fn measure(mut self) -> io::Result<Info> {
        while self.next()?.is_some() {}
        if self.decoded == 0 {
            return Err(invalid("the file holds no audio"));
        }
        let cut_short = self.announced.is_some_and(|frames| frames > self.decoded);
        Ok(Info {
            sample_rate: self.sample_rate,
            channels: self.channels,
            frames: self.decoded,
            flaw: cut_short.then_some(Flaw::CutShort),
        })
    }

    /// The next frames of every channel, or nothing at the end of the file.
    pub fn next(&mut self) -> io::Result<Option<&[Vec<f32>]>> {
        let more = guarded(|| match self.next_packet()? {
            Some(packet) => self.decode(packet).map(|()| true),
            None => Ok(false),
        })?;
        Ok(more.then_some(&self.packet))
    }

    fn next_packet(&mut self) -> io::Result<Option<Packet>> {
        loop {
            return match self.container.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track => continue,
                Ok(packet) => Ok(packet),
                Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    Ok(None)
                }
                Err(Error::IoError(error)) => Err(error),
                Err(Error::ResetRequired) => Err(self.fault("another stream is joined on")),
                Err(_) => Err(self.fault("the audio is damaged")),
            };
        }
    }

    fn decode(&mut self, mut packet: Packet) -> io::Result<()> {
        // The containers skip what fails its checksum, which would make all that follows early.
        let start = packet.pts.get();
        if self.due.is_some_and(|due| start > due) {
            return Err(self.fault("the audio is damaged"));
        }
        self.due = Some(start.saturating_add_unsigned(packet.block_dur().get()));
        if self.untrimmed_from.is_some_and(|frame| start >= frame) {
            packet.trim_end = Duration::ZERO;
        }
        let Ok(audio) = self.codec.decode(&packet) else {
            return Err(self.fault("the audio is damaged"));
        };
        if audio.num_planes() != self.channels || audio.spec().rate() != self.sample_rate {
            return Err(self.fault("the sample rate or the number of channels changes"));
        }
        audio.copy_to_vecs_planar(&mut self.packet);
        self.decoded += audio.frames() as u64;
        Ok(())
    }

    fn fault(&self, what: &str) -> io::Error {
        let seconds = self.decoded as f64 / f64::from(self.sample_rate);
        invalid(format!("{what} at {seconds:.2} s"))
    }
}
