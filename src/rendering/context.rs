//! What a driving function depends on, besides its source.

use super::array::Array;
use super::curve::Curve;
use super::listener::Listener;
use super::timing::Timing;
use crate::scene::{Method, Reference, Settings};

/// The settings that shape a wavefront.
#[derive(Clone, Copy, PartialEq)]
pub struct Options {
    pub method: Method,
    pub taper: f64,
    pub doppler: bool,
    pub reference: Reference,
    pub antialiasing: f64,
    pub bass_follows: bool,
    /// Whether one pre-filter must do, as for the virtual room. The near field is then left out.
    pub far_field: bool,
}

impl From<&Settings> for Options {
    fn from(settings: &Settings) -> Self {
        Self {
            method: settings.method,
            taper: settings.taper,
            doppler: settings.doppler,
            reference: settings.reference,
            antialiasing: settings.antialiasing,
            bass_follows: settings.bass_follows,
            far_field: false,
        }
    }
}

impl Options {
    /// For reflections and the late field, whose colouration no one hears.
    pub fn for_room(self) -> Self {
        Self {
            antialiasing: 0.0,
            far_field: true,
            ..self
        }
    }
}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub array: &'a Array,
    pub listener: &'a Listener,
    pub curve: &'a Curve,
    pub options: Options,
    pub timing: Timing,
}
