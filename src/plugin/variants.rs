//! The plugins that the library exports. Hosts switch between bus layouts unreliably, so each
//! plugin has just one.

use crate::instance::{MAX_INPUTS, MAX_OUTPUTS, Ports};

pub trait Variant: Send + 'static {
    const NAME: &'static str;
    const PORTS: Ports;
}

pub trait ClapVariant: Variant {
    const ID: &'static str;
}

/// The framework's VST3 wrapper mishandles wide buses and unequal ones.
pub struct Vst3;
/// For hosts that route by stereo chains, such as Bitwig.
pub struct StereoBuses;
/// For hosts with wide tracks, such as Reaper.
pub struct Wide64;
pub struct Wide128;

impl Variant for Vst3 {
    const NAME: &'static str = "Huygens";
    const PORTS: Ports = Ports::stereo_buses(MAX_INPUTS);
}

impl Variant for StereoBuses {
    const NAME: &'static str = "Huygens";
    const PORTS: Ports = Ports::stereo_buses(MAX_INPUTS);
}

impl ClapVariant for StereoBuses {
    const ID: &'static str = "huygens.wfs.stereo-buses";
}

impl Variant for Wide64 {
    const NAME: &'static str = "Huygens 64";
    const PORTS: Ports = Ports::wide(64);
}

impl ClapVariant for Wide64 {
    const ID: &'static str = "huygens.wfs.64";
}

impl Variant for Wide128 {
    const NAME: &'static str = "Huygens 128";
    const PORTS: Ports = Ports::wide(MAX_OUTPUTS);
}

impl ClapVariant for Wide128 {
    const ID: &'static str = "huygens.wfs.128";
}
