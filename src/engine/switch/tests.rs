use std::f64::consts::TAU;

use std::sync::Arc;

use glam::dvec3;

use super::*;
use crate::engine::Config;
use crate::layout::{Calibration, Layout, Preset, PresetShape};
use crate::scene::{Path, Reverb, Settings, Source};

const OUTPUTS: usize = 16;
const HERTZ: f64 = 200.0;
const RATE: f64 = 48_000.0;

fn line(metres: f64) -> Plan {
    let layout = Preset::new(PresetShape::Line, OUTPUTS, metres).layout();
    Plan {
        layout: Arc::new(layout.unwrap()),
        config: Config {
            reverb: false,
            ..Config::new(RATE, 1, 10.0)
        },
        first_channel: 0,
        sofa: None,
    }
}

/// A switch that plays a tone, and all that it has played.
struct Rig {
    switch: Switch,
    builder: Builder,
    amplitude: f64,
    heard: Vec<Vec<f32>>,
}

impl Rig {
    fn new(plan: &Plan, amplitude: f64) -> Self {
        let (mut switch, builder) = Switch::new(plan, OUTPUTS).unwrap();
        switch.set_settings(&Settings {
            doppler: true,
            ..Settings::default()
        });
        switch.set_source(0, &Source::at(dvec3(0.5, 3.0, 0.0)), &Path::default());
        Self {
            switch,
            builder,
            amplitude,
            heard: vec![Vec::new(); OUTPUTS],
        }
    }

    fn play(&mut self, frames: usize, block: usize) {
        let start = self.heard[0].len();
        let phase = |n| TAU * HERTZ * n as f64 / RATE;
        let tone = (start..start + frames).map(|n| (self.amplitude * phase(n).sin()) as f32);
        for input in tone.collect::<Vec<_>>().chunks(block) {
            let mut outputs = vec![vec![0.0; input.len()]; OUTPUTS];
            self.switch.wait();
            self.switch.process(input.len(), &[input], &mut outputs);
            for (heard, output) in self.heard.iter_mut().zip(outputs) {
                heard.extend(output);
            }
        }
    }

    /// A quarter of a second, a change of layout, and a second more.
    fn changed(amplitude: f64, block: usize) -> Self {
        let mut rig = Self::new(&line(2.0), amplitude);
        rig.play(12_000, block);
        rig.builder.request(line(3.0));
        rig.play(48_000, block);
        rig
    }

    fn assert_ends_as(&self, plan: &Plan) {
        let mut steady = Self::new(plan, self.amplitude);
        steady.play(self.heard[0].len(), 512);
        for (heard, steady) in self.heard.iter().zip(&steady.heard) {
            let mut last = heard.iter().zip(steady).rev().take(4800);
            assert!(last.all(|(a, b)| (a - b).abs() < 1e-5));
        }
    }
}

fn peak(signal: &[f32]) -> f32 {
    signal.iter().fold(0.0, |peak, x| peak.max(x.abs()))
}

fn assert_no_click(rig: &Rig, limit: f32) {
    // Each sample of a steady tone follows from the two before it, and a click does not.
    let turn = 2.0 * (TAU * HERTZ / RATE).cos() as f32;
    for heard in &rig.heard {
        let surprise = |x: &[f32]| x[2] - turn * x[1] + x[0];
        let surprises: Vec<_> = heard[11_000..].windows(3).map(surprise).collect();
        assert!(peak(&surprises) <= limit * peak(heard));
    }
}

#[test]
fn a_change_has_no_click_and_no_gap() {
    let rig = Rig::changed(0.5, 512);
    rig.assert_ends_as(&line(3.0));
    assert_no_click(&rig, 2e-4);
    let level = |start: usize| -> f32 { rig.heard.iter().map(|h| peak(&h[start..][..240])).sum() };
    let least = level(11_000).min(level(59_000));
    assert!(least > 0.01);
    assert!(
        (11_000..59_000)
            .step_by(120)
            .all(|start| level(start) > 0.8 * least)
    );
}

#[test]
fn a_change_stays_within_full_scale() {
    let rig = Rig::changed(1000.0, 512);
    let peak = peak(&rig.heard.concat());
    assert!((0.5..=1.0).contains(&peak), "{peak}");
}

#[test]
fn a_change_does_not_depend_on_the_block_size() {
    let heard = Rig::changed(0.5, 64).heard;
    for block in [1, 735, 48_000] {
        assert!(Rig::changed(0.5, block).heard == heard, "blocks of {block}");
    }
}

#[test]
fn rapid_changes_build_no_backlog() {
    let mut rig = Rig::new(&line(2.0), 0.5);
    for step in 0..=32 {
        rig.play(64, 64);
        rig.builder.request(line(2.0 + f64::from(step) / 16.0));
    }
    // Time for the change under way, and for one more.
    let engine = rig.switch.engine();
    let change = RATE as usize / 10 + engine.settling() + engine.tail();
    rig.play(2 * change + 4800, 512);
    rig.assert_ends_as(&line(4.0));
}

#[test]
fn a_change_neither_waits_for_the_reverb_nor_minds_that_it_shortens() {
    let with_reverb = |metres| {
        let mut plan = line(metres);
        plan.config.reverb = true;
        plan
    };
    let room = |time| Settings {
        reverb: Some(Reverb {
            time,
            ..Reverb::DEFAULT
        }),
        ..Settings::default()
    };
    for later in [20.0, 0.1] {
        let mut rig = Rig::new(&with_reverb(2.0), 0.5);
        rig.switch.set_settings(&room(20.0));
        rig.play(4800, 512);
        let first = Arc::clone(rig.switch.engine().installation());
        rig.builder.request(with_reverb(3.0));
        rig.play(9600, 512);
        rig.switch.set_settings(&room(later));
        rig.play(38_400, 512);
        assert!(!Arc::ptr_eq(&first, rig.switch.engine().installation()));
    }
}

#[test]
fn a_change_before_the_first_sample_is_immediate() {
    let (mut changed, mut steady) = (Rig::new(&line(2.0), 0.5), Rig::new(&line(3.0), 0.5));
    changed.builder.request(line(3.0));
    changed.play(4800, 512);
    steady.play(4800, 512);
    assert!(changed.heard == steady.heard);
}

#[test]
fn a_gain_a_polarity_and_a_mute_are_heard_within_fifty_milliseconds() {
    type Change = fn(&mut Calibration);
    let changes: [Change; 3] = [
        |c| c.gain_db = -9.0,
        |c| c.inverted = true,
        |c| c.muted = true,
    ];
    for change in changes {
        let mut loudspeakers = line(2.0).layout.loudspeakers().to_vec();
        change(&mut loudspeakers[9].calibration);
        let changed = Plan {
            layout: Arc::new(Layout::new(loudspeakers).unwrap()),
            ..line(2.0)
        };
        for [from, to] in [[&line(2.0), &changed], [&changed, &line(2.0)]] {
            let mut rig = Rig::new(from, 0.5);
            rig.play(12_000, 512);
            rig.builder.request(to.clone());
            // The last tenth of a second is compared.
            rig.play(2400 + 4800, 512);
            rig.assert_ends_as(to);
            // A raised cosine from 1 to −1 in eight straight pieces makes 1.2e-3, and a click 2.
            assert_no_click(&rig, 1.5e-3);
        }
    }
}
