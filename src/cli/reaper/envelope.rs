//! A trajectory as the straight pieces of an envelope, which starts at time 0.

use glam::DVec3;

use crate::scene::Trajectory;

/// Metres by which the pieces may leave a smooth trajectory: a hundredth of the wavelength at 17 kHz.
const TOLERANCE: f64 = 2e-4;
/// Seconds. A host reads an envelope about once in a block, so shorter pieces would add nothing.
const SHORTEST_PIECE: f64 = 0.002;

/// Two points at the same time make a jump.
pub fn points(trajectory: &Trajectory) -> Vec<(f64, DVec3)> {
    let mut points = vec![(0.0, trajectory.at(0.0))];
    for &point in trajectory
        .points()
        .iter()
        .filter(|(seconds, _)| *seconds > 0.0)
    {
        go_to(point, trajectory, &mut points);
    }
    points
}

fn go_to(point: (f64, DVec3), trajectory: &Trajectory, points: &mut Vec<(f64, DVec3)>) {
    let ((start, from), (end, to)) = (points[points.len() - 1], point);
    let seconds = |fraction: f64| start + fraction * (end - start);
    // An S-bend crosses the straight line in the middle, so the quarters are tried too.
    let strays = |fraction| {
        trajectory
            .at(seconds(fraction))
            .distance(from.lerp(to, fraction))
            > TOLERANCE
    };
    if end - start >= 2.0 * SHORTEST_PIECE && [0.25, 0.5, 0.75].into_iter().any(strays) {
        go_to(
            (seconds(0.5), trajectory.at(seconds(0.5))),
            trajectory,
            points,
        );
        go_to(point, trajectory, points);
    } else {
        points.push(point);
    }
}
