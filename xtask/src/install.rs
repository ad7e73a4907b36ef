//! Puts the bundles where hosts look for a user's own plugins, and the command beside Cargo's.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::{BUNDLES, files};

/// The folder for each of [`BUNDLES`].
pub fn folders(os: &str, variable: impl Fn(&str) -> Option<OsString>) -> Result<[PathBuf; 2]> {
    let (name, folders) = match os {
        "windows" => (
            "LOCALAPPDATA",
            ["Programs/Common/CLAP", "Programs/Common/VST3"],
        ),
        "macos" => (
            "HOME",
            ["Library/Audio/Plug-Ins/CLAP", "Library/Audio/Plug-Ins/VST3"],
        ),
        _ => ("HOME", [".clap", ".vst3"]),
    };
    let home = variable(name).filter(|home| !home.is_empty());
    let home = home.with_context(|| format!("{name} is not set, so there is no plugin folder"))?;
    Ok(folders.map(|folder| Path::new(&home).join(folder)))
}

/// Where `cargo install` puts commands by default, which rustup has added to the path.
pub fn command_folder(os: &str, variable: impl Fn(&str) -> Option<OsString>) -> Result<PathBuf> {
    let folder = |name| {
        variable(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let home = if os == "windows" {
        "USERPROFILE"
    } else {
        "HOME"
    };
    let root = folder("CARGO_INSTALL_ROOT").or_else(|| Some(folder(home)?.join(".cargo")));
    let root = root.with_context(|| format!("{home} is not set, so the command has no folder"))?;
    Ok(root.join("bin"))
}

pub fn plugins(bundled: &Path, folders: &[PathBuf; 2]) -> Result<()> {
    let mut bundles = BUNDLES.iter().zip(folders);
    bundles.try_for_each(|(name, folder)| place(&bundled.join(name), folder))
}

/// Copies a file or a bundle into a folder, in place of an older one.
pub fn place(built: &Path, folder: &Path) -> Result<()> {
    let name = built.file_name().unwrap_or_default();
    // A copy onto the old file would crash a program that has it loaded, and a failed copy would
    // leave nothing at all.
    let staged = folder.join(format!(".{}.new", name.display()));
    let installed = folder.join(name);
    let failure = || format!("cannot install {}", installed.display());
    fs::create_dir_all(folder).with_context(failure)?;
    files::remove(&staged)?;
    files::copy(built, &staged)?;
    files::remove(&installed)?;
    fs::rename(&staged, &installed).with_context(failure)?;
    eprintln!("Installed {}", installed.display());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_gets_the_bundles_in_its_own_folders_and_upgrades_them() {
        for (os, variable, clap, vst3) in [
            ("linux", "HOME", ".clap", ".vst3"),
            (
                "macos",
                "HOME",
                "Library/Audio/Plug-Ins/CLAP",
                "Library/Audio/Plug-Ins/VST3",
            ),
            (
                "windows",
                "LOCALAPPDATA",
                "Programs/Common/CLAP",
                "Programs/Common/VST3",
            ),
        ] {
            let scratch = tempfile::tempdir().unwrap();
            let home = scratch.path().join("a home");
            let folders = folders(os, |name| (name == variable).then(|| home.clone().into()));
            let folders = folders.unwrap();
            for release in ["old", "new"] {
                let bundled = scratch.path().join(release);
                fs::create_dir_all(bundled.join("Huygens.vst3/Contents")).unwrap();
                fs::write(bundled.join("Huygens.vst3/Contents").join(release), "").unwrap();
                fs::write(bundled.join("Huygens.clap"), release).unwrap();
                plugins(&bundled, &folders).unwrap();
            }
            assert!(plugins(&scratch.path().join("missing"), &folders).is_err());

            let installed = fs::read_to_string(home.join(clap).join("Huygens.clap"));
            assert_eq!(installed.unwrap(), "new");
            let contents = home.join(vst3).join("Huygens.vst3/Contents");
            assert!(contents.join("new").exists() && !contents.join("old").exists());
            assert_eq!(fs::read_dir(home.join(vst3)).unwrap().count(), 1);
        }
    }

    #[test]
    fn the_command_goes_where_cargo_would_put_it() {
        let only = |set: &'static str| move |name: &str| (name == set).then(|| "here".into());
        for (os, variable, folder) in [
            ("linux", "HOME", "here/.cargo/bin"),
            ("windows", "USERPROFILE", "here/.cargo/bin"),
            ("macos", "CARGO_INSTALL_ROOT", "here/bin"),
        ] {
            assert_eq!(
                command_folder(os, only(variable)).unwrap(),
                Path::new(folder)
            );
        }
    }

    #[test]
    fn a_missing_home_is_named() {
        let error = folders("windows", |_| None).unwrap_err();
        assert!(error.to_string().contains("LOCALAPPDATA"));
    }
}
