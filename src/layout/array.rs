//! Decides which loudspeakers form the array, and whether it is a wall or a contour.

use std::collections::HashSet;

use glam::DVec3;

use super::geometry::{Geometry, SecondarySource, Shape};
use super::loudspeaker::{Loudspeaker, Role};
use super::measure::{median, micro};
use super::{contour, level, wall};

/// Takes no notice of mutes. The loudspeakers must be valid.
pub fn find(loudspeakers: &[Loudspeaker]) -> Geometry {
    let array = loudspeakers.iter().filter(|l| l.role == Role::Array);
    let all = in_neutral_order(array.map(|loudspeaker| SecondarySource {
        output: loudspeaker.channel - 1,
        position: loudspeaker.position,
        normal: loudspeaker.normal,
        size: 0.0,
    }));
    let wanted = outputs(loudspeakers, |l| l.in_array == Some(true));
    let unwanted = outputs(loudspeakers, |l| l.in_array == Some(false));
    let is_wanted = |secondary_source: &SecondarySource| wanted.contains(&secondary_source.output);
    let is_allowed =
        |secondary_source: &SecondarySource| !unwanted.contains(&secondary_source.output);
    let allowed: Vec<_> = all.iter().copied().filter(is_allowed).collect();
    if let Some(wall) = wall::find(&allowed) {
        return wall;
    }

    // Taking a few loudspeakers out of a level does not hand the array to another.
    let guess = level::at_ear_height(&all, is_wanted);
    let mut level: Vec<_> = guess.iter().copied().filter(is_allowed).collect();
    if 2 * level.len() <= guess.len() {
        level = level::at_ear_height(&allowed, is_wanted);
    }
    let height = median(
        level
            .iter()
            .map(|secondary_source| secondary_source.position.z),
    )
    .unwrap_or_default();
    for secondary_source in &mut level {
        secondary_source.position.z -= height;
    }
    contour::trace(&level, height)
}

/// As if the muted loudspeakers were not there, but on the same level, at the same height and of
/// the same kind of shape. If all are muted, none is left out.
pub fn without_muted(full: &Geometry, loudspeakers: &[Loudspeaker]) -> Geometry {
    let muted = outputs(loudspeakers, |l| l.calibration.muted);
    let secondary_sources = full.secondary_sources.iter().copied();
    let playing = in_neutral_order(secondary_sources.filter(|e| !muted.contains(&e.output)));
    match &full.shape {
        _ if playing.is_empty() || playing.len() == full.secondary_sources.len() => full.clone(),
        Shape::Wall(whole) => wall::remainder(whole, playing, full.height),
        Shape::Contour(_) => contour::trace(&playing, full.height),
    }
}

fn outputs(loudspeakers: &[Loudspeaker], chosen: impl Fn(&Loudspeaker) -> bool) -> HashSet<usize> {
    let chosen = loudspeakers
        .iter()
        .filter(|loudspeaker| chosen(loudspeaker));
    chosen.map(|loudspeaker| loudspeaker.channel - 1).collect()
}

/// Ties are settled in this order, which neither renumbering nor mirroring changes.
fn in_neutral_order(
    secondary_sources: impl Iterator<Item = SecondarySource>,
) -> Vec<SecondarySource> {
    let mut secondary_sources: Vec<_> = secondary_sources.collect();
    secondary_sources.sort_by_key(|secondary_source| {
        let DVec3 { x, y, z } = secondary_source.position;
        [z, y, x.abs(), x].map(micro)
    });
    secondary_sources
}
