//! A finished calibration, and its report in words.

use std::path::PathBuf;

use glam::{BVec3, DVec3};

use super::corrections::{Deviation, MAX_BOOST_DB, Verdict};
use super::measurement::{NEAREST, Quality};
use super::placement::PLACES_FOR_POSITIONS;
use super::swaps;
use crate::layout::{Calibration, Layout, Loudspeaker, Role, name_channels};

/// A boost of more decibels than this takes four times the power, and is warned of.
const LARGE_BOOST_DB: f64 = 6.0;
/// Loudspeakers on amplifiers that are set alike need no cut of more decibels than this.
const LARGE_CUT_DB: f64 = 6.0;
/// Loudspeakers of one kind do not differ by this many milliseconds, which are 34 cm.
const LARGE_DELAY_MS: f64 = 1.0;
/// Metres from which a move is reported.
const NOTABLE_MOVE: f64 = 0.01;
/// Positions whose standard deviation passes this many metres are not good to 1 cm.
const DOUBTFUL_POSITION: f64 = 0.005;

pub struct Outcome {
    /// With the new calibration and positions.
    pub layout: Layout,
    /// One for each loudspeaker.
    pub findings: Vec<Finding>,
    /// Where the microphone stood for each recording.
    pub microphones: Vec<DVec3>,
    pub(super) recordings: Vec<(PathBuf, Quality)>,
    /// Of the least certain position, in metres, if any was located.
    pub(super) uncertainty: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Finding {
    pub verdict: Verdict,
    /// The index of the loudspeaker in whose place it was heard: its own, unless it is swapped.
    pub place: usize,
    /// Where the old layout had that place.
    pub expected: DVec3,
    pub(super) before: Calibration,
    /// Which coordinates were measured, if it was located.
    pub(super) determined: Option<BVec3>,
}

impl Outcome {
    /// Rows of a heading and a text.
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let mut rows = Vec::new();
        for (path, quality) in &self.recordings {
            let name = path.file_name().unwrap_or_default().display();
            let Quality {
                drift,
                signal_to_noise_db,
                ..
            } = quality;
            let (ppm, ratio) = ((drift * 1e6).round() + 0.0, signal_to_noise_db.min(99.0));
            let text = format!("{name}: {ratio:.0} dB above the noise, clock {ppm:+.0} ppm");
            rows.push(("Recording", text));
        }
        let measured = self.deviations().count();
        rows.push((
            "Measured",
            format!("{measured} of {} loudspeakers", self.findings.len()),
        ));
        rows.extend(
            self.range(|d| d.level_db, 1, "dB")
                .map(|text| ("Levels", text)),
        );
        rows.extend(
            self.range(|d| d.delay_ms, 3, "ms")
                .map(|text| ("Delays", text)),
        );
        for (l, d) in self.deviations().filter(|(l, _)| l.role == Role::Subwoofer) {
            let text = format!(
                "channel {}: {:+.1} dB, {:+.2} ms",
                l.channel,
                rounded(d.level_db, 1),
                rounded(d.delay_ms, 2)
            );
            rows.push(("Subwoofer", text));
        }
        let lists = [
            ("Inverted", self.deviating(|_, d| d.inverted)),
            ("Dead", self.channels(|_, f| f.verdict == Verdict::Dead)),
            (
                "Left muted",
                self.channels(|_, f| f.verdict == Verdict::Muted),
            ),
            ("Swapped", self.swaps()),
            ("Positions", self.positions()),
            ("Change", self.change()),
        ];
        rows.extend(
            lists
                .into_iter()
                .filter_map(|(heading, text)| Some((heading, text?))),
        );
        rows
    }

    /// Whole sentences, the most urgent first.
    pub fn warnings(&self) -> Vec<String> {
        let boosts = self.deviations().map(|(l, _)| l.calibration.gain_db);
        let boost = boosts.fold(0.0, f64::max);
        let late = |l: &Loudspeaker, d: Deviation| {
            l.role != Role::Subwoofer && d.delay_ms.abs() > LARGE_DELAY_MS
        };
        let mut warnings = vec![
            self.deviating(|l, _| l.calibration.gain_db > LARGE_BOOST_DB).map(|channels| {
                format!(
                    "A large boost, of up to {boost:.1} dB, is proposed for {channels}. Check the \
                     amplifier, the cable and the driver before you play loudly."
                )
            }),
            self.large_cuts(),
            self.channels(|_, f| f.verdict == Verdict::Dead).map(|channels| {
                format!(
                    "Muted as dead: {channels}, unheard or more than {MAX_BOOST_DB} dB too quiet. \
                     After a repair, unmute and calibrate again."
                )
            }),
            swaps::are_most(self.findings.iter().map(|finding| finding.place)).then(|| {
                "Most channels seem swapped. Recordings that are given with each other's places \
                 look the same, so check that first."
                    .into()
            }),
            self.swaps().map(|swaps| {
                format!(
                    "Swapped: {swaps}. The new layout follows the cables as they are now. If you \
                     plug them back, calibrate again from the old layout."
                )
            }),
            self.channels(|_, f| f.verdict == Verdict::Unmeasured).map(|channels| {
                format!(
                    "Left as it was: {channels}. A loudspeaker cannot be measured if the layout \
                     puts it within {NEAREST} m of the microphone, nor a subwoofer that is lost \
                     in rumble or more than {MAX_BOOST_DB} dB too quiet."
                )
            }),
            self.deviating(late).map(|channels| {
                format!(
                    "More than {LARGE_DELAY_MS} ms early or late: {channels}. Unless an amplifier \
                     explains it, check the microphone's place, the layout and the cables."
                )
            }),
        ];
        warnings.extend(self.position_warnings());
        warnings.extend(self.recordings.iter().map(|(path, quality)| {
            let (path, channel) = (path.display(), quality.chosen_channel?);
            Some(match quality.is_loudest {
                true => {
                    format!("{path} has several channels. The loudest, number {channel}, was used.")
                }
                false => format!(
                    "{path} has several channels. Number {channel} was used, because what is \
                     louder is an electrical loopback or does not hold the sweep."
                ),
            })
        }));
        warnings.extend(self.recordings.iter().map(|(path, quality)| {
            quality.may_be_loopback.then(|| {
                format!(
                    "In {}, every loudspeaker arrives at the same instant. Check that it is the \
                     microphone's signal and not an electrical loopback.",
                    path.display()
                )
            })
        }));
        warnings.into_iter().flatten().collect()
    }

    /// Levels are matched to the majority, even if it is the majority that is at fault.
    fn large_cuts(&self) -> Option<String> {
        let cut = |l: &Loudspeaker| match l.role {
            Role::Subwoofer => 0.0,
            _ => -l.calibration.gain_db,
        };
        let channels = self.deviating(|l, _| cut(l) > LARGE_CUT_DB)?;
        let largest = self.deviations().map(|(l, _)| cut(l)).fold(0.0, f64::max);
        Some(format!(
            "A large cut, of up to {largest:.1} dB, is proposed for {channels}, since most of the \
             array is that much quieter. If the amplifier of the others is turned down, turn it \
             up and calibrate again."
        ))
    }

    fn position_warnings(&self) -> Vec<Option<String>> {
        if self
            .findings
            .iter()
            .all(|finding| finding.determined.is_none())
        {
            return vec![(self.recordings.len() > 1).then(|| {
                format!(
                    "Positions and swapped channels were not looked for. They need recordings \
                     from {PLACES_FOR_POSITIONS} places, and at least four loudspeakers."
                )
            })];
        }
        let spread = "Spread the places further, across the room and in depth.";
        let axes = [
            ("x", spread),
            ("y", spread),
            (
                "the height",
                "That needs four or more places, at clearly different heights.",
            ),
        ];
        let undetermined = axes.iter().enumerate().map(|(axis, (name, advice))| {
            let channels =
                self.channels(|_, f| f.determined.is_some_and(|known| !known.test(axis)))?;
            Some(format!(
                "These places do not determine {name} of {channels}, so it stays as in the \
                 layout. {advice}"
            ))
        });
        let doubtful = self
            .uncertainty
            .filter(|&metres| metres > DOUBTFUL_POSITION);
        let doubtful = doubtful.map(|metres| {
            format!(
                "The positions may be {:.0} mm off. More places, further apart, would improve them.",
                2e3 * metres
            )
        });
        undetermined.chain([doubtful]).collect()
    }

    fn positions(&self) -> Option<String> {
        let uncertainty = (2e3 * self.uncertainty?).ceil().max(2.0);
        let moved = |l: &Loudspeaker, f: &Finding| l.position.distance(f.expected);
        let furthest = self.all().map(|(l, f)| moved(l, f)).fold(0.0, f64::max);
        let result = match self.channels(|l, f| moved(l, f) >= NOTABLE_MOVE) {
            Some(channels) => format!("{channels} moved, by up to {:.0} mm", 1e3 * furthest),
            None => format!("none moved by {:.0} mm or more", 1e3 * NOTABLE_MOVE),
        };
        Some(format!("{result}; good to about {uncertainty} mm"))
    }

    /// From the calibration that the layout had, if it had one.
    fn change(&self) -> Option<String> {
        let pairs = || {
            self.all()
                .map(|(l, finding)| (l.calibration, finding.before))
        };
        pairs().find(|(_, old)| old.gain_db != 0.0 || old.delay_ms != 0.0 || old.inverted)?;
        let largest = |value: fn(Calibration) -> f64| {
            pairs()
                .map(|(new, old)| (value(new) - value(old)).abs())
                .fold(0.0, f64::max)
        };
        let (gain, delay) = (largest(|c| c.gain_db), largest(|c| c.delay_ms));
        let flipped = self.channels(|l, finding| l.calibration.inverted != finding.before.inverted);
        let flipped = flipped.map_or_else(String::new, |channels| {
            format!(", and the polarity of {channels}")
        });
        Some(format!(
            "at most {gain:.1} dB and {delay:.3} ms from the old calibration{flipped}"
        ))
    }

    fn swaps(&self) -> Option<String> {
        let places: Vec<_> = self.findings.iter().map(|finding| finding.place).collect();
        let channel = |index: usize| self.layout.loudspeakers()[index].channel;
        let describe = |cycle: Vec<usize>| match cycle[..] {
            [a, b] => format!("channels {} and {}", channel(a), channel(b)),
            _ => {
                let step = |&i: &usize| {
                    format!(
                        "{} plays from the place of {}",
                        channel(i),
                        channel(places[i])
                    )
                };
                format!(
                    "channel {}",
                    cycle.iter().map(step).collect::<Vec<_>>().join(", ")
                )
            }
        };
        let cycles: Vec<_> = swaps::cycles(&places).into_iter().map(describe).collect();
        (!cycles.is_empty()).then(|| cycles.join("; "))
    }

    /// The lowest and the highest, subwoofers apart.
    fn range(&self, value: fn(Deviation) -> f64, decimals: usize, unit: &str) -> Option<String> {
        let others = self.deviations().filter(|(l, _)| l.role != Role::Subwoofer);
        let shown = |deviation| rounded(value(deviation), decimals);
        let mut values: Vec<_> = others.map(|(l, d)| (shown(d), l.channel)).collect();
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [low, high] = [values.first()?, values.last()?]
            .map(|(value, channel)| format!("{value:+.decimals$} {unit} (channel {channel})"));
        Some(format!("{low} to {high}"))
    }

    pub fn all(&self) -> impl Iterator<Item = (&Loudspeaker, &Finding)> {
        self.layout.loudspeakers().iter().zip(&self.findings)
    }

    fn deviations(&self) -> impl Iterator<Item = (&Loudspeaker, Deviation)> {
        self.all()
            .filter_map(|(l, finding)| Some((l, finding.verdict.deviation()?)))
    }

    fn deviating(&self, wanted: impl Fn(&Loudspeaker, Deviation) -> bool) -> Option<String> {
        self.channels(|l, finding| finding.verdict.deviation().is_some_and(|d| wanted(l, d)))
    }

    fn channels(&self, wanted: impl Fn(&Loudspeaker, &Finding) -> bool) -> Option<String> {
        let found = self.all().filter(|(l, finding)| wanted(l, finding));
        let channels: Vec<_> = found.map(|(l, _)| l.channel).collect();
        (!channels.is_empty()).then(|| name_channels(channels))
    }
}

/// Adding zero turns −0 into 0.
fn rounded(value: f64, decimals: usize) -> f64 {
    let scale = 10_f64.powi(decimals as i32);
    (value * scale).round() / scale + 0.0
}
