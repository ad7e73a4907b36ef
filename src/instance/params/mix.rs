//! A source's stereo width, its two levels, and what distance does to it.

use std::sync::Arc;

use nice_plug::prelude::{BoolParam, FloatParam, Params};

use super::held::Control;
use super::live::{Change, Live};
use super::units::{Unit, number, source_name, switch};
use crate::scene::Source;

/// In metres.
pub const MAX_WIDTH: f32 = 30.0;

#[derive(Params)]
pub struct MixParameters {
    #[id = "width"]
    pub width: FloatParam,
    #[id = "direct"]
    pub direct: FloatParam,
    #[id = "send"]
    pub send: FloatParam,
    #[id = "roll_off"]
    pub roll_off: FloatParam,
    #[id = "air_absorption"]
    pub air_absorption: BoolParam,
}

impl MixParameters {
    pub(super) fn new(index: usize, live: &Arc<Live>) -> Self {
        let (change, name) = (Change::source(index), |label| source_name(index, label));
        let own = |label, unit, default| {
            number(&name(label), unit, default).with_callback(live.watch(change))
        };
        Self {
            width: number(&name("width"), Unit::Metres(0.0, MAX_WIDTH), 0.0)
                .with_callback(live.reclaim(index, Control::Width)),
            direct: own("direct level", Unit::Decibels, 0.0),
            send: own("reverb send", Unit::Decibels, 0.0),
            roll_off: own("roll-off", Unit::RollOff, Source::NATURAL_ROLL_OFF as f32),
            air_absorption: switch(&name("air absorption"), false, live.watch(change)),
        }
    }
}
