//! From sources to delay lines. A renderer shares nothing that changes with any other, so several
//! can each take some of a scene's sources, on threads of their own.

use std::sync::Arc;

use glam::DVec3;

use super::config::{Config, Dimensions};
use super::controls::{SharedControls, Transport, motion_lag};
use super::inputs::Inputs;
use super::installation::Installation;
use super::reverb::LateField;
use super::track::{SourceTracks, Tick, Workspace, ringing_ticks};
use super::zones::Zones;
use crate::rendering::{Context, Curve, Listener};
use crate::scene::{Path, Settings, Source};
use crate::simd::{self, Lanes, Vectorised};

/// What every source's tick is rendered from.
pub(super) struct SceneState {
    pub dimensions: Dimensions,
    pub installation: Arc<Installation>,
    pub shared: SharedControls,
    listener: Listener,
    curve: Curve,
    curve_revision: u32,
    /// When the tick ended that is being rendered.
    end: u64,
}

impl SceneState {
    fn tick(&self) -> Tick<'_> {
        Tick {
            now: self.end,
            dimensions: &self.dimensions,
            installation: &self.installation,
            shared: &self.shared,
            context: Context {
                array: &self.installation.array,
                listener: &self.listener,
                curve: &self.curve,
                options: self.shared.options,
                timing: self.dimensions.timing,
            },
        }
    }
}

pub struct Renderer {
    pub(super) scene: SceneState,
    pub(super) workspace: Workspace,
    pub(super) inputs: Inputs,
    pub(super) zones: Zones,
    /// Samples taken in since the start.
    pub(super) now: u64,
    sources: Vec<SourceTracks>,
    late_field: Option<LateField>,
    /// Loudspeakers that take over with the next tick.
    pub(super) coming: Option<Arc<Installation>>,
    /// The order in which sources are rendered, and how many have been in this tick. The zones
    /// come after them, and count as one more.
    order: Vec<usize>,
    rendered: usize,
}

impl Renderer {
    /// Only one of a scene's renderers has the `late_field`.
    pub(super) fn new(
        config: &Config,
        dimensions: Dimensions,
        installation: Arc<Installation>,
        late_field: bool,
    ) -> Self {
        let workspace = Workspace::new(&dimensions);
        let bank = &workspace.player.bank;
        // Neighbours are far apart in this order, so the first few sources alone are spread too.
        let mut order: Vec<_> = (0..config.sources).collect();
        order.sort_by_key(|index| index.reverse_bits());
        let mut renderer = Self {
            sources: (0..config.sources)
                .map(|index| SourceTracks::new(index, config, &dimensions, &installation, bank))
                .collect(),
            late_field: (late_field && config.reverb)
                .then(|| LateField::new(&dimensions, &installation, bank)),
            inputs: Inputs::new(config.sources, config.stereo, dimensions.time.tick),
            zones: Zones::new(
                &dimensions,
                config.sources * (1 + usize::from(config.stereo)),
            ),
            scene: SceneState {
                shared: SharedControls::new(dimensions.time),
                listener: Listener::new(dimensions.secondary_sources),
                curve: Curve::default(),
                curve_revision: 0,
                end: 0,
                dimensions,
                installation,
            },
            workspace,
            now: 0,
            coming: None,
            order,
            rendered: 0,
        };
        // Touches the memory here, so that the audio thread meets no page fault.
        renderer.reset();
        renderer
    }

    /// Values set before the first sample are taken as they are. Later ones are interpolated or
    /// crossfaded, and those that are not finite are ignored.
    pub fn set_settings(&mut self, settings: &Settings) {
        self.scene.shared.set(self.now, settings);
    }

    /// As [`Self::set_settings`], for one source. Its position is that before its path.
    pub fn set_source(&mut self, index: usize, source: &Source) {
        self.sources[index].controls.set(self.now, source);
    }

    pub fn set_position(&mut self, index: usize, position: DVec3) {
        self.sources[index]
            .controls
            .set_position(self.now, position);
    }

    pub fn set_path(&mut self, index: usize, path: &Path) {
        self.sources[index].controls.set_path(self.now, path);
    }

    /// Where the song is at the next sample. It goes on from there until this is called again.
    pub fn set_transport(&mut self, transport: Transport) {
        self.scene.shared.clock.set(self.now, transport);
    }

    pub fn transport(&self) -> Transport {
        self.scene.shared.clock.transport(self.now)
    }

    /// Whether to wait for filters from the worker thread, so that a bounce is the same at any speed.
    pub fn set_offline(&mut self, offline: bool) {
        self.zones.offline = offline;
    }

    /// Samples by which a moving source trails the positions that were set.
    pub fn motion_lag(&self) -> usize {
        motion_lag(&self.scene.dimensions.time)
    }

    /// For a caller that sets every position [`Self::motion_lag`] ahead of its time, once a tick.
    /// Jumps then wait for that time. One that fell within a tick is made at its start.
    pub fn anticipate(&mut self) {
        let samples = self.motion_lag().saturating_sub(self.tick());
        self.sources
            .iter_mut()
            .for_each(|source| source.controls.anticipate(samples));
    }

    /// The inner block. Controls are read once in each.
    pub fn tick(&self) -> usize {
        self.scene.dimensions.time.tick
    }

    /// Samples for which an input still sounds in the filters.
    pub(super) fn ringing(&self) -> usize {
        ringing_ticks(&self.workspace.player.bank, self.tick()) * self.tick()
    }

    /// Sets aside the tick that has been gathered, and reads the controls for it.
    pub(super) fn begin_tick(&mut self) {
        let scene = &mut self.scene;
        if let Some(installation) = self.coming.take() {
            self.late_field
                .iter_mut()
                .for_each(|late_field| late_field.install(&installation));
            // The builder holds every installation until nothing else does, so this frees none.
            scene.installation = installation;
            scene.listener.forget();
            self.workspace.solver.listener.forget();
            scene.shared.revision = scene.shared.revision.wrapping_add(1);
        }
        scene.end = self.now;
        scene.shared.advance(self.now, self.zones.look_ahead());
        scene
            .listener
            .place(&scene.installation.array, scene.shared.head().position);
        if std::mem::replace(&mut scene.curve_revision, scene.shared.curve_revision)
            != scene.shared.curve_revision
        {
            scene.curve.assign(scene.shared.curve());
        }
        let tick = scene.tick();
        self.sources
            .iter_mut()
            .for_each(|source| source.advance(&tick, &self.zones));
        self.inputs.turn();
        self.rendered = 0;
    }

    /// Renders the part of that tick's work that is due `progress` samples into the next.
    pub(super) fn render(&mut self, progress: usize) {
        let steps = self.sources.len() + 1;
        while self.rendered < steps * progress / self.tick() {
            self.workspace.solver.budget.earn((steps as f64).recip());
            if let Some(late_field) = &mut self.late_field {
                let tick = &self.scene.tick();
                if self.rendered == 0 {
                    late_field.begin_tick(tick);
                }
                late_field.render(self.rendered + 1, steps, tick, &mut self.workspace);
            }
            if self.rendered < self.sources.len() {
                self.render_source(self.rendered);
            }
            self.rendered += 1;
            if self.rendered == steps {
                self.zones.play(self.scene.end, &mut self.workspace.lines);
            }
        }
    }

    fn render_source(&mut self, turn: usize) {
        let (index, next) = (self.order[turn], self.order[(turn + 1) % self.order.len()]);
        if self.inputs.is_blank(index) && self.sources[index].is_idle() {
            return;
        }
        // While this source plays, the next one's memory is fetched.
        let queue = &mut self.workspace.player.writer.prefetch;
        queue.clear();
        self.inputs.prefetch(next, queue);
        self.sources[next].prefetch(queue);
        self.sources[index].render(
            self.inputs.gathered(index),
            &self.scene.tick(),
            &mut self.workspace,
            &mut self.zones,
        );
    }

    /// Once the loudspeakers' lines have been taken, hands the last line to the late field.
    pub(super) fn end_tick(&mut self) {
        let lines = &mut self.workspace.lines;
        match &mut self.late_field {
            Some(late_field) if lines.is_silent() => late_field.input.fill(0.0),
            Some(late_field) => simd::run(TakeLines(
                lines,
                self.scene.dimensions.channels.len(),
                &mut late_field.input,
            )),
            None => {}
        }
        lines.advance();
    }

    /// Names memory that is needed after the next tick, so that it is fetched while that is rendered.
    pub fn fetch_meanwhile<'a>(&mut self, memory: impl Iterator<Item = &'a [f32]>) {
        let queue = &mut self.workspace.player.writer.slow_prefetch;
        queue.clear();
        memory.for_each(|samples| queue.add(samples));
    }

    /// Samples in a tick of all delay lines.
    pub fn lines_length(&self) -> usize {
        (self.scene.dimensions.channels.len() + 1) * self.tick()
    }

    /// Renders one whole tick of `inputs` at once, and moves a tick of every delay line into `lines`
    /// for the engine. Returns whether they may hold any sound; if not, they
    /// are left as they were.
    pub fn render_apart(&mut self, inputs: &[impl AsRef<[f32]>], lines: &mut [f32]) -> bool {
        let tick = self.tick();
        self.inputs.gather(inputs, 0, 0, tick);
        self.now += tick as u64;
        self.begin_tick();
        self.render(tick);
        let sounding = !self.workspace.lines.is_silent();
        if sounding {
            simd::run(TakeLines(&mut self.workspace.lines, 0, lines));
        }
        self.workspace.lines.advance();
        sounding
    }

    /// Forgets all sound and movement, and keeps the values that were set.
    pub(super) fn reset(&mut self) {
        self.scene.shared.restart(std::mem::take(&mut self.now));
        // Nothing has been gathered yet.
        self.rendered = self.sources.len() + 1;
        self.sources.iter_mut().for_each(SourceTracks::clear);
        self.late_field.iter_mut().for_each(LateField::clear);
        self.inputs.clear();
        self.workspace.lines.clear();
        self.workspace.solver.budget.clear();
        self.zones.clear();
    }
}

/// Takes a tick of as many lines as there is room for, from the given one on.
struct TakeLines<'a>(&'a mut super::delay::DelayLines, usize, &'a mut [f32]);

impl Vectorised for TakeLines<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(lines, first, output) = self;
        for (line, samples) in (first..).zip(output.chunks_exact_mut(lines.tick())) {
            lines.take::<V>(line, samples, |samples| samples);
        }
    }
}
