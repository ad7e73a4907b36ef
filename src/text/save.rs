//! Saves a small text file whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Starts the names of unfinished files and folders.
pub const TEMPORARY_PREFIX: &str = ".huygens-";

/// Nothing ever reads half of it.
pub fn save(path: &Path, text: &str) -> io::Result<()> {
    let path = resolved(path);
    if fs::metadata(&path).is_ok_and(|found| found.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let mut file = replacement(&path)?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

/// One spelling for a file that may not exist yet. Through a symbolic link, it is the linked file.
pub fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        // "name/" and "name/." are folders, and must not become a file's name.
        let spelled = path.as_os_str().as_encoded_bytes();
        let name = (path.file_name()).filter(|name| spelled.ends_with(name.as_encoded_bytes()))?;
        let folder = Path::new(".").join(path).parent()?.canonicalize().ok()?;
        Some(folder.join(name))
    };
    (path.canonicalize().ok())
        .or_else(in_folder)
        .unwrap_or_else(|| path.into())
}

/// An empty file beside `target`, with its permissions, that is to take its place.
pub fn replacement(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().unwrap_or(Path::new(""));
    // Opened like any new file, because a temporary file would be private to its owner.
    let file = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .suffix(".part")
        .make_in(folder, |path| File::create_new(path))?;
    if let Ok(existing) = fs::metadata(target) {
        // Some file systems, such as FAT, have no permissions to keep.
        let _ = file.as_file().set_permissions(existing.permissions());
    }
    Ok(file)
}
