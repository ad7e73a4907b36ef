//! A rectangular room of a given size and decay time `T`.

use std::f64::consts::LN_10;

use glam::DVec3;

/// `4 V / S`: the mean distance between two reflections.
pub fn mean_free_path(size: DVec3) -> f64 {
    2.0 / size.recip().element_sum()
}

/// The pressure that is left after `seconds`, `10^(−3 t / T)`.
pub fn decay(seconds: f64, decay_time: f64) -> f64 {
    (-3.0 * LN_10 * seconds / decay_time).exp()
}

/// The pressure that a wall reflects, by Eyring's formula: the decay over one mean free path.
pub fn reflection_factor(size: DVec3, decay_time: f64, speed_of_sound: f64) -> f64 {
    decay(mean_free_path(size) / speed_of_sound, decay_time)
}

/// `0.057 sqrt(V / T)`: the distance at which the direct sound equals the diffuse field.
pub fn critical_distance(size: DVec3, decay_time: f64) -> f64 {
    0.057 * (size.element_product() / decay_time).sqrt()
}

/// A point mirrored in the wall that crosses an axis at `wall`.
pub fn image(mut point: DVec3, axis: usize, wall: f64) -> DVec3 {
    point[axis] = 2.0 * wall - point[axis];
    point
}
