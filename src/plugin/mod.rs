//! The CLAP and VST3 plugins.

mod pace;
mod variants;

use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Instant;

use nice_plug::prelude::*;

use crate::editor::Window;
use crate::instance::{MAX_FRAMES, MAX_OUTPUTS, Processor, Shared, default_room, state};
use pace::Pace;
use variants::{ClapVariant, StereoBuses, Variant, Vst3, Wide64, Wide128};

struct Huygens<V> {
    processor: Option<Processor>,
    shared: Arc<Shared>,
    /// Whether the host has said so, in a way that can be trusted.
    offline: bool,
    /// Stands in for `offline` in VST3.
    pace: Option<Pace>,
    latency: u32,
    variant: PhantomData<V>,
}

impl<V: Variant> Default for Huygens<V> {
    fn default() -> Self {
        Self {
            processor: None,
            shared: Shared::new(V::PORTS, default_room::path()),
            offline: false,
            pace: None,
            latency: 0,
            variant: PhantomData,
        }
    }
}

impl<V: Variant> Plugin for Huygens<V> {
    const NAME: &'static str = V::NAME;
    const VENDOR: &'static str = "The Huygens authors";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[V::PORTS.buses()];
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;
    /// The VST3 wrapper queues a block's automation, and allocates beyond this many points.
    const INPUT_EVENT_CAPACITY: usize = 16_384;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.shared.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Window> {
        Some(Window::new(Arc::clone(&self.shared)))
    }

    fn filter_state(state: &mut PluginState) {
        state::screen(state);
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        // The VST3 wrapper reports the mode of the activation before, so its "offline" may be a
        // live show, where nothing may wait.
        let late = context.plugin_api() == PluginApi::Vst3;
        self.offline = config.process_mode == ProcessMode::Offline && !late;
        let rate = f64::from(config.sample_rate);
        let longest_block = f64::from(config.max_buffer_size) / rate;
        self.pace = late.then(|| Pace::new(longest_block, Instant::now()));
        // Hosts activate again and again, so the engine is kept while the rate stays the same.
        let kept = self.processor.take().filter(|p| p.sample_rate() == rate);
        self.processor = kept.or_else(|| self.shared.start_audio(rate));
        let Some(processor) = &mut self.processor else {
            return false;
        };
        self.shared.settle();
        processor.reset();
        self.latency = processor.latency();
        context.set_latency_samples(self.latency);
        true
    }

    fn reset(&mut self) {
        if let Some(processor) = &mut self.processor {
            processor.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(processor) = &mut self.processor else {
            return ProcessStatus::Error("the plugin is not active");
        };
        if self.offline {
            processor.wait();
        }
        let seconds = buffer.samples() as f64 / processor.sample_rate();
        let is_ahead = |pace: &mut Pace| pace.is_ahead(seconds, Instant::now());
        processor.set_offline(self.pace.as_mut().map_or(self.offline, is_ahead));
        play(processor, buffer, aux);
        if processor.latency() != self.latency {
            self.latency = processor.latency();
            context.set_latency_samples(self.latency);
        }
        ProcessStatus::Tail(processor.tail())
    }
}

/// Feeds the processor from the host's buses, in pieces of a size that it has room for.
fn play(processor: &mut Processor, main: &mut Buffer, aux: &mut AuxiliaryBuffers) {
    let frames = main.samples();
    for start in (0..frames).step_by(MAX_FRAMES) {
        let span = start..frames.min(start + MAX_FRAMES);
        // The main inputs arrive in the first main outputs.
        let further = aux.inputs.iter().flat_map(Buffer::as_slice_immutable);
        let inputs = main.as_slice_immutable().iter().chain(further);
        processor.read(
            span.len(),
            inputs.map(|input| input.get(span.clone()).unwrap_or_default()),
        );

        let further = aux.outputs.iter_mut().flat_map(Buffer::as_slice);
        let channels = main.as_slice().iter_mut().map(|c| &mut **c);
        let mut outputs: [&mut [f32]; MAX_OUTPUTS] = std::array::from_fn(|_| Default::default());
        let mut count = 0;
        for (output, channel) in outputs
            .iter_mut()
            .zip(channels.chain(further.map(|c| &mut **c)))
        {
            *output = channel.get_mut(span.clone()).unwrap_or_default();
            count += 1;
        }
        processor.write(span.len(), &mut outputs[..count]);
    }
}

impl<V: ClapVariant> ClapPlugin for Huygens<V> {
    const CLAP_ID: &'static str = V::ID;
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Wave field synthesis for loudspeaker arrays");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Surround];

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        self.shared.params.add_pages(context);
    }
}

impl Vst3Plugin for Huygens<Vst3> {
    const VST3_CLASS_ID: [u8; 16] = *b"HuygensWfsStereo";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial];
}

nice_export_clap!(Huygens<StereoBuses>, Huygens<Wide64>, Huygens<Wide128>);
nice_export_vst3!(Huygens<Vst3>);
