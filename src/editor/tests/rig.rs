//! An open editor and a recording host.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role, TexturesDelta, Vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, TestRenderer};
use nice_plug::context::gui::{GuiContext, GuiContextInner};
use nice_plug::prelude::{ParamPtr, Params, PluginApi, PluginState};

use crate::editor::app::{App, DEFAULT_SIZE};
use crate::instance::{Ports, Shared};
use crate::picture::raster::{Bitmap, Raster};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Begin,
    Set,
    End,
}

pub struct Host {
    shared: Arc<Shared>,
    calls: Mutex<Vec<(ParamPtr, Call)>>,
}

impl Host {
    pub fn new(shared: &Arc<Shared>) -> Arc<Self> {
        Arc::new(Self {
            shared: Arc::clone(shared),
            calls: Mutex::default(),
        })
    }

    /// Each parameter's ID and calls since the last time, such as `x_1: Begin Set End`. A run of
    /// values is one `Set`.
    pub fn gestures(&self) -> Vec<String> {
        let calls = std::mem::take(&mut *self.calls.lock().unwrap());
        let describe = |(id, parameter, _): (String, ParamPtr, String)| {
            let own = calls.iter().filter(|(called, _)| *called == parameter);
            let mut own: Vec<_> = own.map(|&(_, call)| call).collect();
            own.dedup_by(|a, b| (*a, *b) == (Call::Set, Call::Set));
            let words: String = own.iter().map(|call| format!(" {call:?}")).collect();
            (!own.is_empty()).then(|| format!("{id}:{words}"))
        };
        self.shared
            .param_map()
            .into_iter()
            .filter_map(describe)
            .collect()
    }
}

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    unsafe fn raw_begin_set_parameter(&self, parameter: ParamPtr) {
        self.calls.lock().unwrap().push((parameter, Call::Begin));
    }

    unsafe fn raw_set_parameter_normalized(&self, parameter: ParamPtr, fraction: f32) {
        self.calls.lock().unwrap().push((parameter, Call::Set));
        // SAFETY: the pointer is into `self.shared`.
        unsafe { parameter._internal_set_normalized_value(fraction) };
    }

    unsafe fn raw_end_set_parameter(&self, parameter: ParamPtr) {
        self.calls.lock().unwrap().push((parameter, Call::End));
    }

    fn get_state(&self) -> PluginState {
        unreachable!("the editor never asks for the state")
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("the editor never sets the state")
    }

    fn request_restart(&self) {
        unreachable!("the editor never restarts the plugin")
    }
}

#[derive(Clone, Default)]
struct Textures(Arc<Mutex<Raster>>);

impl TestRenderer for Textures {
    fn handle_delta(&mut self, changes: &mut TexturesDelta) {
        self.0.lock().unwrap().update(changes);
        changes.clear();
    }
}

pub struct Rig {
    pub harness: Harness<'static, App>,
    pub shared: Arc<Shared>,
    pub host: Arc<Host>,
    textures: Textures,
}

impl Rig {
    /// One source on a line of 32.
    pub fn new() -> Self {
        Self::keeping(None)
    }

    pub fn keeping(default_room: Option<PathBuf>) -> Self {
        Self::open(
            Shared::new(Ports::stereo_buses(2), default_room),
            DEFAULT_SIZE,
            1.0,
        )
    }

    pub fn open(shared: Arc<Shared>, size: [u32; 2], scale: f32) -> Self {
        let (host, textures) = (Host::new(&shared), Textures::default());
        let app = App::new(Arc::clone(&shared), GuiContext::new(host.clone()));
        let show = |ui: &mut egui::Ui, app: &mut App| {
            // The harness would leave a margin that no window has.
            let window = egui::UiBuilder::new().max_rect(ui.ctx().content_rect());
            let mut ui = ui.new_child(window);
            ui.set_clip_rect(ui.max_rect());
            app.show(&mut ui);
        };
        let harness = Harness::builder()
            .with_size(size.map(|side| side as f32))
            .with_pixels_per_point(scale)
            .with_step_dt(1.0 / 60.0)
            .with_context_setup(App::prepare)
            .renderer(textures.clone())
            .build_ui_state(show, app);
        Self {
            harness,
            shared,
            host,
            textures,
        }
    }

    /// Of the control with this name, which a label beside it may share.
    pub fn centre(&self, name: &str) -> Pos2 {
        let mut named = self.harness.query_all_by_label(name);
        let control = named.rfind(|node| node.accesskit_node().role() != Role::Label);
        control
            .unwrap_or_else(|| panic!("no control is called {name}"))
            .rect()
            .center()
    }

    pub fn says(&self, text: &str) -> bool {
        self.harness
            .output()
            .shapes
            .iter()
            .any(|clipped| match &clipped.shape {
                egui::Shape::Text(shape) => shape.galley.text().contains(text),
                _ => false,
            })
    }

    pub fn send(&mut self, event: Event) {
        self.harness.event(event);
        self.harness.step();
    }

    pub fn button(&mut self, pos: Pos2, pressed: bool) {
        self.send(Event::PointerButton {
            pos,
            pressed,
            button: PointerButton::Primary,
            modifiers: Modifiers::NONE,
        });
    }

    pub fn click_times(&mut self, pos: Pos2, times: usize) {
        // Long enough after the last click not to pair up with it.
        self.harness.run_steps(40);
        self.send(Event::PointerMoved(pos));
        for _ in 0..times {
            self.button(pos, true);
            self.button(pos, false);
        }
        self.harness.run_steps(3);
    }

    pub fn click(&mut self, name: &str) {
        self.click_times(self.centre(name), 1);
    }

    /// Opens a section that is closed, and closes one that is open.
    pub fn toggle(&mut self, section: &str) {
        self.click(&format!("{section} section"));
    }

    pub fn has(&self, name: &str) -> bool {
        self.harness.query_all_by_label(name).next().is_some()
    }

    pub fn double_click(&mut self, name: &str) {
        self.click_times(self.centre(name), 2);
    }

    pub fn choose(&mut self, menu: &str, option: &str) {
        let places = |rig: &Self| -> Vec<_> {
            let nodes = rig.harness.query_all_by_label(option);
            nodes.map(|node| node.rect().center()).collect()
        };
        let elsewhere = places(self);
        self.click(menu);
        let entry = places(self).into_iter().find(|at| !elsewhere.contains(at));
        self.click_times(entry.unwrap_or_else(|| panic!("{menu} has no {option}")), 1);
    }

    /// Drags without letting go, and returns where the pointer is.
    pub fn pull(&mut self, name: &str, by: Vec2) -> Pos2 {
        self.pull_from(self.centre(name), by)
    }

    pub fn pull_from(&mut self, from: Pos2, by: Vec2) -> Pos2 {
        self.send(Event::PointerMoved(from));
        self.button(from, true);
        for step in 1..=10_u8 {
            self.send(Event::PointerMoved(from + by * f32::from(step) / 10.0));
        }
        from + by
    }

    pub fn drag(&mut self, name: &str, by: Vec2) {
        let end = self.pull(name, by);
        self.button(end, false);
        self.harness.run_steps(2);
    }

    /// Replaces a field's text, and presses Enter.
    pub fn enter(&mut self, name: &str, text: &str) {
        self.click(name);
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.send(Event::Text(text.into()));
        self.harness.key_press(Key::Enter);
        self.harness.run_steps(3);
    }

    /// Points to the metre, from the first source and the listener.
    pub fn scale(&self) -> f32 {
        let metres = self.shared.sources()[0]
            .position
            .truncate()
            .distance(self.shared.settings().listener);
        self.centre("Source 1 position")
            .distance(self.centre("Listener"))
            / metres as f32
    }

    /// Runs frames until the worker has brought this text about.
    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(&format!("the editor says {text}"), |rig| rig.says(text));
    }

    pub fn wait_until(&mut self, event: &str, has_happened: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !has_happened(self) {
            assert!(start.elapsed().as_secs() < 120, "in vain: {event}");
            std::thread::sleep(Duration::from_millis(10));
            self.harness.step();
        }
    }

    /// Plays into the first input for long enough to be metered, and draws a frame.
    pub fn play_tone(&mut self) {
        let mut processor = self.shared.start_audio(48_000.0).unwrap();
        let tone: Vec<_> = (0..960_u16)
            .map(|n| 0.5 * (f32::from(n) * std::f32::consts::TAU / 80.0).sin())
            .collect();
        let mut outputs = vec![[0.0; 960]; self.shared.ports.outputs];
        let mut outputs: Vec<_> = outputs.iter_mut().map(|output| &mut output[..]).collect();
        for _ in 0..10 {
            processor.read(tone.len(), [&tone[..]].into_iter());
            processor.write(tone.len(), &mut outputs);
        }
        self.harness.step();
    }

    pub fn picture(&self) -> Bitmap {
        let (context, output) = (&self.harness.ctx, self.harness.output());
        let size = context.content_rect().size() * output.pixels_per_point;
        let size = [size.x, size.y].map(|side| side.round() as usize);
        self.textures.0.lock().unwrap().draw(context, output, size)
    }
}

#[track_caller]
pub fn assert_near(actual: impl Into<f64>, expected: f64, tolerance: f64) {
    let actual = actual.into();
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not {expected}"
    );
}
