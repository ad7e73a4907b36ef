//! A bundle is a file on some systems and a folder on others. These functions take either.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

pub fn copy(from: &Path, to: &Path) -> Result<()> {
    let failure = || format!("cannot copy {} to {}", from.display(), to.display());
    if from.is_dir() {
        fs::create_dir_all(to).with_context(failure)?;
        for entry in fs::read_dir(from).with_context(failure)? {
            let name = entry.with_context(failure)?.file_name();
            copy(&from.join(&name), &to.join(&name))?;
        }
    } else {
        fs::copy(from, to).with_context(failure)?;
    }
    Ok(())
}

/// Removes a link, not what it points to. Nothing being there is fine.
pub fn remove(path: &Path) -> Result<()> {
    match fs::symlink_metadata(path) {
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    }
    .with_context(|| format!("cannot remove {}; is it in use?", path.display()))
}
