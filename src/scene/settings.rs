//! What all sources of a scene share.

use glam::DVec2;

use super::Reverb;

/// Metres per second, in air at 20 °C.
pub const SPEED_OF_SOUND: f64 = 343.0;

/// The engine reserves room for this many points, so that a new curve needs no allocation.
pub const MAX_CURVE_POINTS: usize = 1024;

/// The driving function's kernel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// The two-dimensional Rayleigh kernel, right at any distance from the array.
    #[default]
    Hankel,
    /// Lee's blend of a proximity term and `Classic`.
    Unified,
    /// The far-field driving function.
    Classic,
}

/// Firtha's referencing schemes: where in the room the level is to be right.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reference {
    /// At the listener.
    #[default]
    Point,
    /// On the endless line through two points.
    Line([DVec2; 2]),
    /// On a circle round the listener.
    Circle { radius: f64 },
    /// On a circle round the source.
    SourceCircle { radius: f64 },
    /// Wherever Firtha's constant referencing function puts it.
    Fixed { distance: f64 },
    /// On the polyline in [`Settings::curve`].
    Curve,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub method: Method,
    /// The fraction of the active loudspeakers under the Tukey window's slopes, 0 to 1.
    pub taper: f64,
    /// Whether the travel time from a source to the listener is kept.
    pub doppler: bool,
    pub reference: Reference,
    /// The polyline of [`Reference::Curve`], at most [`MAX_CURVE_POINTS`] long.
    pub curve: Vec<DVec2>,
    /// At the height of the array.
    pub listener: DVec2,
    /// Degrees by which the listener's head is turned to the left. Only headphones follow it.
    pub yaw: f64,
    /// From 0, plain synthesis, to 1, where the treble comes from the listener's line of sight alone.
    pub antialiasing: f64,
    pub reverb: Option<Reverb>,
    /// Linear, ahead of the limiter.
    pub output_gain: f64,
    /// Hertz. Subwoofers, if the layout has any, play what lies below.
    pub crossover: f64,
    /// Whether the subwoofers on a source's side play it, and not all alike.
    pub bass_follows: bool,
    /// Whether the first two outputs play what the listener would hear, and the rest nothing.
    pub headphones: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            taper: 0.3,
            doppler: false,
            reference: Reference::default(),
            curve: Vec::new(),
            listener: DVec2::ZERO,
            yaw: 0.0,
            antialiasing: 0.0,
            reverb: None,
            output_gain: 1.0,
            crossover: 100.0,
            bass_follows: false,
            headphones: false,
        }
    }
}

impl Settings {
    /// Default settings that can take any others through [`Self::assign`] without allocating.
    pub fn preallocated() -> Self {
        Self {
            curve: Vec::with_capacity(MAX_CURVE_POINTS),
            ..Self::default()
        }
    }

    /// Copies `other` into the memory that this value already owns.
    pub fn assign(&mut self, other: &Self) {
        let mut curve = std::mem::take(&mut self.curve);
        curve.clear();
        curve.extend(other.curve.iter().take(MAX_CURVE_POINTS));
        *self = Self { curve, ..*other };
    }
}
