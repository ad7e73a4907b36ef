//! One loudspeaker at a time: bursts of noise for checking the routing, or the calibration sweep.

use crate::acoustics::ease;
use crate::calibration::sweep::{self, REPEATS, SILENCE_SECONDS, SWEEP_SECONDS, Schedule};
use crate::engine::switch::Plan;
use crate::instance::monitor::{Progress, Test};

/// −20 dBFS. No sample is ever larger.
const PEAK: f32 = 0.1;
const EDGE_SECONDS: f64 = 0.02;
const BURST_SECONDS: f64 = 0.45;
const STEP_SECONDS: f64 = 0.6;
/// Takes the hiss out of the noise, for ears close to a tweeter.
const CORNER_HZ: f64 = 2000.0;

/// A loudspeaker that this instance can test.
#[derive(Clone, Copy)]
pub struct Target {
    channel: usize,
    output: usize,
    /// Its calibration, if that turns it down.
    gain: f32,
    /// The seconds at which it starts to play in the sweep.
    turns: [Option<f64>; 1 + REPEATS],
}

impl Target {
    pub fn all(plan: &Plan, outputs: usize) -> Vec<Self> {
        let turns = Schedule::new(&plan.layout).map_or_else(|_| Vec::new(), |s| s.turns);
        let all = plan.layout.loudspeakers().iter().enumerate();
        let targets = all
            .filter(|(_, l)| !l.calibration.muted)
            .filter_map(|(index, l)| {
                let mut own = turns.iter().filter(|turn| turn.loudspeaker == index);
                Some(Self {
                    channel: l.channel,
                    output: (l.channel - 1).checked_sub(plan.first_channel)?,
                    gain: 10_f32.powf(l.calibration.gain_db.min(0.0) as f32 / 20.0),
                    turns: std::array::from_fn(|_| own.next().map(|turn| turn.start)),
                })
            });
        targets.filter(|target| target.output < outputs).collect()
    }
}

pub struct TestSignal {
    edge: usize,
    /// From 0, where the sources are heard, to `edge`, where the test is.
    takeover: usize,
    /// Which of the two signals has the outputs.
    sweeping: bool,
    bursts: Bursts,
    sweep: Sweep,
}

impl TestSignal {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            edge: (EDGE_SECONDS * sample_rate) as usize,
            takeover: 0,
            sweeping: false,
            bursts: Bursts::new(sample_rate),
            sweep: Sweep::new(sample_rate),
        }
    }

    pub fn reset(&mut self) {
        (self.takeover, self.bursts.target, self.bursts.clock) = (0, None, 0);
        self.sweep = Sweep::new(self.sweep.sample_rate);
    }

    /// Crossfades the outputs to the test and back. `level` can turn it down, but not up.
    pub(in crate::instance) fn play(
        &mut self,
        test: Test,
        targets: &[Target],
        level: f32,
        outputs: &mut [&mut [f32]],
    ) -> Progress {
        if self.takeover == 0 {
            self.reset();
            self.sweeping = test == Test::Sweep;
            if test == Test::Off {
                return Progress::Silent;
            }
        }
        // One signal fades out before the other begins.
        let test = if self.sweeping == (test == Test::Sweep) {
            test
        } else {
            Test::Off
        };
        let mut target = None;
        for frame in 0..outputs.first().map_or(0, |output| output.len()) {
            self.takeover = match test {
                Test::Off => self.takeover.saturating_sub(1),
                _ => self.edge.min(self.takeover + 1),
            };
            let sample;
            (target, sample) = match self.sweeping {
                true => self.sweep.next(targets, level.min(1.0)),
                false => self.bursts.next(test, targets, level.min(1.0)),
            };
            let fraction = ease(self.takeover as f64, 0.0, self.edge as f64) as f32;
            for output in &mut *outputs {
                output[frame] *= 1.0 - fraction;
            }
            if let Some(target) = target {
                outputs[target.output][frame] += fraction * sample;
            }
        }
        match target {
            _ if test == Test::Sweep && self.sweep.has_ended() => Progress::SweepEnded,
            Some(target) => Progress::Channel(target.channel),
            None => Progress::Silent,
        }
    }
}

struct Bursts {
    edge: f64,
    burst: usize,
    step: usize,
    smoothing: f32,
    target: Option<Target>,
    /// Frames into the current step.
    clock: usize,
    seed: u32,
    noise: f32,
}

impl Bursts {
    fn new(sample_rate: f64) -> Self {
        Self {
            edge: EDGE_SECONDS * sample_rate,
            burst: (BURST_SECONDS * sample_rate) as usize,
            step: (STEP_SECONDS * sample_rate) as usize,
            smoothing: 1.0 - (-std::f64::consts::TAU * CORNER_HZ / sample_rate).exp() as f32,
            target: None,
            clock: 0,
            seed: 1,
            noise: 0.0,
        }
    }

    /// Whose turn it is, and its next sample.
    fn next(&mut self, test: Test, targets: &[Target], level: f32) -> (Option<Target>, f32) {
        if self.clock == 0 {
            self.target = self.following(test, targets).map(|target| Target {
                gain: target.gain * level,
                ..target
            });
        }
        let from_edge = self.clock.min(self.burst.saturating_sub(self.clock));
        self.clock = (self.clock + 1) % self.step;
        let sample = ease(from_edge as f64, 0.0, self.edge) as f32 * PEAK * self.noise();
        (
            self.target,
            self.target.map_or(0.0, |target| target.gain * sample),
        )
    }

    fn following(&self, test: Test, targets: &[Target]) -> Option<Target> {
        let last = self.target.map_or(0, |target| target.channel);
        let following = || targets.iter().find(|target| target.channel > last);
        match test {
            Test::Off | Test::Sweep => None,
            Test::Step => following().or(targets.first()).copied(),
            Test::Hold(channel) => targets.iter().find(|t| t.channel == channel).copied(),
        }
    }

    /// Between −1 and 1.
    fn noise(&mut self) -> f32 {
        self.seed = self
            .seed
            .wrapping_mul(1_664_525)
            .wrapping_add(1_013_904_223);
        let white = self.seed.cast_signed() as f32 / i32::MAX as f32;
        self.noise += self.smoothing * (white - self.noise);
        self.noise
    }
}

/// What `huygens calibrate sweep` writes, so no loudspeaker's calibration touches it.
struct Sweep {
    sample_rate: f64,
    frame: u64,
    /// The turn that is playing or comes next, with its start in seconds.
    turn: Option<(Target, f64)>,
    /// When that turn, or else the last one, ends.
    until: f64,
    /// Only ever falls, between turns: a recording whose level changes is of no use.
    level: f32,
}

impl Sweep {
    fn new(sample_rate: f64) -> Self {
        Self {
            sample_rate,
            frame: 0,
            turn: None,
            until: 0.0,
            level: 1.0,
        }
    }

    fn seconds(&self) -> f64 {
        self.frame as f64 / self.sample_rate
    }

    /// Whose turn it is, and its next sample.
    fn next(&mut self, targets: &[Target], level: f32) -> (Option<Target>, f32) {
        let now = self.seconds();
        if self.frame == 0 || self.turn.is_some() && now >= self.until {
            let turns = targets
                .iter()
                .flat_map(|t| t.turns.into_iter().flatten().map(move |start| (t, start)));
            let next = turns
                .filter(|&(_, start)| start >= now)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            self.turn = next.map(|(target, start)| (*target, start));
            self.until = next.map_or(now, |(_, start)| start + SWEEP_SECONDS);
            self.level = self.level.min(level);
        }
        self.frame += 1;
        self.turn.map_or((None, 0.0), |(target, start)| {
            (
                Some(target),
                self.level * sweep::sample(now - start, self.sample_rate) as f32,
            )
        })
    }

    fn has_ended(&self) -> bool {
        self.turn.is_none() && self.seconds() > self.until + SILENCE_SECONDS
    }
}
