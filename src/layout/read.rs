//! Reads a room from layout tables.

use std::path::Path;

use glam::DVec3;
use serde::Deserialize;

use super::{Layout, Loudspeaker, Role};

/// Names the file, the place in it and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ReadError(String);

#[derive(Deserialize)]
struct Row {
    channel: usize,
    x: f64,
    y: f64,
    z: f64,
    nx: f64,
    ny: f64,
    nz: f64,
    role: Role,
}

/// Reads one room from one file or several. Positions are multiplied by `scale`.
pub fn read(paths: &[impl AsRef<Path>], scale: f64) -> Result<Layout, ReadError> {
    let mut loudspeakers = Vec::new();
    for path in paths {
        let located = |error| ReadError(format!("{}: {error}", path.as_ref().display()));
        let mut table = csv::ReaderBuilder::new()
            .comment(Some(b'#'))
            .from_path(path)
            .map_err(located)?;
        for row in table.deserialize() {
            let Row {
                channel,
                x,
                y,
                z,
                nx,
                ny,
                nz,
                role,
            } = row.map_err(located)?;
            let placed =
                Loudspeaker::new(channel, scale * DVec3::new(x, y, z), DVec3::new(nx, ny, nz));
            loudspeakers.push(Loudspeaker { role, ..placed });
        }
    }
    Layout::new(loudspeakers).map_err(|error| ReadError(error.cause))
}
