//! Scene files: a layout, settings, and sources with their audio and their paths.

use std::path::{Path, PathBuf};

use toml::de::DeTable;

use super::fields::{Field, Table};
use super::{SPEED_OF_SOUND, Settings, Source, Trajectory, keys};
use crate::layout::{self, Layout, Preset, PresetShape};
use crate::text::{Document, Fault, FileError, Place, quote};

const VERSION: usize = 1;
const MAX_SOURCES: usize = 4096;
const MAX_LAYOUT_FILES: usize = 256;

const SCENE_KEYS: [&str; 12] = [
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
    "source",
];
const SOURCE_KEYS: [&str; 12] = [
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
    /// Never empty.
    pub tracks: Vec<Track>,
}

/// A source with what it plays and where it goes.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    pub name: Option<String>,
    pub audio: PathBuf,
    /// The channel of the audio file, from 1. A mono file needs none.
    pub channel: Option<usize>,
    pub trajectory: Trajectory,
    /// As it is at time 0.
    source: Source,
}

impl Track {
    pub fn at(&self, seconds: f64) -> Source {
        Source {
            position: self.trajectory.at(seconds),
            ..self.source
        }
    }

    /// What messages call the track at this index.
    pub fn label(&self, index: usize) -> String {
        let name = self.name.as_ref().map(|name| format!(" ({})", quote(name)));
        format!("source {}{}", index + 1, name.unwrap_or_default())
    }
}

impl Scene {
    /// Reads the scene and its layout, but none of its audio.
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

    /// The greatest distance between any source and the listener, at any time.
    pub fn reach(&self) -> f64 {
        let corners = self
            .tracks
            .iter()
            .flat_map(|track| track.trajectory.corners());
        corners
            .map(|corner| corner.distance(self.settings.listener.extend(0.0)))
            .fold(0.0, f64::max)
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
    let tracks = sources
        .one_or_more(MAX_SOURCES)?
        .into_iter()
        .map(|source| track(source, folder));
    let tracks = tracks.collect::<Result<_, _>>()?;
    let (layout, layout_files) = room(root, folder)?;
    Ok(Scene {
        layout,
        layout_files,
        speed_of_sound,
        settings,
        tracks,
    })
}

fn room(root: Table, folder: &Path) -> Result<(Layout, Vec<PathBuf>), Fault> {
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
        .map(|file| path(file, folder));
    let files = files.collect::<Result<Vec<_>, _>>()?;
    let scale = root.number("layout_scale", 0.0001..=1000.0, 1.0)?;
    Ok((
        layout::read(&files, scale).map_err(|error| field.fault(error))?,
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

fn track(field: Field, folder: &Path) -> Result<Track, Fault> {
    let table = field.table()?;
    if let Some(misplaced) = SCENE_KEYS.iter().find_map(|key| table.get(key)) {
        return Err(misplaced.fault("belongs above the first [[source]]"));
    }
    let table = table.only(&SOURCE_KEYS)?;
    let trajectory = keys::trajectory(table)?;
    Ok(Track {
        name: table.read("name", Field::text)?.map(String::from),
        audio: path(table.required("audio")?, folder)?,
        channel: table.read("channel", |channel| channel.whole(1..=u16::MAX.into()))?,
        source: keys::source(table, trajectory.at(0.0))?,
        trajectory,
    })
}

/// A scene that was written on Windows finds its files elsewhere too.
fn path(field: Field, folder: &Path) -> Result<PathBuf, Fault> {
    let text = field.text()?;
    if text.is_empty() {
        return Err(field.fault("needs the name of a file"));
    }
    if text.contains(char::is_control) {
        return Err(field.fault(
            "holds an escape such as \\n. Write a Windows path with / or in single quotes",
        ));
    }
    let (given, slashed) = (folder.join(text), folder.join(text.replace('\\', "/")));
    Ok(if !given.exists() && slashed.exists() {
        slashed
    } else {
        given
    })
}
