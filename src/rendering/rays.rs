//! The rays between a source and the secondary sources. They are kept eight at a time, one quantity
//! after another, so that a loop over a batch vectorises.

use glam::{DVec2, DVec3};

use crate::simd::LANES;

/// The ray that passes through both the source and one secondary source.
#[derive(Clone, Copy)]
pub struct Ray {
    /// The unit vector along which the sound travels.
    pub direction: DVec3,
    /// Between the two; near the array, the mean over the secondary source's cell.
    pub length: f64,
    /// From the secondary source to the centre of its cell; zero away from the source.
    pub offset: DVec2,
    /// The angle that it subtends, as a fraction of what an endless array would.
    pub angle: f64,
    /// The same if it faced the source squarely.
    pub facing_angle: f64,
    /// How far it is on the playing side, in metres; negative on the other.
    pub exposure: f64,
    /// From 0 for a silent one to 1 well inside the playing part of the array.
    pub activity: f64,
}

/// A ray past the last secondary source has no angle.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct RayBatch {
    direction: [[f64; LANES]; 3],
    pub length: [f64; LANES],
    offset: [[f64; LANES]; 2],
    pub angle: [f64; LANES],
    facing_angle: [f64; LANES],
    exposure: [f64; LANES],
    activity: [f64; LANES],
}

impl RayBatch {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Ray {
        let ([x, y, z], [across, ahead]) = (&self.direction, &self.offset);
        Ray {
            direction: DVec3::new(x[lane], y[lane], z[lane]),
            length: self.length[lane],
            offset: DVec2::new(across[lane], ahead[lane]),
            angle: self.angle[lane],
            facing_angle: self.facing_angle[lane],
            exposure: self.exposure[lane],
            activity: self.activity[lane],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, ray: Ray) {
        let ([x, y, z], [across, ahead]) = (&mut self.direction, &mut self.offset);
        (x[lane], y[lane], z[lane]) = ray.direction.into();
        (across[lane], ahead[lane]) = ray.offset.into();
        self.length[lane] = ray.length;
        self.angle[lane] = ray.angle;
        self.facing_angle[lane] = ray.facing_angle;
        self.exposure[lane] = ray.exposure;
        self.activity[lane] = ray.activity;
    }
}

/// That of secondary source `n`.
#[inline(always)]
pub fn ray(rays: &[RayBatch], n: usize) -> Ray {
    rays[n / LANES].get(n % LANES)
}
