//! Layouts of the IEM Plug-in Suite and SPARTA, whose loudspeakers face the origin.

use glam::DVec3;

use super::json::Object;
use super::{Part, calibration, direction, whole};
use crate::layout::Role;
use crate::text::{Fault, Place};

pub fn read(root: Object, part: &mut Part) -> Result<(), Fault> {
    let decoder = root.get("Decoder");
    let list = [
        ("LoudspeakerLayout", "Loudspeakers"),
        ("GenericLayout", "Elements"),
    ]
    .into_iter()
    .find_map(|(section, list)| root.get(section)?.list(list))
    .ok_or_else(|| {
        Place::Whole.fault(match decoder {
            Some(_) => "the file holds only a decoder: export it again with its loudspeaker layout",
            None => "the JSON has no list LoudspeakerLayout.Loudspeakers or GenericLayout.Elements",
        })
    })?;

    part.unit_radius = true;
    for item in list {
        if item.flag("IsImaginary")? == Some(true) {
            continue;
        }
        let required = |key| {
            item.number(key)?
                .ok_or_else(|| item.place.fault(format!("{key} is missing")))
        };
        let outwards = direction(required("Azimuth")?, required("Elevation")?);
        let radius = required("Radius")?;
        if radius <= 0.0 {
            return Err(item
                .place
                .fault(format!("Radius must be above 0, not {radius}")));
        }
        part.unit_radius &= radius == 1.0;
        let channel = whole(required("Channel")?, "Channel", 0, item.place)?;
        let loudspeaker = part.add(
            item.place,
            Some(channel),
            radius * outwards,
            Some(-outwards),
        )?;
        loudspeaker.calibration = calibration(item.number("Gain")?.unwrap_or(1.0));
    }

    // A decoder without a subwoofer has -1 here.
    let subwoofer = decoder
        .map(|decoder| decoder.number("SubwooferChannel"))
        .transpose()?;
    if let Some(channel) = subwoofer.flatten().filter(|&channel| channel > 0.0) {
        let channel = whole(channel, "SubwooferChannel", 1, Place::Whole)?;
        part.add(Place::Whole, Some(channel), DVec3::ZERO, Some(DVec3::NEG_Y))?
            .role = Role::Subwoofer;
        part.notes.push(format!(
            "The file gives the subwoofer on channel {channel} no position, so it is placed at the origin."
        ));
    }
    Ok(())
}
