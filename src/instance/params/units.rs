//! Ranges, and how values are shown and typed.

use std::sync::Arc;

use nice_plug::prelude::{BoolParam, FloatParam, FloatRange};

use super::live::Callback;
use crate::scene::{MAX_ORDER, Source};

/// How far sources, quiet zones and the listener can go along x and y, in metres.
pub const MAX_XY: f32 = 30.0;

/// How far a source can go above or below the array, in metres.
pub const MAX_Z: f32 = 10.0;

/// A time is this power of its control's travel, because short times need the finer steps.
const TIME_EXPONENT: f32 = 4.0;

/// Twelfths of a beat hold both sixteenth notes and triplets.
pub const BEAT_DIVISIONS: f64 = 12.0;

/// The bottom of a level control, which stands for silence.
const SILENCE_DB: f32 = -72.0;
/// Makes up for a source 16 m away.
const MAX_DB: f32 = 24.0;

const _: () = assert!(MAX_ORDER == 6, "saved automation needs the order's range");

pub fn decibels_to_gain(decibels: f32) -> f64 {
    if decibels <= SILENCE_DB {
        0.0
    } else {
        10_f64.powf(f64::from(decibels) / 20.0)
    }
}

/// The nearest value that a level control has.
pub fn gain_to_decibels(gain: f64) -> f32 {
    (20.0 * gain.max(0.0).log10() as f32).clamp(SILENCE_DB, MAX_DB)
}

/// The nearest period that stays in time with the song, whatever a host has rounded.
pub fn snap_beats(beats: f32) -> f64 {
    (f64::from(beats) * BEAT_DIVISIONS).round() / BEAT_DIVISIONS
}

#[derive(Clone, Copy)]
pub enum Unit {
    /// From the first value to the second.
    Metres(f32, f32),
    Decibels,
    /// A full turn, from this many degrees.
    Turn(f32),
    Tilt,
    Percent,
    Order,
    Crossover,
    Seconds(f32, f32),
    Beats,
    Ratio(f32, f32),
    /// Decibels for each doubling of the distance.
    RollOff,
}

impl Unit {
    /// A place along x or y.
    pub const ACROSS: Self = Self::Metres(-MAX_XY, MAX_XY);

    fn range(self) -> (f32, f32) {
        match self {
            Self::Metres(min, max) | Self::Seconds(min, max) | Self::Ratio(min, max) => (min, max),
            Self::Beats => (0.25, 1024.0),
            Self::RollOff => (0.0, Source::NATURAL_ROLL_OFF as f32),
            Self::Decibels => (SILENCE_DB, MAX_DB),
            Self::Turn(start) => (start, start + 360.0),
            Self::Tilt => (-90.0, 90.0),
            Self::Percent => (0.0, 100.0),
            Self::Order => (0.0, MAX_ORDER as f32),
            Self::Crossover => (20.0, 500.0),
        }
    }

    fn symbol(self) -> &'static str {
        match self {
            Self::Metres(..) => " m",
            Self::Decibels | Self::RollOff => " dB",
            Self::Seconds(..) => " s",
            Self::Beats => " beats",
            Self::Turn(_) | Self::Tilt => "°",
            Self::Percent => " %",
            Self::Order | Self::Ratio(..) => "",
            Self::Crossover => " Hz",
        }
    }

    fn show(self, value: f32) -> String {
        let decimals = match self {
            Self::Metres(..) | Self::Order | Self::Seconds(..) | Self::Beats | Self::Ratio(..) => 2,
            Self::Decibels | Self::Turn(_) | Self::Tilt | Self::RollOff => 1,
            Self::Percent | Self::Crossover => 0,
        };
        let value = match self {
            Self::Beats => snap_beats(value) as f32,
            _ => value,
        };
        let scale = 10_f32.powi(decimals as i32);
        // Adding zero turns -0 into 0.
        let rounded = (value * scale).round() / scale + 0.0;
        match self {
            Self::Decibels if rounded <= SILENCE_DB => "-inf".to_owned(),
            _ => format!("{rounded:.decimals$}"),
        }
    }

    fn parse(self, text: &str) -> Option<f32> {
        let text = text.to_lowercase().replace(char::is_whitespace, "");
        let text = text.replace(',', ".").replace(['−', '–'], "-");
        let number = text.trim_end_matches(|c: char| !c.is_ascii_digit() && c != '.');
        let factor = match (self, &text[number.len()..]) {
            (Self::Decibels, word) if number.is_empty() => {
                let word = word.trim_end_matches("db");
                return matches!(word, "-inf" | "-infinity" | "-∞" | "off").then_some(SILENCE_DB);
            }
            (_, "")
            | (Self::Metres(..), "m" | "metre" | "metres" | "meter" | "meters")
            | (Self::Decibels | Self::RollOff, "db")
            | (Self::Seconds(..), "s" | "sec" | "second" | "seconds")
            | (Self::Beats, "beat" | "beats")
            | (Self::Turn(_) | Self::Tilt, "°" | "º" | "deg" | "degree" | "degrees")
            | (Self::Crossover, "hz")
            | (Self::Percent, "%") => 1.0,
            (Self::Metres(..), "cm") => 0.01,
            (Self::Metres(..), "mm") | (Self::Seconds(..), "ms") => 0.001,
            (Self::Seconds(..), "min") => 60.0,
            (Self::Metres(..), "ft") => 0.3048,
            _ => return None,
        };
        let value = factor * number.parse::<f32>().ok().filter(|n| n.is_finite())?;
        let (min, max) = self.range();
        Some(match self {
            Self::Turn(_) if value < min || value > max => min + (value - min).rem_euclid(360.0),
            _ => value.clamp(min, max),
        })
    }
}

pub fn source_name(index: usize, label: &str) -> String {
    format!("Source {} {label}", index + 1)
}

pub fn number(name: &str, unit: Unit, default: f32) -> FloatParam {
    let (min, max) = unit.range();
    let range = match unit {
        Unit::Seconds(..) | Unit::Beats => FloatRange::Skewed {
            min,
            max,
            factor: TIME_EXPONENT.recip(),
        },
        _ => FloatRange::Linear { min, max },
    };
    FloatParam::new(name, default, range)
        .with_unit(unit.symbol())
        .with_value_to_string(Arc::new(move |value| unit.show(value)))
        .with_string_to_value(Arc::new(move |text| unit.parse(text)))
}

pub fn switch(name: &str, default: bool, callback: Callback<bool>) -> BoolParam {
    let parse = |text: &str| match text.trim().to_lowercase().as_str() {
        "on" | "yes" | "true" | "1" => Some(true),
        "off" | "no" | "false" | "0" => Some(false),
        _ => None,
    };
    BoolParam::new(name, default)
        .with_string_to_value(Arc::new(parse))
        .with_callback(callback)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_as_people_type_them() {
        for (unit, text, value) in [
            (Unit::ACROSS, "1,5 m", 1.5),
            (Unit::ACROSS, "−250CM", -2.5),
            (Unit::ACROSS, "+.5", 0.5),
            (Unit::ACROSS, "1e3", 30.0),
            (Unit::Decibels, "-6dB", -6.0),
            (Unit::Decibels, "-inf dB", SILENCE_DB),
            (Unit::Decibels, "-∞", SILENCE_DB),
            (Unit::Turn(0.0), "-90°", 270.0),
            (Unit::Turn(-180.0), "270 deg", -90.0),
            (Unit::Percent, "30 %", 30.0),
            (Unit::Seconds(0.1, 1000.0), "500 ms", 0.5),
            (Unit::Seconds(0.1, 1000.0), "2 min", 120.0),
            (Unit::Beats, "1 Beat", 1.0),
        ] {
            assert_eq!(unit.parse(text), Some(value), "{text}");
        }
    }

    #[test]
    fn what_is_no_number_of_that_unit_is_refused() {
        for unit in [Unit::ACROSS, Unit::Decibels, Unit::Turn(0.0), Unit::Order] {
            for text in ["", "NaN", "inf", "1e99", "3 Hz", "1,2,3", "-", "dB"] {
                assert_eq!(unit.parse(text), None, "{text}");
            }
        }
    }

    #[test]
    fn the_bottom_of_a_level_is_silence_and_zero_has_no_sign() {
        assert_eq!(Unit::Decibels.show(SILENCE_DB), "-inf");
        assert_eq!(decibels_to_gain(SILENCE_DB), 0.0);
        assert_eq!(gain_to_decibels(0.0), SILENCE_DB);
        assert_eq!(Unit::ACROSS.show(-0.001), "0.00");
    }
}
