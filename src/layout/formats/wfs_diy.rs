//! The outputs of WFS-DIY (`outputs.xml`), whose upstage is our front.

use glam::DVec3;

use super::xml::Tag;
use super::{Entry, Part, direction, whole};
use crate::layout::name_channels;
use crate::text::Fault;

/// A lone output at the origin belongs to a row that passes within this many of its spacings.
const ROW_SPACINGS: f64 = 1.5;

pub fn read(root: Tag, part: &mut Part) -> Result<(), Fault> {
    for output in root
        .required_child("outputs")?
        .children()
        .filter(|tag| tag.name() == "output")
    {
        let channel = whole(output.required_number("id")?, "id", 1, output.place())?;
        let place = output.required_child("position")?;
        let [x, y, z] =
            ["X", "Y", "Z"].map(|axis| place.required_number(&format!("outputPosition{axis}")));
        let orientation = place.number("outputOrientation")?;
        let normal = orientation.map(|degrees| direction(180.0 + degrees, 0.0));
        let loudspeaker = part.add(
            output.place(),
            Some(channel),
            DVec3::new(x?, y?, z?),
            normal,
        )?;
        if let Some(settings) = output.child("channel") {
            // An attenuation lowers the level, with whichever sign it is written.
            let attenuation = settings.number("outputAttenuation")?.unwrap_or(0.0);
            loudspeaker.calibration.gain_db = 0.0 - attenuation.abs();
            loudspeaker.calibration.delay_ms =
                settings.number("outputDelayLatency")?.unwrap_or(0.0);
        }
    }
    drop_unplaced(part);

    let delays = part
        .entries
        .iter()
        .map(|entry| entry.loudspeaker.calibration.delay_ms);
    let earliest = delays.fold(0.0, f64::min);
    if earliest < 0.0 {
        for entry in &mut part.entries {
            entry.loudspeaker.calibration.delay_ms -= earliest;
        }
        part.notes.push(format!(
            "Every delay is {} ms longer than in the file, so that none is negative.",
            -earliest
        ));
    }
    Ok(())
}

/// Outputs that were never placed stand at the origin.
fn drop_unplaced(part: &mut Part) {
    let at_origin = |entry: &Entry| entry.loudspeaker.position == DVec3::ZERO;
    let (unplaced, placed): (Vec<_>, Vec<_>) =
        part.entries.iter().partition(|entry| at_origin(entry));
    let nearest = |from: DVec3| {
        let others = placed
            .iter()
            .map(|entry| entry.loudspeaker.position)
            .filter(|&other| other != from);
        others.min_by(|a, b| a.distance(from).total_cmp(&b.distance(from)))
    };
    let row_passes_origin = nearest(DVec3::ZERO).is_some_and(|first| {
        nearest(first).is_some_and(|second| first.length() <= ROW_SPACINGS * first.distance(second))
    });
    if unplaced.is_empty() || (unplaced.len() == 1 && row_passes_origin) {
        return;
    }
    let channels = name_channels(unplaced.iter().map(|entry| entry.loudspeaker.channel));
    part.notes.push(format!(
        "Outputs at the origin count as never placed, and are left out: {channels}."
    ));
    part.entries.retain(|entry| !at_origin(entry));
}
