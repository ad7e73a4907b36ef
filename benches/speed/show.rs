//! Sources passing behind a line of 64 loudspeakers.

use std::thread;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::clap_host::{Event, WIDE_64};
use crate::proc;
use crate::rig::Rig;
use crate::signals::{RATE, tone};

/// A whole number of its periods fills every block size in use.
const TONE: f64 = 750.0;

#[derive(Clone, Copy)]
pub struct Plan {
    pub sources: usize,
    pub block: usize,
    /// Whether the host sleeps until each block is due, or sends them back to back.
    pub paced: bool,
    /// The array is at 2.5 m.
    pub y: f64,
    /// Metres per second, to and fro over 6 m.
    pub speed: f64,
    pub level: f32,
    /// Whether the last loudspeaker is an anchor.
    pub anchor: bool,
    /// Parameters of each source and of the instance, with their typed values.
    pub each: &'static [(&'static str, &'static str)],
    pub all: &'static [(&'static str, &'static str)],
    /// Parameters that take their next value ten times a second.
    pub switching: &'static [(&'static str, &'static [&'static str])],
}

pub struct Show {
    plan: Plan,
    rig: Rig,
    /// For each source, the events that put it at the two ends of its path.
    paths: Vec<[Event; 2]>,
    events: Vec<Event>,
    blocks: usize,
    due: Instant,
}

impl Show {
    pub fn new(plan: Plan) -> Self {
        let mut rig = Rig::with(WIDE_64, |state| {
            let loudspeaker = |n: u8| {
                let (position, role) = match n == 63 && plan.anchor {
                    true => ([0.0, 2.75, 0.0], "anchor"),
                    false => ([(f64::from(n) - 31.5) * 0.125, 2.5, 0.0], "array"),
                };
                json!({ "channel": n + 1, "position": position, "normal": [0, -1, 0], "role": role })
            };
            let layout: Vec<_> = (0..64).map(loudspeaker).collect();
            state.document["room"] = json!({ "name": "Line", "preset": null, "layout": layout });
            for index in 0..16 {
                state.document["sources"][index]["input"] = match index < plan.sources {
                    true => json!({ "channel": index + 1 }),
                    false => json!("none"),
                };
            }
        });
        let mut events: Vec<_> = plan
            .all
            .iter()
            .map(|(name, text)| rig.plugin.event(0, name, text))
            .collect();
        let mut paths = Vec::new();
        for index in 0..plan.sources {
            let mut event = |name: &str, text: String| {
                rig.plugin
                    .event(0, &format!("Source {} {name}", index + 1), text)
            };
            events.push(event("Y", plan.y.to_string()));
            events.extend(
                plan.each
                    .iter()
                    .map(|&(name, text)| event(name, text.into())),
            );
            paths.push([-3.0, 3.0].map(|x| event("X", (x + 0.1 * index as f64).to_string())));
        }
        let signal = tone(TONE, plan.block);
        let peak = signal.iter().copied().fold(0.0, f32::max);
        for input in &mut rig.audio.inputs.channels {
            input
                .iter_mut()
                .zip(&signal)
                .for_each(|(x, s)| *x = s * plan.level / peak);
        }
        Self {
            plan,
            rig,
            paths,
            events,
            blocks: 0,
            due: Instant::now(),
        }
    }

    fn deadline(&self) -> f64 {
        self.plan.block as f64 / RATE as f64
    }

    /// Waits for the next block's time, and returns the seconds that the plugin took over it: on
    /// the clock, and on the processor.
    fn step(&mut self) -> [f64; 2] {
        let seconds = self.blocks as f64 * self.deadline();
        let share = ((self.plan.speed * seconds / 6.0 + 0.5) % 2.0 - 1.0).abs();
        if self.plan.speed > 0.0 || self.blocks == 0 {
            let place = |&[from, to]: &[Event; 2]| Event {
                value: from.value + share * (to.value - from.value),
                ..from
            };
            self.events.extend(self.paths.iter().map(place));
        }
        let interval = RATE / 10 / self.plan.block;
        for (name, values) in self
            .plan
            .switching
            .iter()
            .filter(|_| self.blocks.is_multiple_of(interval))
        {
            let text = values[self.blocks / interval % values.len()];
            self.events.push(self.rig.plugin.event(0, name, text));
        }
        self.due = Instant::now().max(self.due + Duration::from_secs_f64(self.deadline()));
        if self.plan.paced {
            thread::sleep(self.due.saturating_duration_since(Instant::now()));
        }
        let (running, start) = (proc::own_seconds(), Instant::now());
        self.rig.audio.process(0, self.plan.block, &self.events);
        self.events.clear();
        self.blocks += 1;
        [start.elapsed().as_secs_f64(), proc::own_seconds() - running]
    }

    /// As shares of real time: the audio thread's time, the zone worker's, and the 99.9th
    /// percentile of the blocks.
    pub fn cost(&mut self, seconds: f64) -> [f64; 3] {
        let blocks = (seconds / self.deadline()) as usize;
        (0..blocks / 10).for_each(|_| _ = self.step());
        let worker = proc::seconds_of("huygens-zones");
        let mut times: Vec<_> = (0..blocks).map(|_| self.step()).collect();
        let worker = proc::seconds_of("huygens-zones") - worker;
        times.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let worst = times[blocks * 999 / 1000][0] / self.deadline();
        [
            times.iter().map(|time| time[1]).sum::<f64>() / seconds,
            worker / seconds,
            worst,
        ]
    }

    /// Seconds from a change until the outputs have made 99 % of their way, latency included.
    pub fn change_delay(&mut self, name: &str, text: &str) -> f64 {
        let play = |show: &mut Self| {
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
            block
                .iter()
                .zip(&blocks[79])
                .map(|(a, b)| (a - b).powi(2))
                .sum()
        };
        let unsettled = blocks
            .iter()
            .rposition(|block| distance(block) > 1e-4 * distance(&before));
        (unsettled.unwrap() + 1) as f64 * self.deadline()
    }
}
