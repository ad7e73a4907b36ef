//! What a user should know about a layout that is valid but will not sound as it might.

use std::collections::HashSet;

use glam::DVec3;

use super::{Element, Geometry, Loudspeaker, Role, Run, Shape};

/// Metres between neighbours, past which wavefronts form only in the bass.
pub const SPARSE: f64 = 0.5;
/// Metres between neighbours, past which the unit is probably not the metre.
const IMPLAUSIBLE: f64 = 8.0;

pub fn about(loudspeakers: &[Loudspeaker], geometry: &Geometry) -> Vec<String> {
    let runs = match &geometry.shape {
        Shape::Contour(runs) => runs.as_slice(),
        Shape::Wall(_) => &[],
    };
    [
        density(geometry),
        unused(loudspeakers, geometry),
        listener(&geometry.elements),
        gaps(runs),
        concave(&geometry.elements, runs),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn density(geometry: &Geometry) -> Option<String> {
    let spacing = geometry.spacing;
    match geometry.elements.len() {
        _ if spacing > IMPLAUSIBLE => Some(format!(
            "Neighbours are {spacing:.0} m apart. If the layout is in centimetres or millimetres, \
             read it with a scale of 0.01 or 0.001."
        )),
        1 => Some("One loudspeaker cannot form a wavefront: every source is heard from it.".into()),
        2 => Some(
            "Two loudspeakers cannot form a wavefront: sources are only placed between them."
                .into(),
        ),
        _ if spacing > SPARSE => Some(format!(
            "Neighbours are {spacing:.2} m apart, so wavefronts form only in the bass. \
             Wave field synthesis works best at 0.2 m or less."
        )),
        _ => None,
    }
}

fn unused(loudspeakers: &[Loudspeaker], geometry: &Geometry) -> Option<String> {
    let used: HashSet<_> = geometry.elements.iter().map(|e| e.output + 1).collect();
    let array = loudspeakers.iter().filter(|l| l.role == Role::Array);
    let silent: Vec<_> = array
        .map(|l| l.channel)
        .filter(|c| !used.contains(c))
        .collect();
    (!silent.is_empty()).then(|| {
        format!(
            "Only the level at a height of {:.2} m is used ({}). Above or below it, and silent: {}.",
            geometry.height,
            name_channels(used),
            name_channels(silent)
        )
    })
}

fn listener(elements: &[Element]) -> Option<String> {
    let turned_away = elements.iter().filter(|e| e.position.dot(e.normal) > -1e-3);
    match turned_away.map(|e| e.output + 1).collect::<Vec<_>>() {
        channels if channels.is_empty() => None,
        channels if channels.len() == elements.len() => Some(
            "A listener at x = y = 0 is not in front of the array. \
             Move the listener, or check which way the loudspeakers face."
                .into(),
        ),
        channels => Some(format!(
            "A listener at x = y = 0 is not in front of {}. \
             Move the listener, or check which way the loudspeakers face.",
            name_channels(channels)
        )),
    }
}

fn gaps(runs: &[Run]) -> Option<String> {
    (runs.len() > 1).then(|| {
        format!(
            "The array falls into {} separate parts. Sources behind a gap are placed less exactly.",
            runs.len()
        )
    })
}

fn concave(elements: &[Element], runs: &[Run]) -> Option<String> {
    let links = runs
        .iter()
        .flat_map(|run| elements[run.elements.clone()].windows(2));
    let mut jutting = links.filter(|link| {
        let inwards = DVec3::Z
            .cross(link[1].position - link[0].position)
            .normalize();
        // Both tests, since aimed loudspeakers fail the first and a rough survey the second.
        elements.iter().any(|other| {
            let offset = other.position - link[0].position;
            let depth = -offset.dot(link[0].normal).max(offset.dot(inwards));
            depth > 0.1 && depth > 0.1 + 0.15 * offset.length()
        })
    });
    jutting.next().map(|link| {
        format!(
            "The array is not convex: channel {} has other loudspeakers behind it. \
             Some sources will be heard with an echo or from the wrong side.",
            link[0].output + 1
        )
    })
}

/// Such as "channel 3" or "channels 1-8, 12".
pub fn name_channels(channels: impl IntoIterator<Item = usize>) -> String {
    let mut channels: Vec<_> = channels.into_iter().collect();
    channels.sort_unstable();
    let spans: Vec<_> = channels
        .chunk_by(|a, b| a + 1 == *b)
        .map(|span| match span {
            [first, .., last] => format!("{first}-{last}"),
            _ => span[0].to_string(),
        })
        .collect();
    let plural = if channels.len() == 1 { "" } else { "s" };
    format!("channel{plural} {}", spans.join(", "))
}
