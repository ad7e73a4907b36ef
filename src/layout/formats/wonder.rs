//! WONDER's speaker arrays: straight segments, often spread over many files.

use glam::DVec3;

use super::xml::Tag;
use super::{Part, whole};
use crate::text::{Fault, unknown};

pub fn read(root: Tag, part: &mut Part) -> Result<(), Fault> {
    for segment in root.children() {
        if segment.name() != "segment" {
            return Err(segment
                .place()
                .fault(unknown("element", &segment.name(), &["segment"])));
        }
        let vector = |name: &str| -> Result<DVec3, Fault> {
            let [x, y, z] =
                ["x", "y", "z"].map(|axis| segment.required_number(&format!("{name}{axis}")));
            Ok(DVec3::new(x?, y?, z?))
        };
        let count = whole(
            segment.required_number("numspeak")?,
            "numspeak",
            0,
            segment.place(),
        )?;
        let (start, end, normal) = (vector("start")?, vector("end")?, vector("normal")?);
        for index in 0..count {
            let position = start.lerp(end, index as f64 / (count - 1).max(1) as f64);
            part.add(segment.place(), None, position, Some(normal))?;
        }
    }
    Ok(())
}
