//! Finds the channel of a recording that holds the microphone.

use super::measurement::Measurement;
use super::recording::Recording;
use super::refusal::Refusal;

/// Seconds. Sound through air never keeps time this well, which is 3 mm, over a whole array...
const CABLE_SPREAD: f64 = 10e-6;
/// ...and cannot if the distances differ by this many metres.
const UNEQUAL_DISTANCES: f64 = 0.05;

/// Measures the loudest of `recordings` that holds the sweep as heard through the air. `distances`
/// are each loudspeaker's from the microphone.
pub fn choose(
    recordings: Vec<Recording>,
    distances: &[f64],
    measure: impl Fn(&Recording) -> Result<Measurement, Refusal>,
) -> Result<Measurement, Refusal> {
    let (mut refusal, mut doubtful) = (None, None);
    for (rank, recording) in recordings.iter().enumerate() {
        let mut measurement = match measure(recording) {
            Ok(measurement) => measurement,
            Err(cause @ (Refusal::NoSweep | Refusal::OtherSweep)) => {
                refusal.get_or_insert(cause);
                continue;
            }
            // A quieter channel may be a microphone in another place, so it is no substitute.
            Err(cause) => return Err(cause),
        };
        measurement.quality.is_loudest = rank == 0;
        let heard = || {
            let pairs = measurement.readings.iter().zip(distances);
            pairs.filter_map(|(reading, &distance)| Some((reading.direct()?.time, distance)))
        };
        if spread(heard().map(|(time, _)| time)) > CABLE_SPREAD {
            return Ok(measurement);
        }
        if spread(heard().map(|(_, distance)| distance)) > UNEQUAL_DISTANCES {
            refusal = Some(Refusal::Loopback);
        } else {
            measurement.quality.may_be_loopback = heard().count() > 1;
            doubtful.get_or_insert(measurement);
        }
    }
    doubtful.ok_or(refusal.unwrap_or(Refusal::Silent))
}

fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let widen = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
    high - low
}
