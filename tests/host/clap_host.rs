//! A small CLAP host. It needs nothing else from the tests, so a benchmark can include it by path.

use std::ffi::CString;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamInfoBuffer,
    ParamInfoFlags, ParamRescanFlags, PluginParams,
};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_extensions::tail::{HostTail, HostTailImpl, PluginTail};
use clack_extensions::track_info::{
    HostTrackInfo, HostTrackInfoImpl, PluginTrackInfo, TrackInfo, TrackInfoWriter,
};
use clack_host::events::event_types::{
    ParamModEvent, ParamValueEvent, TransportEvent, TransportFlags,
};
use clack_host::events::{EventFlags, EventHeader};
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use clack_host::utils::{Color, FixedPoint};

pub const STEREO_BUSES: &str = "huygens.wfs.stereo-buses";
pub const WIDE_64: &str = "huygens.wfs.64";
pub const WIDE_128: &str = "huygens.wfs.128";

pub struct Host;

#[derive(Default)]
pub struct Requests {
    restart: AtomicBool,
    pub callback: AtomicBool,
    /// How often the plugin has said each of these.
    pub dirty: AtomicUsize,
    pub latency_changed: AtomicUsize,
    pub tail_changed: AtomicUsize,
    /// The name and colour of the plugin's track.
    track: Mutex<Option<(&'static str, [u8; 3])>>,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restart.store(true, Relaxed);
    }
    fn request_process(&self) {}
    fn request_callback(&self) {
        self.callback.store(true, Relaxed);
    }
}

/// The editor's parent window fills the screen, so any size is granted.
impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

pub struct MainThread<'a>(&'a Requests);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.latency_changed.fetch_add(1, Relaxed);
    }
}

impl HostStateImpl for MainThread<'_> {
    fn mark_dirty(&self) {
        self.0.dirty.fetch_add(1, Relaxed);
    }
}

impl HostTrackInfoImpl for MainThread<'_> {
    fn get<'a>(&'a self, writer: &mut TrackInfoWriter<'_, 'a>) {
        if let Some((name, [red, green, blue])) = *self.0.track.lock().unwrap() {
            let alpha = u8::MAX;
            let info = TrackInfo::new().with_name(Some(name.as_bytes()));
            writer.set(&info.with_color(Some(Color {
                alpha,
                red,
                green,
                blue,
            })));
        }
    }
}

pub struct AudioThread<'a>(&'a Requests);

impl<'a> AudioProcessorHandler<'a> for AudioThread<'a> {}

impl HostTailImpl for AudioThread<'_> {
    fn changed(&mut self) {
        self.0.tail_changed.fetch_add(1, Relaxed);
    }
}

/// The tests process without pause, and read values only when they need them.
impl HostParamsImplShared for Requests {
    fn request_flush(&self) {}
}

impl HostParamsImplMainThread for MainThread<'_> {
    fn rescan(&self, _: ParamRescanFlags) {}
    fn clear(&self, _: ClapId, _: ParamClearFlags) {}
}

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = AudioThread<'a>;

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder
            .register::<HostLatency>()
            .register::<HostState>()
            .register::<HostTail>()
            .register::<HostGui>()
            .register::<HostTrackInfo>()
            .register::<HostParams>();
    }
}

pub fn load_library(path: &Path) -> PluginEntry {
    // SAFETY: the library is this project's own plugin.
    unsafe { PluginEntry::load(path) }.unwrap_or_else(|e| panic!("{}: {e}", path.display()))
}

/// Values run from 0 to `max`, which is 1 unless the parameter has steps.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub id: ClapId,
    pub name: String,
    pub max: f64,
    pub flags: ParamInfoFlags,
}

#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub frame: usize,
    pub id: ClapId,
    pub value: f64,
    /// Whether `value` is an offset.
    pub modulation: bool,
}

/// The main thread's side of a plugin.
pub struct Instance {
    pub plugin: PluginInstance<Host>,
    pub parameters: Vec<Parameter>,
}

impl Instance {
    pub fn new(library: &PluginEntry, id: &str) -> Self {
        let info = HostInfo::new("Huygens test host", "", "", "1").unwrap();
        let id = CString::new(id).unwrap();
        let plugin = PluginInstance::new(
            |_| Requests::default(),
            |requests| MainThread(requests),
            library,
            &id,
            &info,
        );
        let mut instance = Self {
            plugin: plugin.unwrap(),
            parameters: Vec::new(),
        };
        let params: PluginParams = instance.extension();
        let (handle, mut buffer) = (instance.plugin.plugin_handle(), ParamInfoBuffer::new());
        for index in 0..params.count(&handle) {
            let info = params.get_info(&handle, index, &mut buffer).unwrap();
            instance.parameters.push(Parameter {
                id: info.id,
                name: String::from_utf8_lossy(info.name).into(),
                max: info.max_value,
                flags: info.flags,
            });
        }
        instance
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> E {
        self.plugin.plugin_shared_handle().get_extension().unwrap()
    }

    /// The width of each bus.
    pub fn buses(&mut self, inputs: bool) -> Vec<usize> {
        let ports: PluginAudioPorts = self.extension();
        let (handle, mut buffer) = (self.plugin.plugin_handle(), AudioPortInfoBuffer::new());
        let width = |index| {
            ports
                .get(&handle, index, inputs, &mut buffer)
                .unwrap()
                .channel_count as usize
        };
        (0..ports.count(&handle, inputs)).map(width).collect()
    }

    pub fn id(&self, name: &str) -> ClapId {
        let found = self.parameters.iter().find(|p| p.name == name);
        found.unwrap_or_else(|| panic!("no parameter {name}")).id
    }

    pub fn value(&mut self, id: ClapId) -> f64 {
        let params: PluginParams = self.extension();
        params.get_value(&self.plugin.plugin_handle(), id).unwrap()
    }

    pub fn show(&mut self, id: ClapId, value: f64) -> String {
        let (params, mut buffer) = (self.extension::<PluginParams>(), [0; 64]);
        let text = params.value_to_text(&self.plugin.plugin_handle(), id, value, &mut buffer);
        String::from_utf8(text.unwrap().to_vec()).unwrap()
    }

    pub fn parse(&mut self, id: ClapId, text: &str) -> Option<f64> {
        let (params, text) = (
            self.extension::<PluginParams>(),
            CString::new(text).unwrap(),
        );
        params.text_to_value(&self.plugin.plugin_handle(), id, &text)
    }

    /// The event that sets a parameter to what a user might type, such as `1.5 m`.
    pub fn event(&mut self, frame: usize, name: &str, text: impl ToString) -> Event {
        let (id, text) = (self.id(name), text.to_string());
        let value = self.parse(id, &text);
        Event {
            frame,
            id,
            value: value.unwrap_or_else(|| panic!("{name} refuses {text}")),
            modulation: false,
        }
    }

    pub fn save(&mut self) -> Vec<u8> {
        let (state, mut bytes) = (self.extension::<PluginState>(), Vec::new());
        state
            .save(&self.plugin.plugin_handle(), &mut bytes)
            .unwrap();
        bytes
    }

    /// Whether the plugin reports success.
    pub fn load(&mut self, mut bytes: &[u8]) -> bool {
        let state: PluginState = self.extension();
        state.load(&self.plugin.plugin_handle(), &mut bytes).is_ok()
    }

    pub fn latency(&mut self) -> usize {
        let latency: PluginLatency = self.extension();
        latency.get(&self.plugin.plugin_handle()) as usize
    }

    /// Takes one of the counts in [`Requests`].
    pub fn heard(&self, count: impl Fn(&Requests) -> &AtomicUsize) -> usize {
        self.plugin
            .access_shared_handler(|requests| count(requests).swap(0, Relaxed))
    }

    pub fn set_track(&mut self, name: &'static str, colour: [u8; 3]) {
        let set = |host: &Requests| *host.track.lock().unwrap() = Some((name, colour));
        self.plugin.access_shared_handler(set);
        let track: PluginTrackInfo = self.extension();
        track.changed(&self.plugin.plugin_handle());
    }

    pub fn go_offline(&mut self) {
        let render: PluginRender = self.extension();
        render
            .set(&self.plugin.plugin_handle(), RenderMode::Offline)
            .unwrap();
    }

    /// Does the plugin's main-thread work, and tells whether it has asked for a restart.
    pub fn idle(&mut self) -> bool {
        self.plugin.call_on_main_thread_callback();
        self.plugin
            .access_shared_handler(|requests| requests.restart.swap(false, Relaxed))
    }

    pub fn activate(&mut self, sample_rate: f64, max_frames: usize) -> Audio {
        let configuration = PluginAudioConfiguration {
            sample_rate,
            min_frames_count: 1,
            max_frames_count: max_frames as u32,
        };
        let processor = self
            .plugin
            .activate(|requests, _| AudioThread(requests), configuration)
            .unwrap();
        assert!(!self.idle(), "activation needs no restart");
        Audio {
            processor: processor.start_processing().unwrap(),
            inputs: Buses::new(self.buses(true), max_frames),
            outputs: Buses::new(self.buses(false), max_frames),
            events: EventBuffer::new(),
            song: None,
            sample_rate,
        }
    }

    pub fn deactivate(&mut self, audio: Audio) {
        self.plugin.deactivate(audio.processor.stop_processing());
    }
}

/// Buses of equal width, and their channels in a row.
pub struct Buses {
    pub channels: Vec<Vec<f32>>,
    width: usize,
    ports: AudioPorts,
}

impl Buses {
    fn new(widths: Vec<usize>, frames: usize) -> Self {
        let channels = widths.iter().sum();
        Self {
            channels: vec![vec![0.0; frames]; channels],
            width: widths[0],
            ports: AudioPorts::with_capacity(channels, widths.len()),
        }
    }
}

/// The host's transport at the start of the next block.
#[derive(Clone, Copy)]
pub struct Song {
    pub frame: i64,
    pub playing: bool,
    /// From seconds to the beats so far and the tempo.
    pub tempo_map: fn(f64) -> [f64; 2],
}

impl Song {
    /// Playing at 120 beats a minute.
    pub fn at(frame: i64) -> Self {
        Self {
            frame,
            playing: true,
            tempo_map: |seconds| [2.0 * seconds, 120.0],
        }
    }

    /// Describes a block, and moves on to the next.
    fn advance(&mut self, frames: usize, sample_rate: f64) -> TransportEvent {
        let seconds = self.frame as f64 / sample_rate;
        let ([beats, tempo], zero) = ((self.tempo_map)(seconds), FixedPoint::from_int(0));
        let mut flags = TransportFlags::HAS_TEMPO
            | TransportFlags::HAS_BEATS_TIMELINE
            | TransportFlags::HAS_SECONDS_TIMELINE;
        if self.playing {
            flags |= TransportFlags::IS_PLAYING;
            self.frame += frames as i64;
        }
        TransportEvent {
            header: EventHeader::new_core(0, EventFlags::empty()),
            flags,
            song_pos_beats: FixedPoint::from_float(beats),
            song_pos_seconds: FixedPoint::from_float(seconds),
            tempo,
            tempo_inc: 0.0,
            loop_start_beats: zero,
            loop_end_beats: zero,
            loop_start_seconds: zero,
            loop_end_seconds: zero,
            bar_start: zero,
            bar_number: 0,
            time_signature_numerator: 4,
            time_signature_denominator: 4,
        }
    }
}

/// The audio thread's side of a plugin. Drop it before its [`Instance`].
pub struct Audio {
    processor: StartedPluginAudioProcessor<Host>,
    pub inputs: Buses,
    pub outputs: Buses,
    events: EventBuffer,
    /// Without one, the host has no transport.
    pub song: Option<Song>,
    sample_rate: f64,
}

impl Audio {
    /// One block, from the start of the buffers. The frames of the events count from `start`.
    pub fn process(&mut self, start: usize, frames: usize, events: &[Event]) {
        self.events.clear();
        for &Event {
            frame,
            id,
            value,
            modulation,
        } in events
        {
            let (time, all) = ((frame - start) as u32, Pckn::match_all());
            if modulation {
                self.events.push(&ParamModEvent::new(time, id, all, value));
            } else {
                self.events
                    .push(&ParamValueEvent::new(time, id, all, value));
            }
        }
        let Buses {
            channels,
            width,
            ports,
        } = &mut self.inputs;
        let inputs = ports.with_input_buffers(channels.chunks_mut(*width).map(|bus| {
            let channels = bus
                .iter_mut()
                .map(|c| InputChannel::variable(&mut c[..frames]));
            AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_input_only(channels),
            }
        }));
        let Buses {
            channels,
            width,
            ports,
        } = &mut self.outputs;
        let mut outputs = ports.with_output_buffers(channels.chunks_mut(*width).map(|bus| {
            let channels = bus.iter_mut().map(|c| &mut c[..frames]);
            AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_output_only(channels),
            }
        }));
        let (events, mut replies) = (self.events.as_input(), OutputEvents::void());
        let transport = (self.song.as_mut()).map(|song| song.advance(frames, self.sample_rate));
        let status = self.processor.process(
            &inputs,
            &mut outputs,
            &events,
            &mut replies,
            None,
            transport.as_ref(),
        );
        status.unwrap();
    }

    pub fn reset(&mut self) {
        self.processor.reset();
    }

    pub fn tail(&mut self) -> usize {
        let handle = self.processor.plugin_handle();
        let tail: PluginTail = handle.get_extension().unwrap();
        tail.get(&handle).to_raw() as usize
    }
}
