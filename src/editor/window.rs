//! The editor as the host sees it.
//!
//! The framework keeps one app for the plugin's life, never tells it of a closed window, and does
//! not save the size. So each window gets an app of its own, which goes when the window does.

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF64;
use egui::{CentralPanel, Context, Ui};
use nice_plug::context::gui::{GuiContext, GuiContextInner};
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{
    Editor, EditorHandle, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use nice_plug::prelude::{ParamPtr, PluginApi, PluginState, TrackInfo};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier,
    create_egui_editor,
};

use super::app::{App, DEFAULT_SIZE, MIN_SIZE};
use crate::instance::{Shared, Track};
use crate::picture::theme;

pub struct Window {
    shared: Arc<Shared>,
    /// Pixels to the point, as last heard from the host or the system.
    scale: Arc<AtomicF64>,
}

impl Window {
    pub fn new(shared: Arc<Shared>) -> Self {
        let scale = Arc::new(AtomicF64::new(1.0));
        Self { shared, scale }
    }

    fn logical_size(&self) -> LogicalSize<u32> {
        let [width, height] = self.shared.document().window.unwrap_or(DEFAULT_SIZE);
        LogicalSize::new(width.max(MIN_SIZE[0]), height.max(MIN_SIZE[1]))
    }
}

impl Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        host_scale: Option<f64>,
        host: GuiContext,
        methods: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        if let Some(scale) = host_scale {
            self.scale.store(scale, Relaxed);
        }
        let state = EguiEditorState::from_size(self.logical_size(), 1.0);
        let settings = EguiNiceSettings::new().with_resize_hint(self.resize_hint());
        let content = Content {
            guarded: Guarded::new(Arc::clone(&self.shared), host.clone()),
            scale: Arc::clone(&self.scale),
        };
        let editor = create_egui_editor(state, RepaintNotifier::new(), settings, content);
        let editor = editor.ok_or("the framework made no editor")?;
        let spawn = || editor.spawn(parent, wait_for_parent, host_scale, host, methods);
        let spawned = catch_unwind(AssertUnwindSafe(spawn));
        let SpawnedEditor { handle, window } =
            spawned.map_err(|_| "a fault kept the window from opening")??;
        let handle = Handle {
            inner: handle,
            shared: Arc::clone(&self.shared),
        };
        Ok(SpawnedEditor { handle, window })
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.logical_size().into(), self.scale.load(Relaxed))
    }

    fn resize_hint(&self) -> ResizeHint {
        let [width, height] = MIN_SIZE.map(|side| side as f32);
        ResizeHint::resizable().with_min_logical_size(LogicalSize::new(width, height))
    }

    /// The framework calls this whether or not a window is open.
    fn track_info_updated(&self, info: TrackInfo) {
        let colour = info.color().map(|colour| colour.rgba());
        self.shared.set_track(Track {
            name: Some(info.name().to_owned()).filter(|name| !name.is_empty()),
            colour: colour.map(|(red, green, blue, _)| [red, green, blue]),
        });
    }
}

struct Content {
    guarded: Guarded,
    scale: Arc<AtomicF64>,
}

impl NiceEguiApp for Content {
    fn build(
        &mut self,
        context: Context,
        _: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        App::prepare(&context);
        frame.set_clear_color(theme::PANEL.into());
        self.scale
            .store(frame.baseview_window().size().scale_factor, Relaxed);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        self.guarded.run(ui, App::show);
    }

    fn resized(&mut self, size: WindowSize) {
        self.scale.store(size.scale_factor, Relaxed);
        let sides = [size.logical.width, size.logical.height];
        let sides = sides.map(|side| (side.round() as u32).clamp(1, 16_384));
        self.guarded.shared.remember_window(sides);
    }
}

/// An app that can panic without taking the host with it.
pub struct Guarded {
    shared: Arc<Shared>,
    host: GuiContext,
    app: Option<App>,
    failed: bool,
}

impl Guarded {
    pub fn new(shared: Arc<Shared>, host: GuiContext) -> Self {
        let host = GuiContext::new(Arc::new(WatchedHost {
            shared: Arc::clone(&shared),
            host,
        }));
        Self {
            shared,
            host,
            app: None,
            failed: false,
        }
    }

    pub fn run(&mut self, ui: &mut Ui, show: impl FnOnce(&mut App, &mut Ui)) {
        if self.failed {
            CentralPanel::default().show(ui, |ui| {
                ui.label("A fault in Huygens has stopped the editor. The sound and your settings are not affected.");
                self.failed = !ui.button("Restart the editor").clicked();
            });
            return;
        }
        let new = || App::new(Arc::clone(&self.shared), self.host.clone());
        let frame = || show(self.app.get_or_insert_with(new), ui);
        if catch_unwind(AssertUnwindSafe(frame)).is_err() {
            self.close();
            self.failed = true;
            ui.ctx().request_repaint();
        }
    }

    fn close(&mut self) {
        // Ending a gesture panics in the framework if the host has already destroyed the plugin.
        let _ = catch_unwind(AssertUnwindSafe(|| self.app = None));
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        self.close();
    }
}

/// The host, as the editor's controls reach it. Only here can the user's edit of a parameter be
/// told from automation, which must not make a save replace a state that was refused.
struct WatchedHost {
    shared: Arc<Shared>,
    host: GuiContext,
}

// SAFETY: each unsafe method passes its caller's pointer on, under the same contract.
impl GuiContextInner for WatchedHost {
    unsafe fn raw_set_parameter_normalized(&self, parameter: ParamPtr, value: f32) {
        self.shared.edits.drop_refused();
        unsafe { self.host.raw_set_parameter_normalized(parameter, value) }
    }

    unsafe fn raw_begin_set_parameter(&self, parameter: ParamPtr) {
        unsafe { self.host.raw_begin_set_parameter(parameter) }
    }

    unsafe fn raw_end_set_parameter(&self, parameter: ParamPtr) {
        unsafe { self.host.raw_end_set_parameter(parameter) }
    }

    fn plugin_api(&self) -> PluginApi {
        self.host.plugin_api()
    }

    fn get_state(&self) -> PluginState {
        self.host.get_state()
    }

    fn set_state(&self, state: PluginState) {
        self.host.set_state(state);
    }

    fn request_restart(&self) {
        self.host.request_restart();
    }
}

/// The framework's handle, but hiding the window also stops the test signal and the meters.
pub struct Handle {
    inner: EguiEditorHandle,
    shared: Arc<Shared>,
}

type Native = <EguiEditorHandle as EditorHandle>::Window;
type Outcome = Result<(), <EguiEditorHandle as EditorHandle>::Error>;

impl EditorHandle for Handle {
    type Window = Native;
    type Error = <EguiEditorHandle as EditorHandle>::Error;

    fn hide(&self, window: &Native) -> Outcome {
        self.shared.monitor.set_editor_open(false);
        self.inner.hide(window)
    }

    fn show(&self, window: &Native) -> Outcome {
        self.inner.show(window)
    }

    fn run_until_closed(window: Native) -> Outcome {
        EguiEditorHandle::run_until_closed(window)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Native) -> Outcome {
        self.inner.set_parent(parent, window)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Native) -> Outcome {
        self.inner.set_size(size, window)
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Native) -> Option<NativeSize<u32>> {
        self.inner.adjust_size(size, window)
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Native) -> Outcome {
        self.inner.set_fallback_scale_factor(scale, window)
    }

    fn host_main_thread_callback(&self, window: &Native) {
        self.inner.host_main_thread_callback(window);
    }

    fn state_changed(&self) {
        self.inner.state_changed();
    }

    fn param_value_changed(&self, id: &str, value: f32) {
        self.inner.param_value_changed(id, value);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.inner.param_modulation_changed(id, offset);
    }
}

#[cfg(test)]
mod tests {
    use nice_plug::prelude::TrackColor;

    use super::*;
    use crate::instance::Ports;

    #[test]
    fn the_host_s_track_is_known_without_a_window() {
        let shared = Shared::new(Ports::wide(64), None);
        assert_eq!(shared.track(), Track::default());
        let info = TrackInfo::new("Choir", Some(TrackColor::new(1, 2, 3, 255)));
        Window::new(Arc::clone(&shared)).track_info_updated(info);
        let Track { name, colour } = shared.track();
        assert_eq!((name.as_deref(), colour), (Some("Choir"), Some([1, 2, 3])));
    }
}
