//! The tracks of a Reaper project: array tracks with the plugin, and source tracks that feed them.

use std::ops::Range;
use std::path::Path;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;

use super::plugin::Plugin;
use super::rpp::{self, Rpp};
use crate::instance::{Input, MAX_OUTPUTS};

/// Higher numbers stand for Reaper's own virtual outputs.
pub const MAX_HARDWARE_OUTPUTS: usize = 512;
/// The widest track of Reaper 6, and the smaller of the two wide plugins.
const NARROW_TRACK: usize = 64;
/// An item's channel mode can pick one of this many channels.
const MAX_ITEM_CHANNEL: usize = 64;
/// Added to a channel in a send, to take that channel alone.
const MONO: usize = 1024;
/// Times an even number of channels from 4 up, it takes that many in a send.
const WIDE: usize = 512;
/// They make a line of 128 characters.
const STATE_BYTES_IN_LINE: usize = 96;

pub struct Project<'a> {
    /// Without these, Reaper takes its own.
    pub sample_rate: Option<u32>,
    pub tempo: Option<f64>,
    pub groups: Vec<Group<'a>>,
}

/// As many sources as one plugin takes.
pub struct Group<'a> {
    pub plugin: Plugin<'a>,
    pub tracks: Vec<SourceTrack>,
}

pub struct SourceTrack {
    pub name: String,
    pub item: Option<Item>,
    /// Where it is sent, and with which linear gain.
    pub input: Input,
    pub volume: f64,
}

pub struct Item {
    /// Quoted.
    file: String,
    kind: &'static str,
    seconds: f64,
    channel_mode: usize,
}

impl Item {
    /// `channel` counts from 1.
    pub fn new(path: &Path, seconds: f64, channel: Option<usize>) -> Result<Self, String> {
        // Windows puts this before a resolved path.
        let plain = |text: &str| {
            text.replacen(r"\\?\UNC\", r"\\", 1)
                .replacen(r"\\?\", "", 1)
        };
        let file = path.to_str().and_then(|text| rpp::exact(&plain(text))).ok_or(
            "a Reaper project cannot name this file, because its path has a line break, all three \
             kinds of quote or bytes that are not text: rename it",
        )?;
        if channel.is_some_and(|channel| channel > MAX_ITEM_CHANNEL) {
            return Err(format!(
                "a Reaper item can pick one of the first {MAX_ITEM_CHANNEL} channels only"
            ));
        }
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        Ok(Self {
            file,
            kind: match ending.to_str() {
                Some("flac") => "FLAC",
                Some("mp3") => "MP3",
                Some("ogg" | "oga") => "VORBIS",
                _ => "WAVE",
            },
            seconds,
            // 0 plays the file as it is, and 3 its first channel alone.
            channel_mode: channel.map_or(0, |channel| channel + 2),
        })
    }
}

impl Project<'_> {
    pub fn text(&self) -> Result<String, String> {
        let mut rpp = Rpp::default();
        rpp.block("REAPER_PROJECT 0.1 \"7.0\" 0", |rpp| {
            if let Some(rate) = self.sample_rate {
                rpp.line(format_args!("SAMPLERATE {rate} 1 0"));
            }
            if let Some(tempo) = self.tempo {
                rpp.line(format_args!("TEMPO {tempo} 4 4"));
            }
            let mut written = 0;
            for (index, group) in self.groups.iter().enumerate() {
                let number = (self.groups.len() > 1).then_some(index + 1);
                written += group.write(rpp, number, written)?;
            }
            Ok::<_, String>(())
        })?;
        Ok(rpp.text)
    }
}

impl Group<'_> {
    /// Writes an array track for each range of outputs that one plugin can play, and then the
    /// source tracks. Gives the number of tracks.
    fn write(
        &self,
        rpp: &mut Rpp,
        number: Option<usize>,
        tracks_before: usize,
    ) -> Result<usize, String> {
        let channels = self.plugin.document.room.layout.channels();
        let ranges = channels.div_ceil(MAX_OUTPUTS);
        for first in (0..channels).step_by(MAX_OUTPUTS) {
            let outputs = first..channels.min(first + MAX_OUTPUTS);
            let mut name = number.map_or("Array".into(), |number| format!("Array {number}"));
            if ranges > 1 {
                name += &format!(", outputs {}-{}", first + 1, outputs.end);
            }
            rpp.block("TRACK", |rpp| {
                self.array_track(rpp, &name, outputs, tracks_before + ranges)
            })?;
        }
        for track in &self.tracks {
            rpp.block("TRACK", |rpp| track.write(rpp));
        }
        Ok(ranges + self.tracks.len())
    }

    fn array_track(
        &self,
        rpp: &mut Rpp,
        name: &str,
        outputs: Range<usize>,
        first_sender: usize,
    ) -> Result<(), String> {
        let width = match outputs.len() {
            ..=NARROW_TRACK => NARROW_TRACK,
            _ => MAX_OUTPUTS,
        };
        rpp.line(format_args!("NAME {}", rpp::name(name)));
        rpp.line(format_args!("NCHAN {width}"));
        // No rendering ahead, which would make dragging and OSC lag.
        rpp.line("PERF 2");
        for (track, sender) in self.tracks.iter().zip(first_sender..) {
            let (from, to) = match track.input {
                Input::Channel(channel) => (MONO, MONO + channel - 1),
                Input::Pair(first) => (0, first - 1),
                Input::None => continue,
            };
            let volume = track.volume;
            rpp.line(format_args!(
                "AUXRECV {sender} 0 {volume} 0 0 0 0 {from} {to} -1:U 0 -1 ''"
            ));
        }
        rpp.line("MAINSEND 0 0");
        let sent = match outputs.len().next_multiple_of(2) {
            2 => 0,
            count => WIDE * count,
        };
        rpp.line(format_args!(
            "HWOUT {} 0 1 0 0 0 {sent} -1:U -1",
            outputs.start
        ));
        let state = self.plugin.state(outputs.start + 1)?;
        rpp.block("FXCHAIN", |rpp| self.effect(rpp, width, &state));
        Ok(())
    }

    fn effect(&self, rpp: &mut Rpp, width: usize, state: &[u8]) {
        rpp.line("BYPASS 0 0 0");
        let head = format!(
            "CLAP \"CLAP: Huygens {width} (The Huygens authors)\" huygens.wfs.{width} \"\""
        );
        rpp.block(head, |rpp| {
            rpp.line("CFG 4 0 0 \"\"");
            rpp.block("STATE", |rpp| {
                (state.chunks(STATE_BYTES_IN_LINE))
                    .for_each(|bytes| rpp.line(STANDARD.encode(bytes)));
            });
        });
        for envelope in &self.plugin.envelopes {
            rpp.block(
                format_args!("PARMENV {}:{} 0 1 0.5", envelope.index, envelope.id),
                |rpp| {
                    rpp.line("ACT 1 -1");
                    rpp.line("VIS 1 1 1");
                    for (seconds, value) in &envelope.points {
                        rpp.line(format_args!("PT {seconds:.9} {value:.9} 0"));
                    }
                },
            );
        }
        rpp.line("WAK 0 0");
    }
}

impl SourceTrack {
    fn write(&self, rpp: &mut Rpp) {
        let name = rpp::name(&self.name);
        rpp.line(format_args!("NAME {name}"));
        rpp.line("MAINSEND 0 0");
        let Some(item) = &self.item else { return };
        rpp.block("ITEM", |rpp| {
            rpp.line("POSITION 0");
            rpp.line(format_args!("LENGTH {}", item.seconds));
            rpp.line("LOOP 0");
            rpp.line(format_args!("NAME {name}"));
            rpp.line(format_args!("CHANMODE {}", item.channel_mode));
            rpp.block(format_args!("SOURCE {}", item.kind), |rpp| {
                rpp.line(format_args!("FILE {}", item.file));
            });
        });
    }
}
