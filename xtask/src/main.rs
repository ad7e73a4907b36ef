//! `cargo xtask`: what cargo cannot do by itself.

mod dist;
mod files;
mod install;

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

const USAGE: &str = "\
Usage: cargo xtask COMMAND [--debug]

  bundle   Build target/bundled/Huygens.clap and Huygens.vst3
  install  Bundle, and install the plugins and the `huygens` command
  dist     Bundle, and archive the plugins and the command in target/dist

  --debug  Use the debug build, which aborts if the audio thread allocates";

const PACKAGE: &str = "huygens";
const BUNDLES: [&str; 2] = ["Huygens.clap", "Huygens.vst3"];
/// The bundler takes the command for a standalone plugin, and copies it under one of these names.
const STANDALONES: [&str; 3] = ["Huygens", "Huygens.exe", "Huygens.app"];

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let (command, options) = arguments.split_first().context(USAGE)?;
    let mut profile = "release";
    for option in options {
        match option.as_str() {
            "--debug" => profile = "debug",
            // Other nice-plug projects need these two, so people type them.
            PACKAGE | "--release" => {}
            _ => bail!("unknown option `{option}`\n\n{USAGE}"),
        }
    }
    match command.as_str() {
        "bundle" => drop(bundle(profile)?),
        "install" => {
            let folders = install::folders(env::consts::OS, |name| env::var_os(name))?;
            let commands = install::command_folder(env::consts::OS, |name| env::var_os(name))?;
            let build = bundle(profile)?;
            install::plugins(&build.bundled, &folders)?;
            install::place(&build.command, &commands)?;
            let path = env::var_os("PATH").unwrap_or_default();
            if !env::split_paths(&path).any(|folder| folder == commands) {
                eprintln!(
                    "Add {} to your PATH to run `{PACKAGE}` by name",
                    commands.display()
                );
            }
        }
        "dist" => {
            let archive = dist::archive(&bundle(profile)?)?;
            eprintln!("Created {}", archive.display());
        }
        "help" | "--help" | "-h" => println!("{USAGE}"),
        _ => bail!("unknown command `{command}`\n\n{USAGE}"),
    }
    Ok(())
}

/// Where a finished build is.
struct Build {
    version: String,
    root: PathBuf,
    target: PathBuf,
    bundled: PathBuf,
    command: PathBuf,
}

fn bundle(profile: &str) -> Result<Build> {
    let own_folder = env::var_os("CARGO_MANIFEST_DIR").context("run this as `cargo xtask`")?;
    let root = Path::new(&own_folder).parent().context("no workspace")?;
    env::set_current_dir(root)?;
    let metadata = cargo_metadata::MetadataCommand::new().no_deps().exec()?;
    let package = metadata.root_package().context("no root package")?;
    let target = metadata.target_directory.as_std_path();

    let flags = Vec::from_iter((profile == "release").then(|| "--release".to_owned()));
    nice_plug_xtask::build(&[PACKAGE.to_owned()], &flags)?;
    nice_plug_xtask::bundle(target, PACKAGE, &flags, false)?;
    let bundled = target.join("bundled");
    for name in STANDALONES {
        files::remove(&bundled.join(name))?;
    }
    let command = format!("{PACKAGE}{}", env::consts::EXE_SUFFIX);
    Ok(Build {
        version: package.version.to_string(),
        root: root.to_owned(),
        target: target.to_owned(),
        bundled,
        command: target.join(profile).join(command),
    })
}
