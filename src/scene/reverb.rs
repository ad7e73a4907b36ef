//! The virtual room round the sources.

use std::ops::RangeInclusive;

use glam::DVec3;

/// A box centred on x = y = 0, with its floor [`Self::EAR_HEIGHT`] below the array.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reverb {
    /// Width, depth and height.
    pub size: DVec3,
    /// Seconds for a decay of 60 dB at 500 to 1,000 Hz.
    pub time: f64,
    /// The decay time in the bass and in the treble, as multiples of `time`.
    pub bass_ratio: f64,
    pub treble_ratio: f64,
    /// Linear gains of the early reflections and of the late field. At 1 they follow the physics.
    pub early: f64,
    pub late: f64,
}

impl Reverb {
    pub const EAR_HEIGHT: f64 = 1.5;
    pub const SIDES: RangeInclusive<f64> = 2.0..=100.0;
    pub const TIMES: RangeInclusive<f64> = 0.1..=20.0;
    pub const RATIOS: RangeInclusive<f64> = 0.2..=3.0;

    pub const DEFAULT: Self = Self::new([14.0, 20.0, 8.0], 1.2, [1.0, 0.7]);

    pub const PRESETS: [(&str, Self); 5] = [
        ("studio", Self::new([8.0, 10.0, 4.0], 0.35, [1.1, 0.8])),
        ("chamber", Self::new([10.0, 14.0, 6.0], 0.9, [1.1, 0.7])),
        ("theatre", Self::DEFAULT),
        ("hall", Self::new([24.0, 44.0, 17.0], 2.0, [1.2, 0.6])),
        ("church", Self::new([22.0, 60.0, 24.0], 4.5, [1.2, 0.45])),
    ];

    const fn new(size: [f64; 3], time: f64, [bass_ratio, treble_ratio]: [f64; 2]) -> Self {
        Self {
            size: DVec3::from_array(size),
            time,
            bass_ratio,
            treble_ratio,
            early: 1.0,
            late: 1.0,
        }
    }

    /// The lowest and the highest corner.
    pub fn corners(&self) -> [DVec3; 2] {
        let low = (-self.size / 2.0).with_z(-Self::EAR_HEIGHT);
        [low, low + self.size]
    }
}
