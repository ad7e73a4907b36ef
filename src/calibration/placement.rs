//! Decides from the measurements where each channel's loudspeaker and each microphone stood.

use glam::{BVec3, DVec3};

use super::direct::Direct;
use super::measurement::{Measurement, NEAREST};
use super::positions::{self, Problem};
use super::statistics::{median, rms};
use super::swaps;
use crate::layout::{Layout, Loudspeaker, Role};

/// Two differences of arrival give a place in the plane.
pub const PLACES_FOR_POSITIONS: usize = 3;
/// With fewer loudspeakers, a moved one cannot be told from a moved microphone.
const FEWEST_LOUDSPEAKERS: usize = 4;
/// A loudspeaker that is found closer than this many metres to its place is left there, so that a
/// straight row stays straight.
const LEAST_MOVE: f64 = 0.002;
/// Past these metres, a place was mistyped or belongs to another recording: for a microphone, for
/// the typical loudspeaker, and for the arrivals that nothing explains.
const MAX_MICROPHONE_ERROR: f64 = 0.12;
const MAX_TYPICAL_MOVE: f64 = 0.15;
const MAX_NOISE: f64 = 0.02;
/// Shuffling most channels can explain wrong places roughly, so it must explain them to within
/// this many metres.
const MAX_SHUFFLED_UNCERTAINTY: f64 = 0.02;

pub struct Placement {
    /// In the layout's order, with its old calibration.
    pub loudspeakers: Vec<Loudspeaker>,
    pub microphones: Vec<DVec3>,
    /// For each loudspeaker, the index of the one in whose place it was heard.
    pub places: Vec<usize>,
    /// For each loudspeaker that was located, which of its coordinates were.
    pub determined: Vec<Option<BVec3>>,
    /// Of the least certain position, in metres, if any was located.
    pub uncertainty: Option<f64>,
}

pub fn place(
    layout: &Layout,
    measurements: &[Measurement],
    speed_of_sound: f64,
) -> Result<Placement, String> {
    let nominal = layout.loudspeakers();
    let mut placement = Placement {
        loudspeakers: nominal.to_vec(),
        microphones: measurements.iter().map(|m| m.microphone).collect(),
        places: (0..nominal.len()).collect(),
        determined: vec![None; nominal.len()],
        uncertainty: None,
    };
    let directs = |index: usize| {
        let apart =
            move |m: &Measurement| nominal[index].position.distance(m.microphone) >= NEAREST;
        measurements
            .iter()
            .map(move |m| m.readings[index].direct().filter(|_| apart(m)))
    };
    let ranges: Vec<Option<Vec<_>>> = (0..nominal.len())
        .map(|index| {
            directs(index)
                .map(|d| Some(d?.time * speed_of_sound))
                .collect()
        })
        .collect();
    let heard: Vec<_> = (0..nominal.len())
        .filter(|&index| ranges[index].is_some())
        .collect();
    if measurements.len() < PLACES_FOR_POSITIONS || heard.len() < FEWEST_LOUDSPEAKERS {
        return Ok(placement);
    }

    let positions: Vec<_> = nominal.iter().map(|l| l.position).collect();
    let movable: Vec<_> = (nominal.iter().zip(&ranges))
        .map(|(l, ranges)| ranges.is_some() || l.role != Role::Subwoofer)
        .collect();
    placement.places = swaps::find(&positions, &placement.microphones, &ranges, &movable);
    for (loudspeaker, &place) in placement.loudspeakers.iter_mut().zip(&placement.places) {
        let Loudspeaker {
            channel,
            calibration,
            ..
        } = *loudspeaker;
        *loudspeaker = Loudspeaker {
            channel,
            calibration,
            ..nominal[place]
        };
    }

    // What a loudspeaker's dispersion shares at all microphones is its own, and no error.
    let dispersion =
        |&index: &usize| swaps::centred(directs(index).flatten().map(|d| d.dispersion).collect());
    let noise = speed_of_sound * rms(heard.iter().flat_map(dispersion)) / 2.0;
    let expected: Vec<_> = heard
        .iter()
        .map(|&i| placement.loudspeakers[i].position)
        .collect();
    let observe = |direct: Direct| [direct.time * speed_of_sound, direct.gain.abs().ln()];
    let observations = heard
        .iter()
        .map(|&index| directs(index).flatten().map(observe).collect());
    let survey = positions::survey(&Problem {
        positions: &expected,
        normals: &heard
            .iter()
            .map(|&i| placement.loudspeakers[i].normal)
            .collect::<Vec<_>>(),
        microphones: &placement.microphones,
        observations: &observations.collect::<Vec<_>>(),
        range_noise: noise,
    });

    let moves = survey.loudspeakers.iter().zip(&expected);
    let mut microphones = survey.microphones.iter().zip(&placement.microphones);
    let vague = survey
        .loudspeakers
        .iter()
        .any(|found| found.uncertainty > MAX_SHUFFLED_UNCERTAINTY);
    let fits = survey.noise < MAX_NOISE
        && !(vague && swaps::are_most(placement.places.iter().copied()))
        && median(moves.map(|(found, at)| found.position.distance(*at))) < MAX_TYPICAL_MOVE
        && microphones.all(|(found, given)| found.distance(*given) < MAX_MICROPHONE_ERROR);
    if !fits {
        return Err(
            "the recordings do not fit the microphone's places. Check each place, in metres \
                    and in the layout's own axes, and that it goes with its recording"
                .into(),
        );
    }
    for (&index, found) in heard.iter().zip(&survey.loudspeakers) {
        let position = &mut placement.loudspeakers[index].position;
        if position.distance(found.position) >= LEAST_MOVE {
            *position += ((found.position - *position) * 1e4).round() / 1e4;
        }
        placement.determined[index] = Some(found.determined);
    }
    let located = survey
        .loudspeakers
        .iter()
        .filter(|found| found.determined.any());
    placement.uncertainty = located.map(|found| found.uncertainty).reduce(f64::max);
    placement.microphones = survey.microphones;
    Ok(placement)
}
