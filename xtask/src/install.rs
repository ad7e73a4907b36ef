//! Puts the bundles where hosts look for a user's own plugins.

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

pub fn install(bundled: &Path, folders: &[PathBuf; 2]) -> Result<()> {
    for (name, folder) in BUNDLES.iter().zip(folders) {
        // A copy onto the old library would crash a host that has it loaded, and a failed copy
        // would leave no plugin at all.
        let (staged, installed) = (folder.join(format!(".{name}.new")), folder.join(name));
        let failure = || format!("cannot install {}", installed.display());
        fs::create_dir_all(folder).with_context(failure)?;
        files::remove(&staged)?;
        files::copy(&bundled.join(name), &staged)?;
        files::remove(&installed)?;
        fs::rename(&staged, &installed).with_context(failure)?;
        eprintln!("Installed {}", installed.display());
    }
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
                install(&bundled, &folders).unwrap();
            }
            assert!(install(&scratch.path().join("missing"), &folders).is_err());

            let installed = fs::read_to_string(home.join(clap).join("Huygens.clap"));
            assert_eq!(installed.unwrap(), "new");
            let contents = home.join(vst3).join("Huygens.vst3/Contents");
            assert!(contents.join("new").exists() && !contents.join("old").exists());
            assert_eq!(fs::read_dir(home.join(vst3)).unwrap().count(), 1);
        }
    }

    #[test]
    fn a_missing_home_is_named() {
        let error = folders("windows", |_| None).unwrap_err();
        assert!(error.to_string().contains("LOCALAPPDATA"));
    }
}
