//! The archive that a release is handed out as.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::{BUNDLES, Build, PACKAGE, files};

const TEXTS: [&str; 4] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs"];

pub fn archive(build: &Build) -> Result<PathBuf> {
    let dist = build.target.join("dist");
    let name = format!("{PACKAGE}-{}-{OS}-{ARCH}", build.version);
    let staged = dist.join(&name);
    files::remove(&staged)?;
    fs::create_dir_all(&staged)?;
    let bundles = BUNDLES.iter().map(|bundle| build.bundled.join(bundle));
    let texts = TEXTS.iter().map(|text| build.root.join(text));
    for path in bundles.chain(texts).chain([build.command.clone()]) {
        files::copy(&path, &staged.join(path.file_name().unwrap_or_default()))?;
    }

    // Linux, macOS and Windows all come with a tar.
    let archive = format!("{name}.tar.gz");
    let mut tar = Command::new("tar");
    let status = tar
        .args(["-czf", &archive, &name])
        .current_dir(&dist)
        .status();
    ensure!(status.context("cannot run tar")?.success(), "tar failed");
    files::remove(&staged)?;
    Ok(dist.join(archive))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_archive_holds_the_plugins_the_command_and_the_licences() {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path();
        let names = [&BUNDLES[..], &TEXTS, &[PACKAGE]].concat();
        for name in &names {
            fs::write(root.join(name), name).unwrap();
        }
        let build = Build {
            version: "1.2.3".into(),
            root: root.into(),
            target: root.join("target"),
            bundled: root.into(),
            command: root.join(PACKAGE),
        };
        let archive = archive(&build).unwrap();
        let mut tar = Command::new("tar");
        tar.arg("-xzf").arg(archive.file_name().unwrap());
        assert!(
            tar.current_dir(root.join("target/dist"))
                .status()
                .unwrap()
                .success()
        );
        let unpacked = root.join(format!("target/dist/huygens-1.2.3-{OS}-{ARCH}"));
        for name in names {
            assert_eq!(fs::read_to_string(unpacked.join(name)).unwrap(), name);
        }
    }
}
