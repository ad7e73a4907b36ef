//! What is played: sources passing behind a line of loudspeakers.

use serde_json::{Value, json};

/// Metres between loudspeakers.
pub const SPACING: f64 = 0.125;

/// Parameters, with their values as a user would type them.
pub type Typed = &'static [(&'static str, &'static str)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listener {
    Still,
    /// To and fro over 2 m, at 1 m/s.
    Walking,
    /// By 2 m, five times a second.
    Jumping,
}

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub instances: usize,
    /// In each instance.
    pub sources: usize,
    pub block: usize,
    pub loudspeakers: usize,
    /// Of those, the last may be an anchor, and the last few subwoofers.
    pub anchor: bool,
    pub subwoofers: usize,
    /// Metres from the listener to the array, and from there to the sources.
    pub array: f64,
    pub behind: f64,
    /// Metres per second, to and fro over 6 m.
    pub speed: f64,
    /// Whether all sources jump by 2 m, five times a second.
    pub jumping: bool,
    pub listener: Listener,
    pub level: f32,
    /// Whether the input is a constant in place of a tone.
    pub constant: bool,
    /// Whether all inputs stop and start together, five times a second.
    pub bursts: bool,
    pub stereo: bool,
    pub live: bool,
    pub own_range: bool,
    pub curve_points: usize,
    /// Of each source, and of the instance.
    pub each: Typed,
    pub all: Typed,
    /// Parameters that take their next value ten times a second.
    pub switching: &'static [(&'static str, &'static [&'static str])],
}

pub const BASE: Plan = Plan {
    instances: 1,
    sources: 16,
    block: 256,
    loudspeakers: 64,
    anchor: false,
    subwoofers: 0,
    array: 2.5,
    behind: 2.0,
    speed: 2.0,
    jumping: false,
    listener: Listener::Still,
    level: 0.01,
    constant: false,
    bursts: false,
    stereo: false,
    live: false,
    own_range: false,
    curve_points: 3,
    each: &[],
    all: &[],
    switching: &[],
};

impl Plan {
    /// Writes all that is no parameter into an instance's saved document.
    pub fn set_up(&self, document: &mut Value) {
        let layout: Vec<_> = (0..self.loudspeakers)
            .map(|n| self.loudspeaker(n))
            .collect();
        document["room"] = json!({ "name": "Line", "preset": null, "layout": layout });
        for index in 0..16 {
            document["sources"][index]["input"] = match (index < self.sources, self.stereo) {
                (true, false) => json!({ "channel": index + 1 }),
                (true, true) => json!({ "pair": 2 * index % 16 + 1 }),
                (false, _) => json!("none"),
            };
        }
        let point = |n: usize| {
            let x = 8.0 * n as f64 / (self.curve_points - 1) as f64 - 4.0;
            [x, 0.5 - 0.5 * x.cos()]
        };
        document["curve"] = json!(Vec::from_iter((0..self.curve_points).map(point)));
        for (key, on) in [("live", self.live), ("own_range", self.own_range)] {
            if on {
                document[key] = on.into();
            }
        }
        // The instance plays the middle of a room that it has too few outputs for.
        document["first_channel"] = json!(self.loudspeakers.saturating_sub(self.outputs()) / 2 + 1);
    }

    pub fn outputs(&self) -> usize {
        if self.loudspeakers > 64 { 128 } else { 64 }
    }

    fn loudspeaker(&self, n: usize) -> Value {
        let x = (n as f64 - (self.loudspeakers - 1) as f64 / 2.0) * SPACING;
        let (position, role) = match (self.loudspeakers - 1 - n).checked_sub(self.anchor.into()) {
            None => ([0.0, self.array + 0.25, 0.0], "anchor"),
            Some(k) if k < self.subwoofers => ([k as f64 - 1.5, self.array, -1.0], "subwoofer"),
            Some(_) => ([x, self.array, 0.0], "array"),
        };
        json!({ "channel": n + 1, "position": position, "normal": [0, -1, 0], "role": role })
    }
}
