//! The parameters that a host automates, and the scene that they describe.
//!
//! Projects store IDs, and VST3 projects store values as shares of their ranges, so neither may
//! ever change. No parameter is smoothed here, because the engine does that.

mod choice;
mod live;
mod pages;
mod source;
mod units;

use std::sync::Arc;

use glam::DVec2;
use nice_plug::prelude::{BoolParam, FloatParam, Params};

use crate::scene::{Method, Reference, Settings};
pub use choice::{Choice, Options, Scheme, ZoneMode};
pub use live::{Change, Control, Live};
pub use source::SourceParameters;
use units::{Unit, number, switch};
pub use units::{decibels_to_gain, gain_to_decibels};

pub const SOURCES: usize = 16;

/// How far sources, quiet zones and the listener can go along x and y, in metres.
pub const MAX_XY: f32 = 30.0;

/// How far a source can go above or below the array, in metres.
pub const MAX_Z: f32 = 10.0;

/// A reference circle or distance of nothing would silence the array.
const MIN_REFERENCE_DISTANCE: f64 = 0.05;

#[derive(Params)]
pub struct Parameters {
    #[id = "output"]
    pub output_level: FloatParam,
    #[id = "headphones"]
    pub headphones: BoolParam,
    #[id = "method"]
    pub method: Choice<Method>,
    #[id = "taper"]
    pub taper: FloatParam,
    #[id = "doppler"]
    pub doppler: BoolParam,
    #[id = "scheme"]
    pub scheme: Choice<Scheme>,
    /// From the listener to the line, a circle's radius, or the fixed distance.
    #[id = "reference_distance"]
    pub reference_distance: FloatParam,
    /// The azimuth of the line's nearest point, seen from the listener.
    #[id = "reference_angle"]
    pub reference_angle: FloatParam,
    #[id = "listener_x"]
    pub listener_x: FloatParam,
    #[id = "listener_y"]
    pub listener_y: FloatParam,
    #[id = "crossover"]
    pub crossover: FloatParam,
    #[nested(array, group = "Source")]
    pub sources: [SourceParameters; SOURCES],
    pub live: Arc<Live>,
}

impl Default for Parameters {
    fn default() -> Self {
        let live = Arc::new(Live::default());
        let defaults = Settings::default();
        let number = |name: &str, unit, default| {
            number(name, unit, default).with_callback(live.watch(Change::SETTINGS))
        };
        Self {
            output_level: number("Output level", Unit::Decibels, 0.0),
            headphones: switch("Headphone preview", false, live.watch(Change::SETTINGS)),
            method: Choice::new("Method", defaults.method, live.watch(Change::SETTINGS)),
            taper: number("Taper", Unit::Percent, 100.0 * defaults.taper as f32),
            doppler: switch("Doppler", defaults.doppler, live.watch(Change::SETTINGS)),
            scheme: Choice::new("Reference", Scheme::Point, live.watch(Change::SETTINGS)),
            reference_distance: number("Reference distance", Unit::Metres(0.0, MAX_XY), 1.0),
            reference_angle: number("Reference angle", Unit::Turn(-180.0), 0.0),
            listener_x: number("Listener X", Unit::ACROSS, 0.0),
            listener_y: number("Listener Y", Unit::ACROSS, 0.0),
            crossover: number(
                "Subwoofer crossover",
                Unit::Crossover,
                defaults.crossover as f32,
            ),
            sources: std::array::from_fn(|index| SourceParameters::new(index, &live)),
            live,
        }
    }
}

impl Parameters {
    /// Sets everything but the curve, which is no parameter. Real-time safe.
    pub fn write_settings(&self, settings: &mut Settings) {
        let listener = point(&self.listener_x, &self.listener_y);
        settings.method = self.method.get();
        settings.taper = f64::from(self.taper.value()) / 100.0;
        settings.doppler = self.doppler.value();
        settings.reference = self.reference(listener);
        settings.listener = listener;
        settings.crossover = self.crossover.value().into();
        settings.headphones = self.headphones.value();
        settings.output_gain = decibels_to_gain(self.output_level.value());
    }

    fn reference(&self, listener: DVec2) -> Reference {
        let distance = f64::from(self.reference_distance.value());
        let radius = distance.max(MIN_REFERENCE_DISTANCE);
        match self.scheme.get() {
            Scheme::Point => Reference::Point,
            Scheme::Line => {
                let along = DVec2::from_angle(f64::from(self.reference_angle.value()).to_radians());
                let nearest = listener + distance * along.perp();
                Reference::Line([nearest - along, nearest + along])
            }
            Scheme::Circle => Reference::Circle { radius },
            Scheme::SourceCircle => Reference::SourceCircle { radius },
            Scheme::Fixed => Reference::Fixed { distance: radius },
            Scheme::Curve => Reference::Curve,
        }
    }
}

fn point(x: &FloatParam, y: &FloatParam) -> DVec2 {
    DVec2::new(x.value().into(), y.value().into())
}
