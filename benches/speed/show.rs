//! One instance of the plugin that plays a [`Plan`].

use std::thread;
use std::time::{Duration, Instant};

use crate::clap_host::{Event, Song, WIDE_64, WIDE_128};
use crate::plan::{Listener, Plan};
use crate::proc;
use crate::rig::Rig;
use crate::signals::{RATE, tone};

/// A whole number of its periods fills every block size in use.
const TONE: f64 = 1500.0;

pub struct Show {
    plan: Plan,
    rig: Rig,
    /// The events that put each source, and the listener, at the two ends of their ways.
    ways: Vec<[Event; 2]>,
    listener: [Event; 2],
    events: Vec<Event>,
    /// A block of every input.
    signal: Vec<f32>,
    blocks: usize,
}

impl Show {
    /// Its sources follow those of the instances before it.
    pub fn new(plan: Plan, instance: usize) -> Self {
        let id = if plan.outputs() > 64 {
            WIDE_128
        } else {
            WIDE_64
        };
        let mut rig = Rig::with(id, |state| plan.set_up(&mut state.document));
        // Paths rest unless the transport runs.
        rig.audio.song = Some(Song::at(0));
        let mut events: Vec<_> = (plan.all.iter())
            .map(|(name, text)| rig.plugin.event(0, name, text))
            .collect();
        let mut ways = Vec::new();
        for index in 0..plan.sources {
            let mut event = |name: &str, text: String| {
                rig.plugin
                    .event(0, &format!("Source {} {name}", index + 1), text)
            };
            events.push(event("Y", (plan.array + plan.behind).to_string()));
            events.extend((plan.each.iter()).map(|&(name, text)| event(name, text.into())));
            let shift = 1.6 * (instance * plan.sources + index) as f64
                / (plan.instances * plan.sources) as f64;
            ways.push([-3.0, 3.0].map(|x| event("X", (x + shift).to_string())));
        }
        let signal = match plan.constant {
            true => vec![1.0; plan.block],
            false => tone(TONE, plan.block),
        };
        let peak = signal.iter().copied().fold(0.0, f32::max);
        Self {
            plan,
            listener: [-1.0, 1.0].map(|x| rig.plugin.event(0, "Listener X", x)),
            rig,
            ways,
            events,
            signal: signal.iter().map(|s| s * plan.level / peak).collect(),
            blocks: 0,
        }
    }

    /// Plays a block, and returns the processor seconds that the plugin took over it.
    pub fn step(&mut self) -> f64 {
        let seconds = self.blocks as f64 * deadline(&self.plan);
        let between = |&[from, to]: &[Event; 2], ways: f64| Event {
            value: from.value + ((ways + 0.5) % 2.0 - 1.0).abs() * (to.value - from.value),
            ..from
        };
        if self.blocks == 0 || self.plan.bursts {
            let gain = f32::from((5.0 * seconds).fract() < 0.5);
            for input in &mut self.rig.audio.inputs.channels {
                (input.iter_mut().zip(&self.signal)).for_each(|(x, s)| *x = gain * s);
            }
        }
        if self.plan.speed > 0.0 || self.plan.jumping || self.blocks == 0 {
            let jumped = f64::from(self.plan.jumping) * 2.0 * (5.0 * seconds).floor();
            let ways = (self.plan.speed * seconds + jumped) / 6.0;
            (self.events).extend(self.ways.iter().map(|way| between(way, ways)));
        }
        self.events.extend(match self.plan.listener {
            Listener::Still => None,
            Listener::Walking => Some(between(&self.listener, seconds / 2.0)),
            Listener::Jumping => Some(self.listener[(5.0 * seconds) as usize % 2]),
        });
        let interval = RATE / 10 / self.plan.block;
        if self.blocks.is_multiple_of(interval) {
            for (name, values) in self.plan.switching {
                let text = values[self.blocks / interval % values.len()];
                self.events.push(self.rig.plugin.event(0, name, text));
            }
        }
        let start = proc::own_seconds();
        self.rig.audio.process(0, self.plan.block, &self.events);
        let taken = proc::own_seconds() - start;
        self.events.clear();
        self.blocks += 1;
        taken
    }

    /// Whether a block still differs from the one before once all has settled. The tone does not.
    pub fn is_moving(&mut self) -> bool {
        let mut play = |blocks: usize| {
            (0..blocks).for_each(|_| _ = self.step());
            let channels = self.rig.audio.outputs.channels.iter();
            Vec::from_iter(channels.flat_map(|samples| samples[..self.plan.block].to_vec()))
        };
        let (before, after) = (play(100), play(1));
        (before.iter().zip(after)).any(|(a, b)| (a - b).abs() > 1e-3 * self.plan.level)
    }

    /// Seconds from a change until the outputs have made 99 % of their way, latency included.
    pub fn change_delay(&mut self, name: &str, text: &str) -> f64 {
        let mut pacer = Pacer::new(&self.plan);
        let mut play = |show: &mut Self| {
            pacer.wait();
            show.step();
            let channels = show.rig.audio.outputs.channels.iter();
            channels
                .flat_map(|c| c[..show.plan.block].to_vec())
                .collect::<Vec<_>>()
        };
        let before = play(self);
        self.events.push(self.rig.plugin.event(0, name, text));
        let blocks: Vec<_> = (0..80).map(|_| play(self)).collect();
        let distance = |block: &[f32]| -> f32 {
            let differences = block.iter().zip(&blocks[79]).map(|(a, b)| a - b);
            differences.map(|difference| difference.powi(2)).sum()
        };
        let unsettled = blocks
            .iter()
            .rposition(|block| distance(block) > 1e-4 * distance(&before));
        (unsettled.unwrap() + 1) as f64 * deadline(&self.plan)
    }
}

/// Seconds in a block.
pub fn deadline(plan: &Plan) -> f64 {
    plan.block as f64 / RATE as f64
}

/// Sleeps until each block is due, as a sound card's driver would.
pub struct Pacer {
    period: Duration,
    due: Instant,
}

impl Pacer {
    pub fn new(plan: &Plan) -> Self {
        Self {
            period: Duration::from_secs_f64(deadline(plan)),
            due: Instant::now(),
        }
    }

    pub fn wait(&mut self) {
        self.due = Instant::now().max(self.due + self.period);
        thread::sleep(self.due.saturating_duration_since(Instant::now()));
    }
}
