//! Smoothing of a control, a tick at a time.

/// Two one-pole low-passes in a row, so that even the rate of change has no step.
#[derive(Clone, Copy)]
pub struct Glide<const N: usize> {
    stages: [[f64; N]; 2],
    /// The share of the remaining way that a stage covers in a tick.
    pace: f64,
}

impl<const N: usize> Glide<N> {
    /// For positions, which are already interpolated.
    pub const QUICK: Self = Self::with_pace(0.5);

    /// For gains and patterns: nine tenths of the way in about 30 ms.
    pub const GENTLE: Self = Self::with_pace(0.28);

    const fn with_pace(pace: f64) -> Self {
        Self {
            stages: [[0.0; N]; 2],
            pace,
        }
    }

    /// By how many ticks it trails a steady ramp.
    pub fn lag(&self) -> f64 {
        2.0 * (1.0 - self.pace) / self.pace
    }

    pub fn value(&self) -> [f64; N] {
        self.stages[1]
    }

    pub fn jump(&mut self, target: [f64; N]) {
        self.stages = [target; 2];
    }

    /// Ends on the target exactly, so that a still source is not computed again and no value
    /// decays into denormals.
    pub fn step(&mut self, target: [f64; N]) -> [f64; N] {
        let mut input = target;
        for stage in &mut self.stages {
            for (value, input) in stage.iter_mut().zip(input) {
                let left = (input - *value) * (1.0 - self.pace);
                *value = if left.abs() < 1e-8 {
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
