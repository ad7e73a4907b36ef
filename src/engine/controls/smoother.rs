//! Smoothing of a control, a tick at a time.

/// A stage this close to its target is on it.
const ARRIVED: f64 = 1e-8;

/// Two one-pole low-passes in a row, so that even the rate of change has no step.
#[derive(Clone, Copy)]
pub struct Smoother<const N: usize> {
    stages: [[f64; N]; 2],
    /// The fraction of the way that a stage still has to go after a tick.
    kept: f64,
}

impl<const N: usize> Smoother<N> {
    /// Each stage covers half of the way in `half_life` seconds.
    pub fn new(half_life: f64, tick_seconds: f64) -> Self {
        Self {
            stages: [[0.0; N]; 2],
            kept: (-tick_seconds / half_life).exp2(),
        }
    }

    /// By how many ticks it trails a steady ramp.
    pub fn lag(&self) -> f64 {
        2.0 * self.kept / (1.0 - self.kept)
    }

    pub fn value(&self) -> [f64; N] {
        self.stages[1]
    }

    pub fn rests_on(&self, target: &[f64; N]) -> bool {
        self.stages[1] == *target && self.stages[0] == *target
    }

    pub fn jump(&mut self, target: [f64; N]) {
        self.stages = [target; 2];
    }

    /// Moves the value without disturbing its course.
    pub fn shift(&mut self, by: [f64; N]) {
        for stage in &mut self.stages {
            stage
                .iter_mut()
                .zip(by)
                .for_each(|(value, by)| *value += by);
        }
    }

    /// Ends on the target exactly, so that a still source is not computed again and no value
    /// decays into denormals.
    pub fn step(&mut self, target: [f64; N]) -> [f64; N] {
        let mut input = target;
        for stage in &mut self.stages {
            for (value, input) in stage.iter_mut().zip(input) {
                let left = (input - *value) * self.kept;
                *value = if left.abs() < ARRIVED {
                    input
                } else {
                    input - left
                };
            }
            input = *stage;
        }
        input
    }
}
