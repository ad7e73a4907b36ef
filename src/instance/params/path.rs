//! A source's path: its parameters, and the part that the document keeps.

use std::sync::Arc;

use glam::Vec2;
use nice_plug::prelude::{BoolParam, FloatParam, Params};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::choice::{Choice, Timing};
use super::live::{Change, Live};
use super::units::{MAX_XY, Unit, number, snap_beats, source_name, switch};
use crate::scene::{Path, PathShape, Period, Spline};

/// What no host automates of a path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PathSetup {
    pub seed: u32,
    #[serde(serialize_with = "save_spline", deserialize_with = "load_spline")]
    pub spline: Spline,
}

impl PathSetup {
    /// How far a spline's point may lie along either axis, in multiples of the path's size.
    pub const MAX_COORDINATE: f32 = 10.0;

    pub fn is_in_range(&self) -> bool {
        let near = |point: &Vec2| point.abs().cmple(Vec2::splat(Self::MAX_COORDINATE)).all();
        self.spline.points().iter().all(near)
    }
}

impl Default for PathSetup {
    fn default() -> Self {
        let Path { seed, spline, .. } = Path::default();
        Self { seed, spline }
    }
}

fn save_spline<S: Serializer>(spline: &Spline, serializer: S) -> Result<S::Ok, S::Error> {
    spline.points().serialize(serializer)
}

fn load_spline<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Spline, D::Error> {
    Spline::new(&Vec::deserialize(deserializer)?).ok_or_else(|| {
        let (min, max) = (Spline::MIN_POINTS, Spline::MAX_POINTS);
        serde::de::Error::custom(format!("a spline must have from {min} to {max} points"))
    })
}

#[derive(Params)]
pub struct PathParameters {
    #[id = "path_shape"]
    pub shape: Choice<PathShape>,
    /// [`Path::radius`].
    #[id = "path_size"]
    pub size: FloatParam,
    #[id = "path_aspect"]
    pub aspect: FloatParam,
    #[id = "path_rotation"]
    pub rotation: FloatParam,
    #[id = "path_phase"]
    pub phase: FloatParam,
    /// Which of the two periods counts.
    #[id = "path_timing"]
    pub timing: Choice<Timing>,
    #[id = "path_seconds"]
    pub seconds: FloatParam,
    #[id = "path_beats"]
    pub beats: FloatParam,
    #[id = "path_backwards"]
    pub backwards: BoolParam,
    #[id = "path_faces_along"]
    pub faces_along: BoolParam,
    /// From the way ahead. It takes the place of the source's own facing, whose default of 180°
    /// would make it travel backwards.
    #[id = "path_facing"]
    pub facing: FloatParam,
}

impl PathParameters {
    pub(super) fn new(index: usize, live: &Arc<Live>) -> Self {
        let change = Change::source(index);
        let name = |label: &str| source_name(index, &format!("path {label}"));
        let number = |label, unit, default| {
            number(&name(label), unit, default).with_callback(live.watch(change))
        };
        Self {
            shape: Choice::new(&name("shape"), PathShape::Off, live.watch(change)),
            size: number("size", Unit::Metres(0.0, MAX_XY), 1.0),
            aspect: number("aspect", Unit::Ratio(0.0, 4.0), 1.0),
            rotation: number("rotation", Unit::Turn(-180.0), 0.0),
            phase: number("phase", Unit::Turn(0.0), 0.0),
            timing: Choice::new(&name("timing"), Timing::Seconds, live.watch(change)),
            seconds: number("seconds", Unit::Seconds(0.1, 1000.0), 8.0),
            beats: number("beats", Unit::Beats, 16.0),
            backwards: switch(&name("backwards"), false, live.watch(change)),
            faces_along: switch(&name("faces along"), false, live.watch(change)),
            facing: number("facing", Unit::Turn(-180.0), 0.0),
        }
    }

    /// Whether the source turns with its path now.
    pub fn turns_source(&self) -> bool {
        self.faces_along.value() && self.shape.get() != PathShape::Off
    }

    pub(super) fn with(&self, setup: &PathSetup) -> Path {
        let sign = if self.backwards.value() { -1.0 } else { 1.0 };
        Path {
            shape: self.shape.get(),
            radius: self.size.value().into(),
            aspect: self.aspect.value().into(),
            rotation: self.rotation.value().into(),
            phase: self.phase.value().into(),
            period: match self.timing.get() {
                Timing::Off => Period::Off,
                Timing::Seconds => Period::Seconds(sign * f64::from(self.seconds.value())),
                Timing::Beats => Period::Beats(sign * snap_beats(self.beats.value())),
            },
            seed: setup.seed,
            faces_along: self.faces_along.value(),
            spline: setup.spline,
        }
    }
}
