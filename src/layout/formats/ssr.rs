//! The SoundScape Renderer's reproduction set-ups (`.asd`), in which +x is front and +y left.

use glam::{DQuat, DVec3};

use super::xml::Tag;
use super::{Part, calibration, direction, whole};
use crate::layout::Role;
use crate::text::{Fault, unknown};

const ELEMENTS: [&str; 4] = ["loudspeaker", "linear_array", "circular_array", "skip"];

pub fn read(setup: Tag, part: &mut Part) -> Result<(), Fault> {
    for tag in setup.children() {
        match tag.name().as_str() {
            "loudspeaker" => loudspeaker(tag, part)?,
            "linear_array" => linear_array(tag, part)?,
            "circular_array" => circular_array(tag, part)?,
            "skip" => {
                part.last_channel += whole(
                    tag.number("number")?.unwrap_or(1.0),
                    "number",
                    0,
                    tag.place(),
                )?
            }
            other => return Err(tag.place().fault(unknown("element", other, &ELEMENTS))),
        }
    }
    Ok(())
}

fn loudspeaker(tag: Tag, part: &mut Part) -> Result<(), Fault> {
    let normal = azimuth(tag)?.map(|azimuth| direction(azimuth, 0.0));
    let loudspeaker = part.add(tag.place(), None, position(tag)?, normal)?;
    if tag
        .attribute("model")
        .is_some_and(|model| model.eq_ignore_ascii_case("subwoofer"))
    {
        loudspeaker.role = Role::Subwoofer;
    }
    loudspeaker.calibration = calibration(tag.number("weight")?.unwrap_or(1.0));
    loudspeaker.calibration.delay_ms = 1000.0 * tag.number("delay")?.unwrap_or(0.0);
    Ok(())
}

fn linear_array(tag: Tag, part: &mut Part) -> Result<(), Fault> {
    let (count, first) = (count(tag)?, tag.required_child("first")?);
    let (other, steps) = second_or_last(tag, count).ok_or_else(|| {
        tag.place()
            .fault("<linear_array> has no <second> or <last>")
    })?;
    let (start, end) = (position(first)?, position(other)?);
    let (facing, end_facing) = (azimuth(first)?, azimuth(other)?);
    for index in 0..count {
        let fraction = index as f64 / steps;
        let turned =
            facing.map(|facing| facing + fraction * (end_facing.unwrap_or(facing) - facing));
        part.add(
            tag.place(),
            None,
            start.lerp(end, fraction),
            turned.map(|turned| direction(turned, 0.0)),
        )?;
    }
    Ok(())
}

fn circular_array(tag: Tag, part: &mut Part) -> Result<(), Fault> {
    let (count, first) = (count(tag)?, tag.required_child("first")?);
    let centre = tag
        .child("center")
        .map(position)
        .transpose()?
        .unwrap_or_default();
    let step = match second_or_last(tag, count) {
        Some((other, steps)) => other.required_child("angle")?.required_number("azimuth")? / steps,
        None => 360.0 / count as f64,
    };
    let (spoke, facing) = (position(first)? - centre, azimuth(first)?);
    for index in 0..count {
        let turn = index as f64 * step;
        let position = centre + DQuat::from_rotation_z(turn.to_radians()) * spoke;
        part.add(
            tag.place(),
            None,
            position,
            facing.map(|facing| direction(facing + turn, 0.0)),
        )?;
    }
    Ok(())
}

fn count(array: Tag) -> Result<usize, Fault> {
    whole(array.required_number("number")?, "number", 1, array.place())
}

/// With the number of steps from the first loudspeaker to it.
fn second_or_last(array: Tag<'_>, count: usize) -> Option<(Tag<'_>, f64)> {
    let last = || {
        array
            .child("last")
            .map(|last| (last, (count - 1).max(1) as f64))
    };
    array
        .child("second")
        .map(|second| (second, 1.0))
        .or_else(last)
}

fn position(parent: Tag) -> Result<DVec3, Fault> {
    let tag = parent.required_child("position")?;
    let (front, left) = (tag.required_number("x")?, tag.required_number("y")?);
    Ok(DVec3::new(-left, front, tag.number("z")?.unwrap_or(0.0)))
}

fn azimuth(parent: Tag) -> Result<Option<f64>, Fault> {
    parent
        .child("orientation")
        .map(|tag| tag.required_number("azimuth"))
        .transpose()
}
