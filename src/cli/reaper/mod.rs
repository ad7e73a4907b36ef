//! `huygens reaper`

mod envelope;
mod mapping;
mod pattern;
mod plugin;
mod project;
mod rpp;

use std::path::{Path, PathBuf};

use glam::DVec2;

use super::checks::Checks;
use super::inputs::Input as AudioInput;
use super::output::{Output, unwritable};
use super::{console, render};
use crate::instance::params::{Parameters, SOURCES};
use crate::instance::{Input, MAX_INPUTS, Room};
use crate::layout::{self, Layout};
use crate::scene::{SPEED_OF_SOUND, Scene};
use crate::text::FileError;
use plugin::Plugin;
use project::{Group, Item, MAX_HARDWARE_OUTPUTS, Project, SourceTrack};

#[derive(clap::Args)]
pub struct Arguments {
    /// A scene (.toml), or the layout files of one room
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// The project to write
    #[arg(short, long, value_name = "PROJECT.rpp")]
    pub output: PathBuf,
    /// For a layout: where the listener is, in metres [default: 0,0]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = super::layout::point)]
    pub listener: Option<DVec2>,
    /// Replace the project if it exists
    #[arg(long)]
    pub force: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), FileError> {
    let (first, target) = (&arguments.files[0], &arguments.output);
    // Unlike a rendering, a project is worked on afterwards.
    if !arguments.force && target.is_file() {
        let cause = "this file exists and may hold your work: choose another name, or replace it with --force";
        return Err(FileError::new(target, cause));
    }
    let is_scene = |file: &&PathBuf| {
        file.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("toml"))
    };
    let parameters = Parameters::default();
    let (project, mut output) = match arguments.files.iter().find(is_scene) {
        Some(file) if arguments.files.len() > 1 => {
            return Err(FileError::new(
                file,
                "a scene names its own layout: give it alone",
            ));
        }
        Some(file) if arguments.listener.is_some() => {
            let cause = "--listener is for a layout: a scene has the key `listener`";
            return Err(FileError::new(file, cause));
        }
        Some(file) => {
            let scene = render::read_scene(file)?;
            Checks::new(&scene).quiet_zones(file)?;
            let project = from_scene(&scene, file, target, &parameters)?;
            (
                project,
                Output::create(target, render::files_read(file, &scene))?,
            )
        }
        None => {
            let listener = arguments.listener.unwrap_or_default();
            let layout = layout::read_for(&arguments.files, 1.0, listener)?;
            layout.warnings_for(listener).iter().for_each(console::warn);
            let output = Output::create(target, arguments.files.iter().map(PathBuf::as_path))?;
            let mut plugin = Plugin::new(&parameters, room(layout, first)?);
            mapping::listener(&mut plugin, listener)
                .map_err(|cause| FileError::new(first, cause))?;
            (template(plugin), output)
        }
    };
    let text = project
        .text()
        .map_err(|cause| FileError::new(first, cause))?;
    output.write(text.as_bytes())?;
    output.finish()
}

fn room(layout: Layout, file: &Path) -> Result<Room, FileError> {
    let channels = layout.channels();
    if channels > MAX_HARDWARE_OUTPUTS {
        let cause = format!(
            "the layout has {channels} outputs, and a Reaper project reaches {MAX_HARDWARE_OUTPUTS}"
        );
        return Err(FileError::new(file, cause));
    }
    let name = file.file_stem().unwrap_or_default().to_string_lossy();
    Ok(Room::from_layout(name, layout))
}

/// An empty stereo track for each pair of the plugin's inputs.
fn template(mut plugin: Plugin<'_>) -> Project<'_> {
    let mut tracks = Vec::new();
    for (index, source) in plugin.document.sources.iter_mut().enumerate() {
        let input = Input::Pair(2 * index + 1);
        source.input = Input::None;
        if input.fits(MAX_INPUTS) {
            source.input = input;
            tracks.push(SourceTrack {
                name: source.name.clone(),
                item: None,
                input,
                volume: 1.0,
            });
        }
    }
    Project {
        sample_rate: None,
        tempo: None,
        groups: vec![Group { plugin, tracks }],
    }
}

fn from_scene<'a>(
    scene: &Scene,
    file: &Path,
    target: &Path,
    parameters: &'a Parameters,
) -> Result<Project<'a>, FileError> {
    let room = room(
        scene.layout.clone(),
        scene.layout_files.first().map_or(file, |file| file),
    )?;
    let mut empty = Plugin::new(parameters, room);
    mapping::settings(&mut empty, scene).map_err(|cause| FileError::new(file, cause))?;
    (empty.document.sources.iter_mut()).for_each(|source| source.input = Input::None);

    let audio = AudioInput::open_all(&scene.tracks)?;
    let mut groups: Vec<Group> = Vec::new();
    let mut used_inputs = MAX_INPUTS;
    for (index, (track, (item, sides))) in scene
        .tracks
        .iter()
        .zip(items(scene, &audio, target)?)
        .enumerate()
    {
        if used_inputs + sides > MAX_INPUTS {
            used_inputs = 0;
            groups.push(Group {
                plugin: empty.clone(),
                tracks: Vec::new(),
            });
        }
        let input = match sides {
            2 => Input::Pair(used_inputs + 1),
            _ => Input::Channel(used_inputs + 1),
        };
        used_inputs += sides;
        let Group { plugin, tracks } = groups
            .last_mut()
            .expect("one was added for the first track");
        let stem = track
            .audio
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let name = track.name.clone().unwrap_or(stem.into());
        let label = track.label(index);
        let source = mapping::Slot {
            index: tracks.len(),
            name: &name,
            label: &label,
            input,
        };
        let volume = mapping::source(plugin, &source, track, scene.tempo)
            .map_err(|cause| FileError::new(file, format!("{label}: {cause}")))?;
        tracks.push(SourceTrack {
            name,
            item: Some(item),
            input,
            volume,
        });
    }
    warn_of_differences(scene, groups.len());
    Ok(Project {
        sample_rate: Some(AudioInput::highest_rate(&audio)),
        tempo: Some(scene.tempo),
        groups,
    })
}

// A group that has inputs left has a source left too.
const _: () = assert!(MAX_INPUTS <= SOURCES);

/// Each source's item, with its number of channels.
fn items(
    scene: &Scene,
    audio: &[AudioInput],
    target: &Path,
) -> Result<Vec<(Item, usize)>, FileError> {
    let folder = folder_of(target).map_err(|error| unwritable(target, error))?;
    let mut items = Vec::new();
    for AudioInput { reader, players } in audio {
        let path = reader.path();
        let absolute = folder_of(path).map_err(|error| FileError::unreadable(path, error))?;
        let absolute = absolute.join(path.file_name().unwrap_or_default());
        // A file beside or below the project moves with it.
        let named = absolute.strip_prefix(&folder).unwrap_or(&absolute);
        for sides in players.chunk_by(|a, b| a.source == b.source) {
            let source = sides[0].source;
            let item = Item::new(named, reader.info().seconds(), scene.tracks[source].channel);
            let item = item.map_err(|cause| FileError::new(path, cause))?;
            items.push((source, (item, sides.len())));
        }
    }
    items.sort_by_key(|&(source, _)| source);
    Ok(items.into_iter().map(|(_, item)| item).collect())
}

fn folder_of(file: &Path) -> std::io::Result<PathBuf> {
    let file = std::path::absolute(file)?;
    file.parent().unwrap_or(&file).canonicalize()
}

fn warn_of_differences(scene: &Scene, groups: usize) {
    if scene.speed_of_sound != SPEED_OF_SOUND {
        console::warn(format!(
            "The plugin's speed of sound is always {SPEED_OF_SOUND} m/s, so the project does not use the scene's {} m/s.",
            scene.speed_of_sound
        ));
    }
    if groups > 1 {
        console::warn(format!(
            "One plugin takes {MAX_INPUTS} channels of audio, so the sources are shared between {groups} of them. \
             Each has a limiter, but their sum has none."
        ));
    }
}
