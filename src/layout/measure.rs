//! Small measurements that the searches for a wall, a level and a contour share.

use glam::DVec2;

use super::geometry::SecondarySource;

/// A sort key in millionths, under which values that differ only by rounding tie.
pub fn micro(value: f64) -> i64 {
    (value * 1e6).round() as i64
}

/// Of an even number of values, the mean of the middle two.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let upper = values.get(values.len() / 2)?;
    Some(values[(values.len() - 1) / 2].midpoint(*upper))
}

/// The typical distance from a loudspeaker to its nearest, if there are two.
pub fn nearest_distance(secondary_sources: &[SecondarySource]) -> Option<f64> {
    median(secondary_sources.iter().filter_map(|one| {
        let others = secondary_sources
            .iter()
            .filter(|other| other.output != one.output);
        let squares = others.map(|other| other.position.distance_squared(one.position));
        squares.reduce(f64::min).map(f64::sqrt)
    }))
}

/// Whether `point` is in the convex hull of `corners`: seen from it, they fit in no half plane.
pub fn encloses(corners: impl IntoIterator<Item = DVec2>, point: DVec2) -> bool {
    let mut ways = corners.into_iter().map(|corner| corner - point);
    let Some(first) = ways.next() else {
        return false;
    };
    let (mut right, mut left) = (first, first);
    for way in ways {
        match (right.perp_dot(way) < 0.0, left.perp_dot(way) > 0.0) {
            (true, true) => return true,
            (true, false) => right = way,
            (false, true) => left = way,
            (false, false) if way.dot(left) < 0.0 && way.dot(right) < 0.0 => left = way,
            (false, false) => {}
        }
    }
    false
}
