//! Bursts of noise on one loudspeaker at a time, for checking the routing.

use crate::acoustics::ease;
use crate::engine::switch::Plan;
use crate::instance::monitor::Test;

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
}

impl Target {
    pub fn all(plan: &Plan, outputs: usize) -> Vec<Self> {
        let audible = plan.layout.loudspeakers().iter();
        let targets = audible.filter(|l| !l.calibration.muted).filter_map(|l| {
            Some(Self {
                channel: l.channel,
                output: (l.channel - 1).checked_sub(plan.first_channel)?,
                gain: 10_f32.powf(l.calibration.gain_db.min(0.0) as f32 / 20.0),
            })
        });
        targets.filter(|target| target.output < outputs).collect()
    }
}

pub struct TestSignal {
    edge: usize,
    burst: usize,
    step: usize,
    smoothing: f32,
    /// From 0, where the sources are heard, to `edge`, where the test is.
    takeover: usize,
    target: Option<Target>,
    /// Frames into the current step.
    clock: usize,
    seed: u32,
    noise: f32,
}

impl TestSignal {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            edge: (EDGE_SECONDS * sample_rate) as usize,
            burst: (BURST_SECONDS * sample_rate) as usize,
            step: (STEP_SECONDS * sample_rate) as usize,
            smoothing: 1.0 - (-std::f64::consts::TAU * CORNER_HZ / sample_rate).exp() as f32,
            takeover: 0,
            target: None,
            clock: 0,
            seed: 1,
            noise: 0.0,
        }
    }

    pub fn reset(&mut self) {
        (self.takeover, self.target, self.clock) = (0, None, 0);
    }

    /// Crossfades the outputs to the test and back, and returns the channel whose turn it is.
    /// `level` can turn it down, but not up.
    pub fn play(
        &mut self,
        test: Test,
        targets: &[Target],
        level: f32,
        outputs: &mut [&mut [f32]],
    ) -> Option<usize> {
        if test == Test::Off && self.takeover == 0 {
            self.reset();
            return None;
        }
        for frame in 0..outputs.first().map_or(0, |output| output.len()) {
            self.takeover = match test {
                Test::Off => self.takeover.saturating_sub(1),
                _ => self.edge.min(self.takeover + 1),
            };
            if self.clock == 0 {
                self.target = self.next(test, targets).map(|target| Target {
                    gain: target.gain * level.min(1.0),
                    ..target
                });
            }
            let risen = |frames: usize| ease(frames as f64, 0.0, self.edge as f64) as f32;
            let share = risen(self.takeover);
            let from_edge = self.clock.min(self.burst.saturating_sub(self.clock));
            let sample = share * risen(from_edge) * PEAK * self.noise();
            self.clock = (self.clock + 1) % self.step;
            for output in &mut *outputs {
                output[frame] *= 1.0 - share;
            }
            if let Some(target) = self.target {
                outputs[target.output][frame] += target.gain * sample;
            }
        }
        self.target.map(|target| target.channel)
    }

    fn next(&self, test: Test, targets: &[Target]) -> Option<Target> {
        let last = self.target.map_or(0, |target| target.channel);
        let following = || targets.iter().find(|target| target.channel > last);
        match test {
            Test::Off => None,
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
