//! Finds channels that are plugged into each other's loudspeakers.
//!
//! A loudspeaker's own delay is the same at every microphone, so the differences between its
//! arrivals tell where it stands.

use glam::DVec3;

use super::statistics::{mean, median};

/// An exchange must leave at most this fraction of the squared misfit. A loudspeaker that has only
/// been moved must then be two thirds of the way to its neighbour, and the neighbour to it.
const IMPROVEMENT: f64 = 0.25;
/// No exchange is made for fewer metres of misfit than this.
const LEAST_MISFIT: f64 = 0.007;
/// Metres by which a microphone's place may be off. Two places that mirror each other in a row of
/// microphones differ by no more than this makes them seem to.
const TAPE: f64 = 0.025;
/// Each round starts from better estimates of when the recordings began.
const ROUNDS: usize = 3;

/// For each loudspeaker, the index of the one in whose place it is heard. `ranges` holds its
/// arrival at each microphone in metres, or nothing if it was not heard at all of them. Those that
/// are not `movable` keep their places.
pub fn find(
    positions: &[DVec3],
    microphones: &[DVec3],
    ranges: &[Option<Vec<f64>>],
    movable: &[bool],
) -> Vec<usize> {
    let heard = || (ranges.iter().enumerate()).filter_map(|(i, r)| Some((i, r.as_ref()?)));
    let excess = |ranges: &[f64], place: usize| {
        let pairs = ranges.iter().zip(microphones);
        centred(
            pairs
                .map(|(range, at)| range - at.distance(positions[place]))
                .collect(),
        )
    };
    let mut places: Vec<_> = (0..positions.len()).collect();
    for round in 0..ROUNDS {
        // A mean is the same however the channels are shuffled, and a median then ignores strays.
        let offsets: Vec<_> = (0..microphones.len())
            .map(|microphone| {
                let all = heard().map(|(i, ranges)| excess(ranges, places[i])[microphone]);
                if round == 0 { mean(all) } else { median(all) }
            })
            .collect();
        let misfit = |index: usize, place: usize| {
            let Some(ranges) = &ranges[index] else {
                return 0.0;
            };
            let pairs = excess(ranges, place).into_iter().zip(&offsets);
            let turn = |at: &DVec3| {
                let [own, other] = [index, place].map(|i| (positions[i] - at).normalize_or_zero());
                (TAPE * own.distance(other)).powi(2)
            };
            mean(pairs.map(|(x, offset)| (x - offset).powi(2))) + mean(microphones.iter().map(turn))
        };
        let all = 0..positions.len();
        let misfits: Vec<Vec<_>> = (all.clone())
            .map(|index| all.clone().map(|place| misfit(index, place)).collect())
            .collect();
        places = assign(&misfits, movable);
    }
    places
}

/// Each set of channels that have taken each other's places, in the order in which they did.
pub fn cycles(places: &[usize]) -> Vec<Vec<usize>> {
    let cycle = |first: usize| {
        let next = |&index: &usize| Some(places[index]).filter(|&next| next != first);
        std::iter::successors(Some(first), next).collect::<Vec<_>>()
    };
    let all = (0..places.len()).map(cycle);
    all.filter(|cycle| cycle.len() > 1 && cycle.iter().min() == cycle.first())
        .collect()
}

/// Whether most loudspeakers are heard in another's place.
pub fn are_most(places: impl ExactSizeIterator<Item = usize>) -> bool {
    let count = places.len();
    2 * places
        .enumerate()
        .filter(|(index, place)| index != place)
        .count()
        > count
}

/// Makes the best exchange of two places until none helps, and then undoes those that help little.
fn assign(misfits: &[Vec<f64>], movable: &[bool]) -> Vec<usize> {
    let mut places: Vec<_> = (0..misfits.len()).collect();
    let movable: Vec<_> = (0..misfits.len()).filter(|&index| movable[index]).collect();
    loop {
        let gain = |&(a, b): &(usize, usize)| {
            let (first, second) = (places[a], places[b]);
            misfits[a][first] + misfits[b][second] - misfits[a][second] - misfits[b][first]
        };
        let pairs = movable
            .iter()
            .flat_map(|&a| movable.iter().map(move |&b| (a, b)));
        match super::statistics::best(pairs, gain) {
            Some((a, b)) if gain(&(a, b)) > LEAST_MISFIT.powi(2) => places.swap(a, b),
            _ => break,
        }
    }
    for cycle in cycles(&places) {
        let before: f64 = cycle.iter().map(|&index| misfits[index][index]).sum();
        let after: f64 = cycle
            .iter()
            .map(|&index| misfits[index][places[index]])
            .sum();
        if after > IMPROVEMENT * before {
            cycle.into_iter().for_each(|index| places[index] = index);
        }
    }
    places
}

pub fn centred(mut values: Vec<f64>) -> Vec<f64> {
    let centre = mean(values.iter().copied());
    values.iter_mut().for_each(|value| *value -= centre);
    values
}
