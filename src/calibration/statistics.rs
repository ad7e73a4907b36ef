//! Summaries that a few faulty loudspeakers cannot spoil.

/// The value that this fraction of the values lie below, or 0 if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let place = fraction * values.len().saturating_sub(1) as f64;
    let at = |index: f64| values.get(index as usize).copied().unwrap_or(0.0);
    at(place.floor()) + place.fract() * (at(place.ceil()) - at(place.floor()))
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// 0 if there are no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(sum, count), value| (sum + value, count + 1.0);
    let (sum, count): (f64, f64) = values.into_iter().fold((0.0, 0.0), add);
    sum / count.max(1.0)
}

pub fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

/// The first of `candidates` with the highest score.
pub fn best<T>(candidates: impl IntoIterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    let scored = candidates.into_iter().map(|item| (score(&item), item));
    let winner = scored.reduce(|best, next| if next.0 > best.0 { next } else { best });
    winner.map(|(_, item)| item)
}

pub fn decibels(amplitude: f64) -> f64 {
    20.0 * amplitude.log10()
}
