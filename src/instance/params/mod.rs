//! The parameters that a host automates, and the scene that they describe.
//!
//! Projects store IDs, VST3 projects store values as fractions of their ranges, and some hosts store
//! a parameter's place in the list. None of these may ever change, so new parameters go last.
//! No parameter is smoothed here, because the engine does that.

mod choice;
mod held;
mod live;
mod mix;
mod pages;
mod path;
mod reverb;
mod source;
#[cfg(test)]
mod tests;
mod units;

use std::sync::Arc;

use glam::DVec2;
use nice_plug::prelude::{BoolParam, FloatParam, Params};

use crate::scene::{Method, Reference, Settings};
pub use choice::{Choice, Options, Scheme, Timing, ZoneMode};
pub use held::{Control, Controls};
pub use live::{Change, LISTENER, Live, SOURCES};
pub use mix::MAX_WIDTH;
use mix::MixParameters;
pub use path::{PathParameters, PathSetup};
use reverb::ReverbParameters;
pub use source::SourceParameters;
pub use units::{BEAT_DIVISIONS, MAX_XY, MAX_Z, decibels_to_gain, gain_to_decibels};
use units::{Unit, number, switch};

/// A reference circle or distance of nothing would silence the array.
pub const MIN_REFERENCE_DISTANCE: f64 = 0.05;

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
    // The list of the first release ends here.
    /// It fades to silence, because a dry track on the first loudspeakers could be very loud.
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[id = "listener_yaw"]
    pub listener_yaw: FloatParam,
    #[id = "antialiasing"]
    pub antialiasing: FloatParam,
    #[id = "bass_follows"]
    pub bass_follows: BoolParam,
    #[nested(group = "Reverb")]
    pub reverb: ReverbParameters,
    #[nested(array, group = "Source")]
    mixes: [Arc<MixParameters>; SOURCES],
    #[nested(array, group = "Source")]
    paths: [Arc<PathParameters>; SOURCES],
    pub live: Arc<Live>,
}

impl Default for Parameters {
    fn default() -> Self {
        let live = Arc::new(Live::default());
        let defaults = Settings::default();
        let sources: [_; SOURCES] =
            std::array::from_fn(|index| SourceParameters::new(index, &live));
        let listener = |name: &str, unit, control| {
            number(name, unit, 0.0).with_callback(live.reclaim(LISTENER, control))
        };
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
            listener_x: listener("Listener X", Unit::ACROSS, Control::X),
            listener_y: listener("Listener Y", Unit::ACROSS, Control::Y),
            crossover: number(
                "Subwoofer crossover",
                Unit::Crossover,
                defaults.crossover as f32,
            ),
            bypass: switch("Bypass", false, live.watch(Change::SETTINGS)).make_bypass(),
            listener_yaw: listener("Listener yaw", Unit::Turn(-180.0), Control::Yaw),
            antialiasing: number("Anti-aliasing", Unit::Percent, 0.0),
            bass_follows: switch("Bass follows source", false, live.watch(Change::SETTINGS)),
            reverb: ReverbParameters::new(&live),
            mixes: sources.each_ref().map(|source| Arc::clone(&source.mix)),
            paths: sources.each_ref().map(|source| Arc::clone(&source.path)),
            sources,
            live,
        }
    }
}

impl Parameters {
    /// Sets everything but the curve, which is no parameter. Real-time safe.
    pub fn write_settings(&self, settings: &mut Settings) {
        let controls = self.controls(LISTENER);
        let listener = controls.position().truncate();
        settings.method = self.method.get();
        settings.taper = f64::from(self.taper.value()) / 100.0;
        settings.doppler = self.doppler.value();
        settings.reference = self.reference(listener);
        settings.listener = listener;
        settings.crossover = self.crossover.value().into();
        settings.headphones = self.headphones.value();
        settings.yaw = controls[Control::Yaw].into();
        settings.antialiasing = f64::from(self.antialiasing.value()) / 100.0;
        settings.reverb = self.reverb.get();
        settings.bass_follows = self.bass_follows.value();
        settings.output_gain = match self.bypass.value() {
            true => 0.0,
            false => decibels_to_gain(self.output_level.value()),
        };
    }

    /// The values in effect for a source or the [`LISTENER`].
    pub fn controls(&self, index: usize) -> Controls {
        if index != LISTENER {
            return self.sources[index].controls();
        }
        let own = [
            (Control::X, self.listener_x.value()),
            (Control::Y, self.listener_y.value()),
            (Control::Yaw, self.listener_yaw.value()),
        ];
        self.live.in_effect(LISTENER, &own)
    }

    /// The number behind a control of a source or the [`LISTENER`], if there is one.
    pub fn number_of(&self, index: usize, control: Control) -> Option<&FloatParam> {
        match (self.sources.get(index), control) {
            (Some(source), Control::X) => Some(&source.x),
            (Some(source), Control::Y) => Some(&source.y),
            (Some(source), Control::Z) => Some(&source.z),
            (Some(source), Control::Gain) => Some(&source.gain),
            (Some(source), Control::Width) => Some(&source.mix.width),
            (None, Control::X) => Some(&self.listener_x),
            (None, Control::Y) => Some(&self.listener_y),
            (None, Control::Yaw) => Some(&self.listener_yaw),
            _ => None,
        }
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
