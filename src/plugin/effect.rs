//! The plugin as the framework sees it.

use std::marker::PhantomData;
use std::sync::Arc;

use nice_plug::prelude::*;

use super::link::{Link, Task};
use super::song::Song;
use super::variants::{ClapVariant, Variant, Vst3};
use crate::editor::Window;
use crate::instance::{MAX_FRAMES, MAX_OUTPUTS, Processor, Shared, default_room, peers, state};

pub struct Huygens<V> {
    /// `None` before the first activation, and at a sample rate that cannot be played.
    processor: Option<Processor>,
    song: Song,
    link: Arc<Link>,
    variant: PhantomData<V>,
}

impl<V: Variant> Default for Huygens<V> {
    fn default() -> Self {
        let shared = Shared::new(V::PORTS, default_room::path());
        peers::join_process(&shared);
        Self {
            processor: None,
            song: Song::default(),
            link: Link::new(shared),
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
    type BackgroundTask = Task;

    fn params(&self) -> Arc<dyn Params> {
        self.link.shared.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        Box::new(|task| task.upgrade().iter().for_each(|task| task.run()))
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Window> {
        self.link
            .set_scheduler(move |task| executor.execute_gui(task));
        Some(Window::new(Arc::clone(&self.link.shared)))
    }

    fn filter_state(state: &mut PluginState) {
        state::screen(state);
    }

    /// Always succeeds. A host may bypass a plugin that refuses, and so send the dry track out.
    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let rate = f64::from(config.sample_rate);
        // Hosts activate again and again, so the engine is kept while the rate stays the same.
        let kept = self.processor.take().filter(|p| p.sample_rate() == rate);
        self.processor = kept.or_else(|| self.link.shared.start_audio(rate));
        self.link.shared.settle();
        self.reset();
        true
    }

    fn reset(&mut self) {
        if let Some(processor) = &mut self.processor {
            processor.reset();
        }
        self.link.publish_timing(self.processor.as_ref());
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        if let Some(processor) = &mut self.processor {
            let offline = self.link.is_offline();
            if offline {
                processor.wait();
            }
            processor.set_offline(offline);
            let block_start = self.link.take_block_start();
            let further = self.link.piece_start() as f64 / processor.sample_rate();
            processor.set_transport(
                self.song
                    .transport(context.transport(), block_start, further),
            );
            play(processor, buffer, aux);
            self.link.publish_timing(Some(processor));
        } else {
            // The framework has put the input here, and has cleared the other buses.
            buffer.as_slice().iter_mut().for_each(|c| c.fill(0.0));
        }
        ProcessStatus::KeepAlive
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
        self.link.shared.params.add_pages(context);
    }
}

impl Vst3Plugin for Huygens<Vst3> {
    const VST3_CLASS_ID: [u8; 16] = *b"HuygensWfsStereo";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial];
}
