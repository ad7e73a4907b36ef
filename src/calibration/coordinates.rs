//! Which of a loudspeaker's coordinates the microphones' places can determine.

use glam::{BVec3, DVec3};

use super::linear::{add_scaled, diagonal, invert};

/// Standard deviations that leave an unknown free, or hold it still.
pub const FREE: f64 = 3.0;
pub const HELD: f64 = 1e-7;
/// A coordinate whose standard deviation would pass this many metres stays as the layout has it.
const DETERMINED: f64 = 0.02;
/// Height must be determined even with this much noise. Otherwise a centimetre between the
/// microphones' heights, which a tape cannot vouch for, would seem to be enough.
const HEIGHT_NOISE: f64 = 3e-4;
/// Microphones within this many metres of a line through the loudspeaker cannot tell which way it
/// has moved off that line.
const IN_LINE: f64 = 0.05;

/// Gives up one coordinate after another, height first, until ranges with this much noise determine
/// the rest, and the loudspeaker's delay with them.
pub fn determined(position: DVec3, microphones: &[DVec3], noise: f64) -> BVec3 {
    let rays = || microphones.iter().map(|microphone| position - microphone);
    let axis = rays().sum::<DVec3>().normalize_or_zero();
    if rays().all(|ray| ray.cross(axis).length() < IN_LINE) {
        return BVec3::FALSE;
    }
    let deviations = |free: BVec3, noise: f64| {
        let prior = DVec3::select(free, DVec3::splat(FREE), DVec3::splat(HELD)).extend(FREE);
        let mut matrix = diagonal(&prior.powf(-2.0).to_array());
        for slope in rays().map(|ray| ray.normalize_or_zero().extend(1.0).to_array()) {
            for (row, factor) in matrix.iter_mut().zip(slope) {
                add_scaled(row, &slope, factor / (noise * noise));
            }
        }
        invert(&mut matrix);
        DVec3::from_array(std::array::from_fn(|axis| matrix[axis][axis].sqrt()))
    };
    let mut free = BVec3::TRUE;
    free.z = deviations(free, noise.max(HEIGHT_NOISE)).z <= DETERMINED;
    for _ in 0..3 {
        let deviations = deviations(free, noise);
        if deviations.max_element() > DETERMINED {
            free.set(deviations.max_position(), false);
        }
    }
    free
}
