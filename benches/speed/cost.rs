//! Processor time, as a fraction of the time that the audio lasts.

use crate::plan::Plan;
use crate::proc;
use crate::show::{Pacer, Show, deadline};

/// Seconds that are played before any is measured.
const WARM_UP: f64 = 0.25;

/// What each block took of its deadline.
pub struct Cost {
    blocks: Vec<f64>,
    /// What the quiet zones' worker took of a core.
    pub worker: f64,
}

impl Cost {
    /// The host sleeps until each block is due.
    pub fn in_real_time(plan: Plan, seconds: f64) -> Self {
        let mut pacer = Pacer::new(&plan);
        Self::of(plan, seconds, || pacer.wait())
    }

    pub fn back_to_back(plan: Plan, seconds: f64, runs: usize) -> Self {
        Self::least_of(runs, || Self::of(plan, seconds, || ()))
    }

    /// Each block counts with the least of several runs, which leaves out the machine's own stalls.
    pub fn least_of(runs: usize, run: impl Fn() -> Self) -> Self {
        let least = |mut least: Self, run: Self| {
            (least.blocks.iter_mut().zip(run.blocks)).for_each(|(a, b)| *a = a.min(b));
            least
        };
        (0..runs).map(|_| run()).reduce(least).unwrap()
    }

    fn of(plan: Plan, seconds: f64, mut wait: impl FnMut()) -> Self {
        let mut shows: Vec<_> = (0..plan.instances).map(|n| Show::new(plan, n)).collect();
        let mut play = |seconds: f64| {
            let block = |_| {
                wait();
                shows.iter_mut().map(Show::step).sum::<f64>() / deadline(&plan)
            };
            Vec::from_iter((0..(seconds / deadline(&plan)) as usize).map(block))
        };
        play(WARM_UP);
        let worker = proc::seconds_of("huygens-zones");
        Self {
            blocks: play(seconds),
            worker: (proc::seconds_of("huygens-zones") - worker) / seconds,
        }
    }

    pub fn mean(&self) -> f64 {
        self.blocks.iter().sum::<f64>() / self.blocks.len() as f64
    }

    pub fn worst(&self) -> f64 {
        self.percentile(100.0)
    }

    pub fn percentile(&self, percent: f64) -> f64 {
        let mut blocks = self.blocks.clone();
        blocks.sort_by(f64::total_cmp);
        blocks[((blocks.len() - 1) as f64 * percent / 100.0) as usize]
    }
}
