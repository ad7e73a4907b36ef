//! An active plugin at 48 kHz, and its saved state as something that a test can edit.

use std::env;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::f64::consts::TAU;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::sync::LazyLock;

use clack_host::prelude::PluginEntry;
use serde_json::{Value, json};

use crate::clap_host::{Audio, Event, Instance, load_library};
use crate::signals::RATE;

pub const MAX_BLOCK: usize = 4096;

/// Cargo builds the library into the folder that this test runs from.
pub fn library_path() -> PathBuf {
    let isolated = env::var_os("HUYGENS_CONFIG_DIR").is_some();
    assert!(
        isolated,
        "run the tests with cargo, which hides your default room"
    );
    let name = format!("{DLL_PREFIX}huygens{DLL_SUFFIX}");
    env::current_exe().unwrap().with_file_name(name)
}

pub fn instance(id: &str) -> Instance {
    static LIBRARY: LazyLock<PluginEntry> = LazyLock::new(|| load_library(&library_path()));
    Instance::new(&LIBRARY, id)
}

/// Runs the calling test again in a process of its own, and returns how that went. In that
/// process it runs `test` and returns nothing.
pub fn alone(test: impl FnOnce()) -> Option<Output> {
    const MARK: &str = "HUYGENS_TEST_ALONE";
    if env::var_os(MARK).is_some() {
        test();
        return None;
    }
    let thread = std::thread::current();
    let mut command = Command::new(env::current_exe().unwrap());
    command.args([thread.name().unwrap(), "--exact", "--nocapture"]);
    // Without its caches, glibc counts memory as free as soon as it is.
    command.env(
        "GLIBC_TUNABLES",
        "glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1",
    );
    Some(command.env(MARK, "1").output().unwrap())
}

pub struct Rig {
    pub audio: Audio,
    pub plugin: Instance,
}

impl Rig {
    pub fn new(id: &str) -> Self {
        Self::start(instance(id))
    }

    /// A fresh plugin whose state is changed before it is activated.
    pub fn with(id: &str, change: impl FnOnce(&mut State)) -> Self {
        let mut plugin = instance(id);
        edit(&mut plugin, change);
        Self::start(plugin)
    }

    /// A bounce, in which the sound does not depend on the speed of the plugin's threads.
    pub fn offline(id: &str) -> Self {
        let mut plugin = instance(id);
        plugin.go_offline();
        Self::start(plugin)
    }

    pub fn start(mut plugin: Instance) -> Self {
        Self {
            audio: plugin.activate(RATE as f64, MAX_BLOCK),
            plugin,
        }
    }

    /// Types values into parameters, and starts afresh with them.
    pub fn set(&mut self, values: &[(&str, &str)]) {
        let typed = |&(name, text): &(&str, &str)| self.plugin.event(0, name, text);
        let events: Vec<_> = values.iter().map(typed).collect();
        self.play(&[0.0], &events);
        self.audio.reset();
    }

    /// Plays a signal into both sides of the first input.
    pub fn play(&mut self, signal: &[f32], events: &[Event]) -> Vec<Vec<f32>> {
        self.render(&[signal, signal], events, || 512)
    }

    /// Inputs that are empty or left out are silent. The events are in order.
    pub fn render(
        &mut self,
        inputs: &[&[f32]],
        mut events: &[Event],
        mut block: impl FnMut() -> usize,
    ) -> Vec<Vec<f32>> {
        let length = inputs.iter().map(|input| input.len()).max().unwrap();
        let mut outputs = vec![Vec::new(); self.audio.outputs.channels.len()];
        let mut start = 0;
        while start < length {
            let frames = block().min(length - start);
            for (index, channel) in self.audio.inputs.channels.iter_mut().enumerate() {
                match inputs.get(index).filter(|input| !input.is_empty()) {
                    Some(input) => channel[..frames].copy_from_slice(&input[start..][..frames]),
                    None => channel[..frames].fill(0.0),
                }
            }
            // A host's output buffers may hold anything.
            for channel in &mut self.audio.outputs.channels {
                channel[..frames].fill(f32::NAN);
            }
            let due = events.partition_point(|event| event.frame < start + frames);
            self.audio
                .process(start, frames, events.split_off(..due).unwrap());
            for (output, channel) in outputs.iter_mut().zip(&self.audio.outputs.channels) {
                assert!(channel[..frames].iter().all(|sample| sample.abs() <= 1.0));
                output.extend(&channel[..frames]);
            }
            start += frames;
        }
        outputs
    }
}

pub fn edit(plugin: &mut Instance, change: impl FnOnce(&mut State)) {
    let mut state = State::of(plugin);
    change(&mut state);
    assert!(plugin.load(&state.bytes()));
    assert_eq!(
        State::of(plugin).document["room"]["name"],
        state.document["room"]["name"]
    );
}

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// The framework's JSON, without the document.
    pub outer: Value,
    pub document: Value,
}

impl State {
    pub fn of(plugin: &mut Instance) -> Self {
        Self::parse(&plugin.save()[8..])
    }

    pub fn parse(json: &[u8]) -> Self {
        let mut outer: Value = serde_json::from_slice(json).unwrap();
        let document = outer["fields"]["document"].take();
        let document = serde_json::from_str(document.as_str().unwrap()).unwrap();
        Self { outer, document }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut outer = self.outer.clone();
        if let Some(document) = outer.pointer_mut("/fields/document") {
            *document = self.document.to_string().into();
        }
        framed(outer.to_string().as_bytes())
    }

    pub fn set(&mut self, id: &str, value: f32) {
        self.outer["params"][id] = json!({ "f32": value });
    }

    /// A ring round the origin, with channel 1 in front and the others clockwise.
    pub fn set_ring(&mut self, count: usize, radius: f64) {
        let loudspeaker = |index| {
            let (x, y) = (TAU * index as f64 / count as f64).sin_cos();
            json!({
                "channel": index + 1,
                "position": [radius * x, radius * y, 0.0],
                "normal": [-x, -y, 0.0],
            })
        };
        let layout: Vec<_> = (0..count).map(loudspeaker).collect();
        let name = format!("{count} at {radius} m");
        self.document["room"] = json!({ "name": name, "preset": null, "layout": layout });
    }

    /// Moves the default line so far away that the engine needs a longer latency.
    pub fn set_hall(&mut self) {
        for loudspeaker in self.document["room"]["layout"].as_array_mut().unwrap() {
            loudspeaker["position"][1] = 10.into();
        }
        self.set("y_1", 11.0);
    }

    pub fn positions(&self) -> Vec<[f64; 3]> {
        let loudspeakers = self.document["room"]["layout"].as_array().unwrap().iter();
        let position = |entry: &Value| serde_json::from_value(entry["position"].clone()).unwrap();
        loudspeakers.map(position).collect()
    }
}

/// The CLAP wrapper puts the length first.
pub fn framed(json: &[u8]) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json].concat()
}
