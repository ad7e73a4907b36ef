//! Parameters that pick one of a few options.
//!
//! VST3 hosts store automation as a fraction of the range, so one more step would change the meaning
//! of every saved envelope. Each choice therefore has spare steps, which act as its last option
//! until a new option takes the first of them.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use nice_plug::prelude::{IntParam, IntRange};

use super::live::Callback;
use crate::scene::{Kind, Method, PathShape};

pub trait Options: Copy + PartialEq + 'static {
    /// With their names, in the order of their steps. New options go last.
    const ALL: &'static [(Self, &'static str)];
    /// Spare steps included.
    const STEPS: usize = 8;

    /// The parameter's plain value for this option.
    fn step(self) -> i32 {
        let others = Self::ALL.iter().take_while(|(option, _)| *option != self);
        others.count() as i32
    }

    fn name(self) -> &'static str {
        Self::ALL[self.step() as usize].1
    }
}

/// [`Reference`](crate::scene::Reference) without its measurements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Point,
    Line,
    Circle,
    SourceCircle,
    Fixed,
    Curve,
}

/// [`QuietZone`](crate::scene::QuietZone) without its measurements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ZoneMode {
    Off,
    Local,
    Spot,
}

/// [`Period`](crate::scene::Period) without its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    Off,
    Seconds,
    Beats,
}

impl Options for Timing {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Off, "Off"),
        (Self::Seconds, "Seconds"),
        (Self::Beats, "Beats"),
    ];
}

impl Options for PathShape {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Off, "Off"),
        (Self::Circle, "Circle"),
        (Self::Line, "There and back"),
        (Self::Eight, "Figure of eight"),
        (Self::Spiral, "Spiral"),
        (Self::Wander, "Wander"),
        (Self::Spline, "Spline"),
    ];
    const STEPS: usize = 16;
}

impl Options for Scheme {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Point, "Point"),
        (Self::Line, "Line"),
        (Self::Circle, "Circle"),
        (Self::SourceCircle, "Source circle"),
        (Self::Fixed, "Fixed distance"),
        (Self::Curve, "Curve"),
    ];
    const STEPS: usize = 12;
}

impl Options for ZoneMode {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Off, "Off"),
        (Self::Local, "Local"),
        (Self::Spot, "Spot"),
    ];
}

impl Options for Kind {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Point, "Point"),
        (Self::Plane, "Plane wave"),
        (Self::Line, "Line"),
    ];
}

impl Options for Method {
    const ALL: &'static [(Self, &'static str)] = &[
        (Self::Hankel, "Hankel"),
        (Self::Unified, "Unified"),
        (Self::Classic, "Classic"),
    ];
}

pub struct Choice<T> {
    steps: IntParam,
    options: PhantomData<T>,
}

impl<T: Options> Choice<T> {
    pub(super) fn new(name: &str, default: T, callback: Callback<i32>) -> Self {
        let range = IntRange::Linear {
            min: 0,
            max: T::STEPS as i32 - 1,
        };
        let steps = IntParam::new(name, default.step(), range)
            .with_value_to_string(Arc::new(|step| Self::name(step as usize)))
            .with_string_to_value(Arc::new(Self::parse))
            .with_callback(callback);
        Self {
            steps,
            options: PhantomData,
        }
    }

    pub fn get(&self) -> T {
        Self::option(self.steps.value() as usize).0
    }

    fn option(step: usize) -> (T, &'static str) {
        T::ALL[step.min(T::ALL.len() - 1)]
    }

    fn name(step: usize) -> String {
        let name = Self::option(step).1;
        match step.checked_sub(T::ALL.len()) {
            Some(spare) => format!("{name} (spare {})", spare + 1),
            None => name.to_owned(),
        }
    }

    /// Takes a name or its beginning, in any letter case.
    fn parse(text: &str) -> Option<i32> {
        let text = text.trim().to_lowercase().replace(['-', '_'], " ");
        let fits = |&step: &usize| Self::name(step).to_lowercase().starts_with(&text);
        let step = (0..T::STEPS).find(fits).filter(|_| !text.is_empty())?;
        Some(step as i32)
    }
}

impl<T> Deref for Choice<T> {
    type Target = IntParam;

    fn deref(&self) -> &IntParam {
        &self.steps
    }
}
