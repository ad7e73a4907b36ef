//! The room that new instances start with, kept in the user's configuration folder.

use std::io;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Deserialize;
use serde_json::{Value, json};

use super::document::Room;
use super::state::{check_version, damaged};
use crate::text;

/// Goes up only when [`Room`] changes, so that releases can share the file for as long as possible.
const VERSION: u32 = 1;

/// Where the file is or would be.
pub fn path() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
    let folder = |name| variable(name).map(PathBuf::from);
    let own = folder("HUYGENS_CONFIG_DIR").or_else(|| {
        Some(if cfg!(windows) {
            folder("APPDATA")?.join("Huygens")
        } else if cfg!(target_os = "macos") {
            folder("HOME")?.join("Library/Application Support/Huygens")
        } else {
            let config = folder("XDG_CONFIG_HOME");
            let config = config.or_else(|| Some(folder("HOME")?.join(".config")))?;
            config.join("huygens")
        })
    });
    Some(own?.join("default-room.json"))
}

/// `None` if no room has been kept.
pub fn load(path: &Path) -> Result<Option<Room>, String> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        result => result.map_err(|error| error.to_string())?,
    };
    let file: Value = serde_json::from_slice(&bytes).map_err(damaged)?;
    check_version(u32::deserialize(&file["version"]).ok(), VERSION)?;
    Room::deserialize(&file["room"]).map(Some).map_err(damaged)
}

/// Replaces the file in one step, so that another instance never reads half of it.
pub fn save(path: &Path, room: &Room) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let json = json!({ "version": VERSION, "room": room });
    text::save(path, &format!("{json:#}\n"))
}

pub fn forget(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}
