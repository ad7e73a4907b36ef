//! The layout formats, told apart by their content.

mod cells;
mod channels;
mod columns;
mod iem;
mod json;
mod lengths;
mod record;
mod roles;
mod shared_units;
mod spat;
mod ssr;
mod table;
mod units;
mod wfs_diy;
mod wonder;
mod xml;

use glam::DVec3;

use super::{Calibration, Loudspeaker, MAX_CHANNELS, validate};
use crate::text::{Fault, Place, quote};

/// A loudspeaker and where it was read.
pub struct Entry {
    pub loudspeaker: Loudspeaker,
    /// Whether the file says which way it faces.
    pub aimed: bool,
    pub place: Place,
}

/// What one file adds to a room.
#[derive(Default)]
pub struct Part {
    pub entries: Vec<Entry>,
    /// The highest channel that this file or an earlier one used or skipped.
    pub last_channel: usize,
    /// Whether the file gives directions, all at a distance of 1.
    pub unit_radius: bool,
    /// Warnings for the user.
    pub notes: Vec<String>,
    /// Which column of a table was taken for what.
    pub columns: Vec<String>,
}

impl Part {
    /// Adds an array loudspeaker, on the next channel unless it has its own.
    fn add(
        &mut self,
        place: Place,
        channel: Option<usize>,
        position: DVec3,
        normal: Option<DVec3>,
    ) -> Result<&mut Loudspeaker, Fault> {
        let index = self.entries.len();
        if index == MAX_CHANNELS {
            return Err(place.fault(validate::too_many()));
        }
        let channel = channel.unwrap_or(self.last_channel + 1);
        self.last_channel = self.last_channel.max(channel);
        let loudspeaker = Loudspeaker::new(channel, position, normal.unwrap_or(DVec3::NEG_Y));
        self.entries.push(Entry {
            loudspeaker,
            aimed: normal.is_some(),
            place,
        });
        Ok(&mut self.entries[index].loudspeaker)
    }
}

/// `scale` is not applied here, but helps to tell what a number such as 2.000 means.
pub fn parse(text: &str, last_channel: usize, scale: f64) -> Result<Part, Fault> {
    let mut part = Part {
        last_channel,
        ..Part::default()
    };
    let start = text.trim_start();
    if start.starts_with('<') {
        let document = xml::blank_declaration(text);
        let document = xml::parse(&document)?;
        read_xml(xml::Tag(document.root_element()), &mut part)?;
    } else if let Some(program) = dome_program(text) {
        return Err(dome(program));
    } else if spat::is_one(text) {
        spat::read(text, &mut part)?;
    } else if start.starts_with('{') || text.lines().any(|line| line.trim() == "{") {
        json::read(text, &mut part)?;
    } else if text.lines().any(belongs_to_scene) {
        return Err(Place::Whole
            .fault("this is a scene, not a layout: use the file that its `layout` key names"));
    } else {
        table::read(text, scale, &mut part)?;
    }
    if part
        .entries
        .iter()
        .any(|entry| entry.loudspeaker.channel == 0)
    {
        for entry in &mut part.entries {
            entry.loudspeaker.channel += 1;
            part.last_channel = part.last_channel.max(entry.loudspeaker.channel);
        }
        part.notes.push(
            "The file counts its channels from 0, so each is one higher here: its 0 is output 1."
                .into(),
        );
    }
    Ok(part)
}

fn read_xml(root: xml::Tag, part: &mut Part) -> Result<(), Fault> {
    if let Some(setup) = root.find("reproduction_setup") {
        return ssr::read(setup, part);
    }
    if let Some(outputs) = root.find("outputconfig") {
        return wfs_diy::read(outputs, part);
    }
    match root.name().as_str() {
        "speakerarray" => wonder::read(root, part),
        "asdf" => Err(Place::Whole.fault(
            "this is a SoundScape Renderer scene, not a layout: it has no <reproduction_setup>",
        )),
        "speaker_setup" => Err(dome("SpatGRIS")),
        "layout" if root.child("speaker").is_some() => Err(dome("TASCAR")),
        other => Err(root.place().fault(format!(
            "XML that starts with {} is not a SoundScape Renderer, WONDER or WFS-DIY layout",
            quote(other)
        ))),
    }
}

/// The program whose text format for domes this is.
fn dome_program(text: &str) -> Option<&'static str> {
    let has_line = |start: &str| {
        let opening = |line: &str| {
            line.get(..start.len())
                .is_some_and(|s| s.eq_ignore_ascii_case(start))
        };
        text.lines().map(str::trim_start).any(opening)
    };
    // A table's title may be "Speakers:" too, but is followed by no list.
    let is_yaml = has_line("speakers: [") || (has_line("speakers:") && has_line("- "));
    (has_line("add_spkr").then_some("AmbDec")).or(is_yaml.then_some("the EBU ADM Renderer"))
}

fn dome(program: &str) -> Fault {
    Place::Whole.fault(format!(
        "this is a layout for {program}, a format for domes that Huygens does not read. \
         Copy the positions into a table with the header channel,azimuth,elevation,distance"
    ))
}

fn belongs_to_scene(line: &str) -> bool {
    let mut letters = line.chars().filter(|c| !c.is_whitespace());
    "[[source]]".chars().all(|wanted| {
        letters
            .next()
            .is_some_and(|c| c.eq_ignore_ascii_case(&wanted))
    })
}

/// The unit vector at an azimuth (0 is front, positive to the left) and elevation in degrees.
fn direction(azimuth: f64, elevation: f64) -> DVec3 {
    let (left, front) = azimuth.to_radians().sin_cos();
    let (up, level) = elevation.to_radians().sin_cos();
    DVec3::new(-left * level, front * level, up)
}

/// A channel number or a count of channels.
fn whole(value: f64, what: &str, least: usize, place: Place) -> Result<usize, Fault> {
    if value.fract() == 0.0 && (least as f64..=MAX_CHANNELS as f64).contains(&value) {
        return Ok(value as usize);
    }
    Err(place.fault(format!(
        "{what} must be a whole number from {least} to {MAX_CHANNELS}, not {value}"
    )))
}

/// A linear gain, in which 0 mutes and a minus sign inverts.
fn calibration(gain: f64) -> Calibration {
    Calibration {
        gain_db: if gain == 0.0 {
            0.0
        } else {
            20.0 * gain.abs().log10()
        },
        delay_ms: 0.0,
        inverted: gain < 0.0,
        muted: gain == 0.0,
    }
}

/// The words for yes and no.
fn truth(word: &str) -> Option<bool> {
    match word.trim().to_lowercase().as_str() {
        "1" | "yes" | "y" | "true" | "on" | "x" | "ja" | "wahr" | "oui" | "vrai" => Some(true),
        "0" | "no" | "n" | "false" | "off" | "nein" | "falsch" | "non" | "faux" => Some(false),
        _ => None,
    }
}
