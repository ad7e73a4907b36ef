//! Processor time, as a fraction of the time that the audio lasts.

use crate::plan::Plan;
use crate::proc;
use crate::show::{Pacer, Show, deadline};

/// Seconds that are played before any is measured, and in each turn after that.
const WARM_UP: f64 = 0.25;

/// Seconds at the start of a turn that do not count, because another plan has emptied the caches.
const REFILL: f64 = 0.02;

/// All instances of a plan.
struct Shows(Vec<Show>, Plan);

impl Shows {
    fn new(plan: Plan) -> Self {
        Self(
            (0..plan.instances).map(|n| Show::new(plan, n)).collect(),
            plan,
        )
    }

    fn play(&mut self, seconds: f64, mut wait: impl FnMut()) -> Vec<f64> {
        let deadline = deadline(&self.1);
        let block = |_| {
            wait();
            self.0.iter_mut().map(Show::step).sum::<f64>() / deadline
        };
        (0..(seconds / deadline) as usize).map(block).collect()
    }
}

/// What each block took of its deadline.
pub struct Cost {
    blocks: Vec<f64>,
    /// What the quiet zones' worker took of a core.
    pub worker: f64,
}

impl Cost {
    /// The host sleeps until each block is due.
    pub fn in_real_time(plan: Plan, seconds: f64) -> Self {
        let (mut shows, mut pacer) = (Shows::new(plan), Pacer::new(&plan));
        shows.play(WARM_UP, || pacer.wait());
        let worker = proc::seconds_of("huygens-zones");
        Self {
            blocks: shows.play(seconds, || pacer.wait()),
            worker: (proc::seconds_of("huygens-zones") - worker) / seconds,
        }
    }

    pub fn back_to_back(plan: Plan, seconds: f64, runs: usize) -> Self {
        let [cost] = Self::side_by_side([plan], seconds, runs);
        cost
    }

    /// Back to back, and in turns that are so short that the machine's drift is the same for all.
    pub fn side_by_side<const N: usize>(plans: [Plan; N], seconds: f64, runs: usize) -> [Self; N] {
        Self::least_of(runs, || {
            let mut shows = plans.map(Shows::new);
            let mut blocks = [(); N].map(|()| Vec::new());
            for turn in 0..=(seconds / WARM_UP).round() as usize {
                for (shows, blocks) in shows.iter_mut().zip(&mut blocks) {
                    if N > 1 {
                        shows.play(REFILL, || ());
                    }
                    let played = shows.play(WARM_UP, || ());
                    blocks.extend(played.into_iter().filter(|_| turn > 0));
                }
            }
            blocks.map(|blocks| Self {
                blocks,
                worker: 0.0,
            })
        })
    }

    /// Each block counts with the least of several runs, which leaves out the machine's own stalls.
    pub fn least_of<const N: usize>(runs: usize, run: impl Fn() -> [Self; N]) -> [Self; N] {
        let least = |mut least: [Self; N], run: [Self; N]| {
            for (least, run) in least.iter_mut().zip(run) {
                (least.blocks.iter_mut().zip(run.blocks)).for_each(|(a, b)| *a = a.min(b));
            }
            least
        };
        (0..runs).map(|_| run()).reduce(least).unwrap()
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
