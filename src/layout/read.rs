//! Reads one room from one file or several, in any of the formats.

use std::path::Path;

use glam::DVec2;

use super::formats::{self, Entry};
use super::{Layout, LayoutError, MAX_CHANNELS, Reading, validate};
use crate::text::{Document, FileError, Place};

/// Positions are multiplied by `scale`: 1 for metres, 0.001 for millimetres. Loudspeakers for
/// which the files give no direction face the `listener`, whose place is in metres.
pub fn read_for(
    paths: &[impl AsRef<Path>],
    scale: f64,
    listener: DVec2,
) -> Result<Layout, FileError> {
    let documents = paths.iter().map(|path| Document::open(path.as_ref()));
    assemble(&documents.collect::<Result<Vec<_>, _>>()?, scale, listener)
}

/// As [`read_for`] a listener at x = y = 0, from files that are in memory.
pub fn from_documents(documents: &[Document], scale: f64) -> Result<Layout, FileError> {
    assemble(documents, scale, DVec2::ZERO)
}

/// A file that does not number its channels continues after the files before it.
fn assemble(documents: &[Document], scale: f64, listener: DVec2) -> Result<Layout, FileError> {
    let mut entries: Vec<(&Document, Entry)> = Vec::new();
    let (mut notes, mut columns) = (Vec::new(), Vec::new());
    let mut last_channel = 0;
    for document in documents {
        if !(scale > 0.0 && scale.is_finite()) {
            return Err(document
                .error(Place::Whole.fault(format!("the scale must be above 0, not {scale}"))));
        }
        let part = formats::parse(&document.text, last_channel, scale)
            .map_err(|fault| document.error(fault))?;
        last_channel = part.last_channel;
        if part.unit_radius && scale == 1.0 {
            notes.push(
                "Every loudspeaker is 1 m from the listener, which is usually a placeholder. \
                 Read the layout with its real radius as the scale."
                    .into(),
            );
        }
        for (known, new) in [(&mut notes, part.notes), (&mut columns, part.columns)] {
            let new: Vec<_> = new
                .into_iter()
                .filter(|line| !known.contains(line))
                .collect();
            known.extend(new);
        }
        entries.extend(part.entries.into_iter().map(|entry| (document, entry)));
        if entries.len() > MAX_CHANNELS {
            return Err(document.error(Place::Whole.fault(validate::too_many())));
        }
    }
    for (_, entry) in &mut entries {
        entry.loudspeaker.position *= scale;
    }

    let loudspeakers: Vec<_> = entries.iter().map(|(_, entry)| entry.loudspeaker).collect();
    let unaimed: Vec<_> = (0..entries.len())
        .filter(|&index| !entries[index].1.aimed)
        .collect();
    let inferred = unaimed
        .iter()
        .map(|&index| loudspeakers[index].channel)
        .collect();
    let mut layout = Layout::aimed(loudspeakers, &unaimed, listener).map_err(
        |LayoutError { entries: at, cause }| {
            let places: Vec<_> = match at.is_empty() {
                true => documents
                    .iter()
                    .map(|document| document.locate(Place::Whole))
                    .collect(),
                false => at
                    .iter()
                    .map(|&index| entries[index].0.locate(entries[index].1.place))
                    .collect(),
            };
            FileError {
                location: places.join(" and "),
                cause,
            }
        },
    )?;
    notes.dedup();
    layout.reading = Reading {
        notes,
        columns,
        unaimed: inferred,
    };
    Ok(layout)
}
