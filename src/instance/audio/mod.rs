//! The audio thread's side of an instance: inputs to sources, through the engine, to the outputs.

mod guard;
mod router;
mod test_signal;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::{DVec2, DVec3};

use super::document::{Document, Input};
use super::monitor::Monitor;
use super::params::{Change, MAX_XY, MAX_Z, Parameters, PathSetup, SOURCES};
use super::ports::Ports;
use crate::engine::switch::{Builder, Plan, Switch};
use crate::engine::{Config, SAMPLE_RATES, Transport};
use crate::hrtf::SofaFile;
use crate::scene::Settings;
use guard::Guard;
use router::Router;
use test_signal::{Target, TestSignal};

/// The most frames that a [`Processor`] takes at once.
pub const MAX_FRAMES: usize = 1024;

/// The parts of a document that the audio thread reads.
#[derive(Clone, Default)]
struct Wiring {
    inputs: [Input; SOURCES],
    paths: [PathSetup; SOURCES],
    curve: Vec<DVec2>,
    targets: Vec<Target>,
}

impl Wiring {
    fn new(document: &Document, ports: Ports, plan: &Plan) -> Self {
        let inputs = document.sources.each_ref().map(|source| source.input);
        let present = |input: Input| input.fits(ports.inputs).then_some(input);
        Self {
            inputs: inputs.map(|input| present(input).unwrap_or_default()),
            paths: document.sources.each_ref().map(|source| source.path),
            curve: document.curve.clone(),
            targets: Target::all(plan, ports.outputs),
        }
    }
}

fn plan(document: &Document, ports: Ports, sample_rate: f64) -> Plan {
    let farthest = DVec3::from([2.0 * MAX_XY, 2.0 * MAX_XY, MAX_Z].map(f64::from));
    let first_channel = document.first_channel - 1;
    Plan {
        layout: Arc::clone(&document.room.layout),
        config: Config {
            live: document.live,
            range: (document.own_range).then_some(first_channel..first_channel + ports.outputs),
            ..Config::new(
                sample_rate,
                SOURCES,
                Config::reserved_travel(farthest.length(), sample_rate),
            )
        },
        first_channel,
        sofa: (document.sofa.as_ref()).map(|path| Arc::new(SofaFile::new(path))),
    }
}

/// Steers a [`Processor`] from other threads.
pub struct Remote {
    ports: Ports,
    plan: Plan,
    /// The latency of `plan`, if it has been asked for.
    foreseen_latency: Option<u32>,
    builder: Builder,
    wiring: triple_buffer::Input<Wiring>,
    panicked: Arc<AtomicBool>,
}

impl Remote {
    pub fn follow(&mut self, document: &Document) {
        let mut plan = plan(document, self.ports, self.plan.config.sample_rate);
        self.wiring.write(Wiring::new(document, self.ports, &plan));
        if plan.sofa == self.plan.sofa {
            // Keeps what has been read from it.
            plan.sofa.clone_from(&self.plan.sofa);
        }
        if plan != self.plan {
            self.plan = plan.clone();
            self.foreseen_latency = None;
            self.builder.request(plan);
        }
    }

    pub fn wait(&self) {
        self.builder.wait();
    }

    /// Works out the latency that the audio thread will have once it has taken up the plan.
    pub fn foresee_latency(&mut self) {
        let latency = || self.plan.dimensions().latency() as u32;
        self.foreseen_latency =
            (self.foreseen_latency).or_else(|| std::panic::catch_unwind(latency).ok());
    }

    pub fn foreseen_latency(&self) -> Option<u32> {
        self.foreseen_latency
    }

    pub fn sofa_fault(&self) -> Option<String> {
        let error = self.plan.sofa.as_ref()?.error()?;
        Some(format!(
            "The headphone preview uses its own KEMAR head in place of {error}."
        ))
    }

    pub fn fault(&self) -> Option<String> {
        let text = if self.builder.has_failed() {
            "A fault in Huygens kept this layout from being set up. The one before it still plays."
        } else if self.panicked.load(Relaxed) {
            "A fault in Huygens has interrupted the sound. The host's log has the details."
        } else {
            return None;
        };
        Some(text.to_owned())
    }
}

/// Real-time safe, apart from [`Self::new`] and [`Self::wait`].
pub struct Processor {
    sample_rate: f64,
    guard: Guard,
    chain: Chain,
}

/// All that could panic.
struct Chain {
    params: Arc<Parameters>,
    monitor: Arc<Monitor>,
    wiring: triple_buffer::Output<Wiring>,
    settings: Settings,
    router: Router,
    switch: Switch,
    test_signal: TestSignal,
}

impl Processor {
    pub fn new(
        document: &Document,
        ports: Ports,
        params: &Arc<Parameters>,
        monitor: &Arc<Monitor>,
        sample_rate: f64,
    ) -> Result<(Self, Remote), String> {
        if !SAMPLE_RATES.contains(&sample_rate) {
            let (min, max) = SAMPLE_RATES.into_inner();
            return Err(format!(
                "the sample rate must be from {min} to {max} Hz, not {sample_rate}"
            ));
        }
        let plan = plan(document, ports, sample_rate);
        let (switch, builder) = std::panic::catch_unwind(|| Switch::new(&plan, ports.outputs))
            .map_err(|_| "a fault kept this layout from being set up")?
            .map_err(|error| format!("no thread could be started ({error})"))?;
        let (wiring, wired) = triple_buffer::triple_buffer(&Wiring::new(document, ports, &plan));
        let guard = Guard::new(sample_rate);
        let remote = Remote {
            ports,
            plan,
            foreseen_latency: None,
            builder,
            wiring,
            panicked: guard.flag(),
        };
        let chain = Chain {
            params: Arc::clone(params),
            monitor: Arc::clone(monitor),
            wiring: wired,
            settings: Settings::preallocated(),
            router: Router::new(sample_rate, ports.inputs),
            switch,
            test_signal: TestSignal::new(sample_rate),
        };
        // An earlier processor has taken the changes so far.
        params.live.mark(Change::ALL);
        let processor = Self {
            sample_rate,
            guard,
            chain,
        };
        Ok((processor, remote))
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    pub fn latency(&self) -> u32 {
        self.chain.switch.engine().latency() as u32
    }

    pub fn tail(&self) -> u32 {
        self.chain.switch.engine().tail() as u32
    }

    /// For an offline bounce: blocks until the newest layout is ready.
    pub fn wait(&self) {
        self.chain.switch.wait();
    }

    /// Whether the engine may wait for a quiet zone's filters.
    pub fn set_offline(&mut self, offline: bool) {
        self.chain.switch.set_offline(offline);
    }

    /// Where the song is at the next frame.
    pub fn set_transport(&mut self, transport: Transport) {
        self.chain.params.live.set_song_position(transport.position);
        self.chain.switch.set_transport(transport);
    }

    pub fn reset(&mut self) {
        self.guard.attempt(|| self.chain.reset());
    }

    /// Copies the next frames of the input channels, which may share memory with the outputs.
    pub fn read<'a>(&mut self, frames: usize, inputs: impl Iterator<Item = &'a [f32]>) {
        self.chain.router.read(frames, inputs);
    }

    /// Renders what [`Self::read`] has taken. Each output is `frames` long.
    pub fn write(&mut self, frames: usize, outputs: &mut [&mut [f32]]) {
        self.guard.render(frames, outputs, |outputs, recovering| {
            if recovering {
                self.chain.reset();
                self.chain.router.fade_in();
                self.chain.params.live.mark(Change::ALL);
            }
            self.chain.render(frames, outputs);
        });
    }
}

impl Chain {
    fn reset(&mut self) {
        // The tail depends on the settings, and hosts ask for it before the first block.
        self.follow_changes();
        self.switch.reset();
        self.router.reset();
        self.test_signal.reset();
    }

    fn follow_changes(&mut self) {
        if self.wiring.update() {
            self.params.live.mark(Change::ALL);
        }
        if let Some(change) = self.params.live.take_change() {
            self.apply(change);
        }
    }

    fn render(&mut self, frames: usize, outputs: &mut [&mut [f32]]) {
        self.follow_changes();
        let wiring = self.wiring.output_buffer();
        let sources = self.router.route(frames, &wiring.inputs);
        self.switch.process(frames, sources.as_flattened(), outputs);

        let (test, level) = (self.monitor.test(), self.settings.output_gain as f32);
        let progress = self.test_signal.play(test, &wiring.targets, level, outputs);
        self.monitor.report_test_progress(progress);
        self.monitor.measure(outputs);
    }

    fn apply(&mut self, change: Change) {
        if change.includes(Change::SETTINGS) {
            self.params.write_settings(&mut self.settings);
            let curve = &self.wiring.output_buffer().curve;
            self.settings.curve.clone_from(curve);
            self.switch.set_settings(&self.settings);
        }
        for (index, source) in self.params.sources.iter().enumerate() {
            if change.includes(Change::source(index)) {
                let wiring = self.wiring.output_buffer();
                let path = source.path(&wiring.paths[index]);
                (self.switch).set_source(
                    index,
                    &wiring.inputs[index].restrict_width(source.source()),
                    &path,
                );
            } else if change.includes(Change::position(index)) {
                self.switch.set_position(index, source.position());
            }
        }
    }
}
