//! Colour scales. They differ in lightness or from blue to orange, never from red to green, so
//! that every common kind of colour vision can read them.

use egui::Color32;

use crate::picture::theme::colour;

pub struct Scale {
    pub range: [f64; 2],
    pub labels: &'static [(f64, &'static str)],
    /// Evenly spaced over the range.
    pub stops: &'static [[u8; 3]],
}

/// In multiples of the ideal pressure at the listener.
pub const PRESSURE: Scale = Scale {
    range: [-2.0, 2.0],
    labels: &[(-2.0, "trough"), (0.0, "0"), (2.0, "crest")],
    stops: &[
        [84, 156, 214],
        [38, 82, 128],
        [17, 19, 23],
        [126, 74, 34],
        [216, 148, 72],
    ],
};

/// Decibels over the ideal level at the listener.
pub const LEVEL: Scale = Scale {
    range: [-30.0, 18.0],
    labels: &[(-30.0, "-30"), (-15.0, "-15"), (0.0, "0"), (18.0, "+18 dB")],
    stops: &[
        [14, 14, 26],
        [42, 36, 92],
        [38, 84, 126],
        [36, 132, 128],
        [110, 176, 104],
        [222, 214, 110],
    ],
};

/// Decibels under the ideal source's own pressure.
pub const ERROR: Scale = Scale {
    range: [-30.0, 0.0],
    labels: &[(-30.0, "-30 good"), (-15.0, "-15"), (0.0, "0 dB poor")],
    stops: &[
        [214, 222, 170],
        [104, 172, 156],
        [50, 112, 140],
        [44, 58, 104],
        [26, 24, 40],
    ],
};

impl Scale {
    pub fn colour(&self, value: f64) -> Color32 {
        let [low, high] = self.range;
        let last = self.stops.len() - 1;
        let place = ((value - low) / (high - low)).clamp(0.0, 1.0) * last as f64;
        let below = (place as usize).min(last - 1);
        let [from, to] = [below, below + 1].map(|stop| colour(self.stops[stop]));
        from.lerp_to_gamma(to, (place - below as f64) as f32)
    }
}
