//! The parameters of the virtual room.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::DVec3;
use nice_plug::prelude::{BoolParam, FloatParam, Params};

use super::live::{Change, Live};
use super::units::{Unit, decibels_to_gain, gain_to_decibels, number, switch};
use crate::scene::Reverb;

#[derive(Params)]
pub struct ReverbParameters {
    #[id = "reverb"]
    pub on: BoolParam,
    #[id = "reverb_width"]
    pub width: FloatParam,
    #[id = "reverb_depth"]
    pub depth: FloatParam,
    #[id = "reverb_height"]
    pub height: FloatParam,
    #[id = "reverb_time"]
    pub time: FloatParam,
    #[id = "reverb_bass"]
    pub bass_ratio: FloatParam,
    #[id = "reverb_treble"]
    pub treble_ratio: FloatParam,
    #[id = "reverb_early"]
    pub early: FloatParam,
    #[id = "reverb_late"]
    pub late: FloatParam,
}

impl ReverbParameters {
    pub(super) fn new(live: &Arc<Live>) -> Self {
        let number = |label: &str, unit, default: f64| {
            number(&format!("Reverb {label}"), unit, default as f32)
                .with_callback(live.watch(Change::SETTINGS))
        };
        let over = |unit: fn(f32, f32) -> Unit, range: RangeInclusive<f64>| {
            unit(*range.start() as f32, *range.end() as f32)
        };
        let side = over(Unit::Metres, Reverb::SIDES);
        let ratio = over(Unit::Ratio, Reverb::RATIOS);
        let room = Reverb::DEFAULT;
        Self {
            on: switch("Reverb", false, live.watch(Change::SETTINGS)),
            width: number("room width", side, room.size.x),
            depth: number("room depth", side, room.size.y),
            height: number("room height", side, room.size.z),
            time: number("time", over(Unit::Seconds, Reverb::TIMES), room.time),
            bass_ratio: number("bass ratio", ratio, room.bass_ratio),
            treble_ratio: number("treble ratio", ratio, room.treble_ratio),
            early: number("early level", Unit::Decibels, 0.0),
            late: number("late level", Unit::Decibels, 0.0),
        }
    }

    pub(super) fn get(&self) -> Option<Reverb> {
        let sides = [&self.width, &self.depth, &self.height];
        self.on.value().then(|| Reverb {
            size: DVec3::from(sides.map(|side| side.value().into())),
            time: self.time.value().into(),
            bass_ratio: self.bass_ratio.value().into(),
            treble_ratio: self.treble_ratio.value().into(),
            early: decibels_to_gain(self.early.value()),
            late: decibels_to_gain(self.late.value()),
        })
    }

    /// Each number with the value that makes this room.
    pub fn values_for(&self, room: &Reverb) -> [(&FloatParam, f32); 8] {
        [
            (&self.width, room.size.x as f32),
            (&self.depth, room.size.y as f32),
            (&self.height, room.size.z as f32),
            (&self.time, room.time as f32),
            (&self.bass_ratio, room.bass_ratio as f32),
            (&self.treble_ratio, room.treble_ratio as f32),
            (&self.early, gain_to_decibels(room.early)),
            (&self.late, gain_to_decibels(room.late)),
        ]
    }
}
