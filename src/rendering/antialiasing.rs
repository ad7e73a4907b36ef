//! A clean treble at the listener.
//!
//! Above the aliasing frequency an ear hears many loudspeakers at different times, which is a comb.
//! So that band is taken from the wavefront, and given to the loudspeakers in the line of sight. Both
//! bands reach the listener in phase, and the crossover's two sides add up to 1.

use super::context::Context;
use super::driving_function::DrivingFunction;
use super::panning;
use super::placement::Placement;
use super::spectrum::{BANDS_PER_OCTAVE, Bands, Spectrum};
use crate::acoustics::window::Transition;

/// Octaves from the aliasing frequency over which the crossover passes. It is as steep as the
/// engine's pre-filters can follow.
const CROSSOVER: Transition = Transition(-0.35, 0.85);

/// Hertz. Live mode's pre-filters look too little ahead for a crossover under this.
const LOWEST_LIVE_CROSSOVER: f64 = 1000.0;

/// A cubic law lets one loudspeaker play alone for most of the way, so that two seldom comb at the ears.
const PANNING_LAW: i32 = 3;

/// How far an aliased wavefront is still in phase with the line of sight, and the octaves above
/// the aliasing frequency over which it falls to that. Part-way settings are made up by it.
const ALIASED_COHERENCE: f32 = 0.5;
const ALIASING_SETS_IN: Transition = Transition(0.5, 1.5);

/// `level` is the pressure that the listener is to get.
pub fn apply(context: &Context, placement: &Placement, level: f64, driving: &mut DrivingFunction) {
    let (array, sight) = (context.array, &placement.sight);
    // In a gap, or on the listener, the source is panned already.
    let amount = context.options.antialiasing * sight.openness * placement.source.located;
    if amount == 0.0 {
        return driving.treble.silence();
    }
    let lowest = context.timing.live.map_or(0.0, |_| LOWEST_LIVE_CROSSOVER);
    let aliasing = Spectrum::position(array.aliasing_frequency().max(lowest));
    let octaves = |band: usize| (band as f64 - aliasing) / BANDS_PER_OCTAVE as f64;
    let taken: Bands =
        std::array::from_fn(|band| (amount * CROSSOVER.rising(octaves(band))) as f32);
    let make_up: Bands = std::array::from_fn(|band| {
        let aliased =
            ALIASING_SETS_IN.rising(octaves(band)) * placement.synthesised * (1.0 - placement.near);
        let lost = 2.0 * taken[band] * (1.0 - taken[band]) * (1.0 - ALIASED_COHERENCE);
        (1.0 - lost * aliased as f32).sqrt().recip()
    });
    let kept = std::array::from_fn(|band| (1.0 - taken[band]) * make_up[band]);
    driving.wavefront.scale(&kept);
    driving.panned.scale(&kept);

    let term = &mut driving.treble.terms[0];
    (term.spectrum, term.active) = (Spectrum::FLAT.scaled(&taken).scaled(&make_up), true);
    let weights = &mut term.weights[..array.geometry.secondary_sources.len()];
    weights.fill(0.0);
    sight.pan(&array.geometry, PANNING_LAW, 1.0, weights);
    panning::set_level(context, level, 1.0, weights);
    panning::set_delays(context, placement.arrival, &mut driving.treble);
}
