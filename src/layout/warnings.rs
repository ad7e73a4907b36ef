//! What a user should know about a layout that is valid but will not sound as it might.

use std::collections::HashSet;

use glam::{DVec2, DVec3};

use super::geometry::{Geometry, Run, SPARSE, SecondarySource, Shape};
use super::loudspeaker::Loudspeaker;
use super::measure::encloses;

/// Neighbours cannot stand in for a muted loudspeaker from further than this many metres, which
/// is half a wavelength at 500 Hz...
const HOLE_RADIUS: f64 = 0.35;
/// ...or spacings, so that one muted loudspeaker is never a hole.
const HOLE_SPACINGS: f64 = 1.5;
/// Metres that a room is at least deep, and that ears are at most above or below its floor.
const LEAST_ROOM: f64 = 2.0;
/// A dome's height over its depth is below this.
const FLATNESS: f64 = 0.6;
/// A straight row's depth over its length is below this.
const THINNESS: f64 = 0.05;
/// Metres by which one loudspeaker may stand behind another without making the room concave.
const RECESS: f64 = 0.1;
/// Radians by which a normal from a rough survey can be off. The far end of a long wall, which is
/// seen at a grazing angle, may seem to face away by so much.
const GRAZING: f64 = 0.15;
/// Metres between neighbours, past which the unit is probably not the metre.
const IMPLAUSIBLE: f64 = 8.0;

/// `geometry` has the muted loudspeakers too, so that a mute is not taken for a fault of the room.
pub fn about(loudspeakers: &[Loudspeaker], geometry: &Geometry) -> Vec<String> {
    let runs = match &geometry.shape {
        Shape::Contour(runs) => runs.as_slice(),
        Shape::Wall(_) => &[],
    };
    if looks_y_up(loudspeakers, geometry) {
        let advice = "The layout looks as if y is up, where Huygens expects z. If so, use Swap y and z \
                      on the Room page, or --swap-yz with `huygens layout`.";
        return [advice.into()]
            .into_iter()
            .chain(unused(loudspeakers, geometry))
            .collect();
    }
    [
        density(geometry),
        unused(loudspeakers, geometry),
        holes(loudspeakers, geometry),
        gaps(runs),
        concave(&geometry.secondary_sources, runs),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Whether the room seems to stand on its side, or a row to lie under the floor.
pub fn looks_y_up(loudspeakers: &[Loudspeaker], geometry: &Geometry) -> bool {
    let array = loudspeakers.iter().filter(|l| l.may_form_array());
    let low = array.clone().fold(DVec3::MAX, |low, l| low.min(l.position));
    let high = array
        .clone()
        .fold(DVec3::MIN, |high, l| high.max(l.position));
    let size = high - low;
    let is_understood = match geometry.shape {
        Shape::Wall(_) => geometry.spacing <= SPARSE,
        Shape::Contour(_) => geometry.secondary_sources.len() == array.clone().count(),
    };
    let on_its_side = !is_understood && size.z > LEAST_ROOM && size.y < FLATNESS * size.z;
    let at_ear_height = low.y >= 0.0 && high.y <= LEAST_ROOM;
    let is_buried = at_ear_height && size.y < size.x * THINNESS && high.z <= -LEAST_ROOM;
    let faces_up = array
        .clone()
        .all(|l| l.normal.z > l.normal.truncate().length());
    on_its_side || is_buried || faces_up
}

fn density(geometry: &Geometry) -> Option<String> {
    let spacing = geometry.spacing;
    match geometry.secondary_sources.len() {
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
    let used: HashSet<_> = geometry
        .secondary_sources
        .iter()
        .map(|e| e.output + 1)
        .collect();
    let array = loudspeakers.iter().filter(|l| l.may_form_array());
    let silent: Vec<_> = array
        .map(|l| l.channel)
        .filter(|c| !used.contains(c))
        .collect();
    (!silent.is_empty()).then(|| {
        format!(
            "Only the level at a height of {:.2} m is used ({}). Above or below it, and silent: {}. \
             To overrule this, use the Room page's Array column, or in_array in a table.",
            geometry.height,
            name_channels(used),
            name_channels(silent)
        )
    })
}

fn holes(loudspeakers: &[Loudspeaker], geometry: &Geometry) -> Option<String> {
    let muted = loudspeakers.iter().filter(|l| l.calibration.muted);
    let muted: HashSet<_> = muted.map(|l| l.channel - 1).collect();
    let (muted, playing): (Vec<&SecondarySource>, Vec<_>) =
        (geometry.secondary_sources.iter()).partition(|e| muted.contains(&e.output));
    if playing.is_empty() {
        return Some("Every loudspeaker of the array is muted.".into());
    }
    let radius = HOLE_RADIUS.max(HOLE_SPACINGS * geometry.spacing);
    let reaches = |others: &[&SecondarySource], secondary_source: &SecondarySource| {
        (others.iter()).any(|other| other.position.distance(secondary_source.position) <= radius)
    };
    let deep: Vec<_> = (muted.iter().copied())
        .filter(|e| !reaches(&playing, e))
        .collect();
    let hole = muted.iter().filter(|e| reaches(&deep, e));
    (!deep.is_empty()).then(|| {
        format!(
            "Muting {} leaves a hole too wide for the neighbours to fill. \
             Sources behind it are placed less exactly.",
            name_channels(hole.map(|e| e.output + 1))
        )
    })
}

/// What is wrong with the listener's place.
pub enum Misplaced {
    Outside,
    /// With what the listener is behind, in words.
    Behind(String),
}

impl Misplaced {
    pub fn find(geometry: &Geometry, listener: DVec2) -> Option<Self> {
        let secondary_sources = &geometry.secondary_sources;
        let behind = |slack: f64| -> Vec<_> {
            let is_behind = |secondary_source: &&SecondarySource| {
                let way = listener.extend(0.0) - secondary_source.position;
                way.dot(secondary_source.normal) < 1e-3 - slack * way.length()
            };
            secondary_sources
                .iter()
                .filter(is_behind)
                .map(|e| e.output + 1)
                .collect()
        };
        let turned_away = behind(0.0).len();
        let has_inside = geometry.is_loop()
            || (matches!(geometry.shape, Shape::Contour(_))
                && geometry.common_facing().is_none()
                && (1..secondary_sources.len()).contains(&turned_away));
        if has_inside
            && !encloses(
                secondary_sources.iter().map(|e| e.position.truncate()),
                listener,
            )
        {
            return Some(Self::Outside);
        }
        match behind(GRAZING) {
            _ if turned_away == secondary_sources.len() => Some(Self::Behind("the array".into())),
            channels if channels.is_empty() => None,
            channels => Some(Self::Behind(name_channels(channels))),
        }
    }

    pub fn warning(&self, listener: DVec2) -> String {
        // Adding zero turns -0 into 0.
        let DVec2 { x, y } = listener + 0.0;
        let place = format!("The listener at x = {x:.2}, y = {y:.2} m");
        match self {
            Self::Outside => format!(
                "{place} is outside the array. Move the listener into it, or use Centre on the \
                 Room page, or --centre with `huygens layout`."
            ),
            Self::Behind(whom) => format!(
                "{place} is not in front of {whom}. Move the listener, or check which way the \
                 loudspeakers face: on the Room page, Face the listener turns them."
            ),
        }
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

fn concave(secondary_sources: &[SecondarySource], runs: &[Run]) -> Option<String> {
    let links = runs
        .iter()
        .flat_map(|run| secondary_sources[run.secondary_sources.clone()].windows(2));
    let places = || {
        secondary_sources
            .iter()
            .map(|secondary_source| secondary_source.position.truncate())
    };
    let mut jutting = links.filter(|link| {
        let (place, normal) = (link[0].position.truncate(), link[0].normal.truncate());
        let inwards = link[0].plan_offset(&link[1]).perp().normalize_or_zero();
        // Both directions, since aimed loudspeakers mislead with one and a rough survey with the other.
        let is_behind = |other: DVec2| {
            let offset = other - place;
            let depth = -offset.dot(normal).max(offset.dot(inwards));
            depth > RECESS && depth > RECESS + GRAZING * offset.length()
        };
        // On the outline of the whole array, as in a corridor, a loudspeaker hides no other.
        places().any(is_behind)
            && [normal, inwards]
                .into_iter()
                .all(|ahead| encloses(places(), place - RECESS * ahead))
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
