//! Scene files: a layout, settings, and sources with their audio and their paths.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use glam::DVec2;
use toml::de::DeTable;

use super::fields::{Field, Table};
use super::{SPEED_OF_SOUND, Settings, SongPosition, Track, keys, motion_keys, track};
use crate::audio;
use crate::layout::{self, Layout, Preset, PresetShape};
use crate::text::{Document, Fault, FileError, Place};

const VERSION: usize = 2;
const MAX_SOURCES: usize = 4096;
const MAX_LAYOUT_FILES: usize = 256;
const TEMPOS: RangeInclusive<f64> = 1.0..=960.0;
const USUAL_TEMPO: f64 = 120.0;
const WIDTHS: RangeInclusive<f64> = 0.0..=1000.0;
/// Metres, as between a pair of studio monitors.
const USUAL_WIDTH: f64 = 2.0;

const SCENE_KEYS: [&str; 18] = [
    "version",
    "layout",
    "layout_scale",
    "speed_of_sound",
    "doppler",
    "method",
    "taper",
    "reference",
    "listener",
    "output_gain_db",
    "crossover",
    "bass_follows",
    "listener_yaw",
    "antialiasing",
    "reverb",
    "tempo",
    "live",
    "source",
];
const SOURCE_KEYS: [&str; 19] = [
    "name",
    "audio",
    "channel",
    "gain_db",
    "mute",
    "kind",
    "position",
    "trajectory",
    "azimuth",
    "tilt",
    "directivity",
    "quiet_zone",
    "smooth",
    "path",
    "width",
    "direct_db",
    "send_db",
    "roll_off",
    "air_absorption",
];
const PRESETS: [(&str, PresetShape); 6] = [
    ("line", PresetShape::Line),
    ("arc", PresetShape::Arc),
    ("ring", PresetShape::Ring),
    ("rectangle", PresetShape::Rectangle),
    ("wall", PresetShape::Wall),
    ("anchored-line", PresetShape::AnchoredLine),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    pub layout: Layout,
    /// Empty for a preset.
    pub layout_files: Vec<PathBuf>,
    pub speed_of_sound: f64,
    pub settings: Settings,
    /// Beats a minute.
    pub tempo: f64,
    /// Whether the low-latency mode plays it.
    pub live: bool,
    /// Never empty.
    pub tracks: Vec<Track>,
    /// Whole sentences for the user, without the layout's own.
    pub warnings: Vec<String>,
}

impl Scene {
    /// Reads the scene and its layout, and of its audio only the number of channels.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::from_document(
            &Document::open(path)?,
            path.parent().unwrap_or(Path::new("")),
        )
    }

    /// Paths in the scene count from `folder`.
    pub fn from_document(document: &Document, folder: &Path) -> Result<Self, FileError> {
        let entries = DeTable::parse(&document.text)
            .map_err(|error| document.error(not_toml(document, &error)))?;
        scene(Table::root(entries.get_ref()), folder).map_err(|fault| document.error(fault))
    }

    /// No source is ever further than this from the listener.
    pub fn reach(&self) -> f64 {
        let reaches = (self.tracks.iter()).map(|track| track.reach(self.settings.listener));
        reaches.fold(0.0, f64::max)
    }

    pub fn song_position(&self, seconds: f64) -> SongPosition {
        track::song_position(self.tempo, seconds)
    }
}

fn not_toml(document: &Document, error: &toml::de::Error) -> Fault {
    if layout::from_documents(std::slice::from_ref(document), 1.0).is_ok() {
        return Place::Whole
            .fault("this is a layout, not a scene: name it in a scene's `layout` key");
    }
    let place = error
        .span()
        .map_or(Place::Whole, |span| Place::Offset(span.start));
    let start = error.span().map_or(0, |span| span.start);
    let mut rest_of_line = document
        .text
        .get(start..)
        .unwrap_or_default()
        .chars()
        .take_while(|&c| c != '\n');
    let advice = match error.message() {
        _ if rest_of_line.any(|c| "\u{A0}“”„‘’−".contains(c)) => {
            ". The line has a no-break space, a curly quote or a typographic minus: type a plain one"
        }
        message if message.contains("escape") || message.contains("unicode") => {
            ". Write a Windows path with / or in single quotes"
        }
        _ => "",
    };
    place.fault(format!(
        "this is not valid TOML: {}{advice}",
        error.message()
    ))
}

fn scene(root: Table, folder: &Path) -> Result<Scene, Fault> {
    // First, because the keys of a later version would be reported as misspelt.
    if let Some(field) = root.get("version")
        && let version = field.whole(1..=9999)?
        && version > VERSION
    {
        return Err(field.fault(format!(
            "is {version}, and this release reads up to {VERSION}: update Huygens"
        )));
    }
    let root = root.only(&SCENE_KEYS)?;
    let settings = keys::settings(root)?;
    let speed_of_sound = root.number("speed_of_sound", 200.0..=2000.0, SPEED_OF_SOUND)?;
    let sources = root
        .get("source")
        .ok_or_else(|| root.place.fault("the scene has no [[source]]"))?;
    let tempo = root.number("tempo", TEMPOS, USUAL_TEMPO)?;
    let mut warnings = Vec::new();
    let sources = sources.one_or_more(MAX_SOURCES)?.into_iter().enumerate();
    let tracks = sources.map(|(index, field)| track(field, index, folder, tempo, &mut warnings));
    let tracks = tracks.collect::<Result<_, _>>()?;
    let (layout, layout_files) = room(root, folder, settings.listener)?;
    Ok(Scene {
        layout,
        layout_files,
        speed_of_sound,
        settings,
        tempo,
        live: root.flag("live")?,
        tracks,
        warnings,
    })
}

fn room(root: Table, folder: &Path, listener: DVec2) -> Result<(Layout, Vec<PathBuf>), Fault> {
    let field = root.required("layout")?;
    if field.is_table() {
        if let Some(scale) = root.get("layout_scale") {
            return Err(scale.fault("is for layout files: give the preset a size"));
        }
        let layout = preset(field.table()?)?
            .layout()
            .map_err(|error| field.place().fault(error))?;
        return Ok((layout, Vec::new()));
    }
    let files = field
        .one_or_more(MAX_LAYOUT_FILES)?
        .into_iter()
        .map(|file| file.file(folder));
    let files = files.collect::<Result<Vec<_>, _>>()?;
    let scale = root.number("layout_scale", 0.0001..=1000.0, 1.0)?;
    Ok((
        layout::read_for(&files, scale, listener).map_err(|error| field.fault(error))?,
        files,
    ))
}

fn preset(table: Table) -> Result<Preset, Fault> {
    let table = table.only(&["preset", "count", "size"])?;
    let shape = table.required("preset")?.choice(&PRESETS)?;
    let usual = shape.preset();
    let count = table
        .read("count", |count| count.whole(shape.counts()))?
        .unwrap_or(usual.count);
    Ok(Preset::new(
        shape,
        count,
        table.number("size", shape.sizes(), usual.size)?,
    ))
}

fn track(
    field: Field,
    index: usize,
    folder: &Path,
    tempo: f64,
    warnings: &mut Vec<String>,
) -> Result<Track, Fault> {
    let table = field.table()?;
    if let Some(misplaced) = SCENE_KEYS.iter().find_map(|key| table.get(key)) {
        return Err(misplaced.fault("belongs above the first [[source]]"));
    }
    let table = table.only(&SOURCE_KEYS)?;
    let (trajectory, trajectory_file) = motion_keys::trajectory(table, folder, warnings)?;
    let path = table.read("path", |path| motion_keys::path(path, index))?;
    let path = path.unwrap_or_default();
    let mut track = Track {
        name: table.read("name", Field::text)?.map(String::from),
        audio: table.required("audio")?.file(folder)?,
        channel: table.read("channel", |channel| channel.whole(1..=u16::MAX.into()))?,
        source: keys::source(table, trajectory.at(0.0), &path)?,
        trajectory,
        trajectory_file,
        path,
        unmuted_gain: keys::gain(table, "gain_db")?,
        tempo,
    };
    let width = table.read("width", |width| width.number(WIDTHS))?;
    // A file that cannot be read is reported by whatever plays it. A picture does without it.
    let channels = match track.channel {
        Some(_) => Some(1),
        None => audio::channel_count(&track.audio),
    };
    track.source.width = match channels {
        Some(2) => width.unwrap_or(USUAL_WIDTH),
        Some(1) if width.is_some_and(|width| width > 0.0) => {
            let label = track.label(index);
            warnings.push(format!(
                "The width of {label} has no effect, because it plays one channel."
            ));
            0.0
        }
        _ => width.unwrap_or(0.0),
    };
    Ok(track)
}
