//! Plays a scene through the engine, on all cores.
//!
//! The sources are split into groups, each with a thread, and one more thread writes the result.
//! The groups depend on the scene alone and are added in order, so the samples are the same on any
//! number of cores.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use super::console::{self, Progress};
use super::inputs::Inputs;
use crate::engine::{Config, Engine, Renderer, Transport};
use crate::hrtf::Hrtf;
use crate::rendering::Timing;
use crate::scene::Scene;
use crate::text::FileError;

/// Each group costs about as much as one more source.
const GROUP_SIZE: usize = 8;
const MOST_GROUPS: usize = 32;

/// Reading, adding up and limiting cost the first group about as much as this many sources.
const MIXING_COST: usize = 2;

/// Threads hand over about this many samples at a time, of all channels together, and may be this
/// many batches apart.
const BATCH_SAMPLES: usize = 1 << 18;
const BATCHES_AHEAD: usize = 4;

/// A sample that is worth a warning when it is lost: −50 dBFS.
const AUDIBLE: f32 = 0.003;

/// The left and the right input of every source, from the given time on.
type Blocks = Arc<(u64, Vec<[Vec<f32>; 2]>)>;

/// For each tick of a batch, a group's delay lines, and whether they hold any sound.
type Lines = Vec<(Vec<f32>, bool)>;

/// A batch of each channel, and the frames of it that belong to the result.
type Feeds = (Vec<Vec<f32>>, Range<usize>);

/// Times in samples.
#[derive(Clone, Copy)]
struct Schedule {
    /// The trajectories start once quiet zones are in effect. The audio starts later still, and so
    /// meets the interpolated positions.
    trajectories: u64,
    audio: u64,
    /// Of the result.
    start: u64,
    end: u64,
    tick: usize,
    batch: usize,
    sample_rate: f64,
}

/// Some of a scene's sources.
struct Group<'a> {
    scene: &'a Scene,
    sources: Range<usize>,
    schedule: Schedule,
}

impl Group<'_> {
    fn prepare(&self, renderer: &mut Renderer) {
        renderer.set_offline(true);
        renderer.anticipate();
        renderer.set_settings(&self.scene.settings);
        renderer.set_transport(Transport {
            position: self
                .scene
                .song_position(-(self.schedule.audio as f64) / self.schedule.sample_rate),
            tempo: self.scene.tempo,
            playing: true,
        });
        for (index, track) in self.scene.tracks[self.sources.clone()].iter().enumerate() {
            renderer.set_source(index, &track.without_path(0.0));
            renderer.set_path(index, &track.path);
        }
    }

    /// Moves the sources on for a tick of the batch, and gives its inputs.
    fn cue<'a>(&self, renderer: &mut Renderer, blocks: &'a Blocks, tick: usize) -> Vec<&'a [f32]> {
        let (schedule, offset) = (&self.schedule, tick * self.schedule.tick);
        let seconds = ((blocks.0 + offset as u64) as f64 - schedule.trajectories as f64)
            / schedule.sample_rate;
        for (index, track) in self.scene.tracks[self.sources.clone()].iter().enumerate() {
            renderer.set_position(index, track.trajectory.at(seconds));
        }
        let side = |side: usize| {
            blocks.1[self.sources.clone()]
                .iter()
                .map(move |block| &block[side][offset..][..schedule.tick])
        };
        side(0).chain(side(1)).collect()
    }

    /// The left inputs of the tick after the given one, if that is in the batch.
    fn next_inputs<'a>(&self, blocks: &'a Blocks, tick: usize) -> impl Iterator<Item = &'a [f32]> {
        let next = (tick + 1) * self.schedule.tick..(tick + 2) * self.schedule.tick;
        blocks.1[self.sources.clone()]
            .iter()
            .filter_map(move |block| block[0].get(next.clone()))
    }

    /// Renders batches for as long as they come. Each comes with the memory for its result.
    fn serve(
        &self,
        mut renderer: Renderer,
        batches: Receiver<(Blocks, Lines)>,
        results: Sender<Lines>,
    ) {
        for (blocks, mut lines) in batches {
            lines.resize_with(self.schedule.batch / self.schedule.tick, || {
                (vec![0.0; renderer.lines_length()], false)
            });
            for (tick, (lines, sounding)) in lines.iter_mut().enumerate() {
                let inputs = self.cue(&mut renderer, &blocks, tick);
                renderer.fetch_meanwhile(self.next_inputs(&blocks, tick).chain([&lines[..]]));
                *sounding = renderer.render_apart(&inputs, lines);
            }
            if results.send(lines).is_err() {
                return;
            }
        }
    }
}

pub struct Playback<'a> {
    inputs: Inputs,
    config: Config,
    schedule: Schedule,
    /// The first is the engine's own.
    groups: Vec<Group<'a>>,
    engine: Engine,
}

impl<'a> Playback<'a> {
    /// `hrtf` is heard if the scene's settings ask for headphones. With a `range`, only those
    /// channels are rendered and limited.
    pub fn new(
        scene: &'a Scene,
        hrtf: Hrtf,
        range: Option<Range<usize>>,
    ) -> Result<Self, FileError> {
        let (inputs, count) = (Inputs::open(&scene.tracks)?, scene.tracks.len());
        let groups = count.div_ceil(GROUP_SIZE).clamp(count.min(2), MOST_GROUPS);
        let mixing = if count >= GROUP_SIZE { MIXING_COST } else { 0 };
        let first = |group: usize| (group * (count + mixing) / groups).saturating_sub(mixing);
        let sources = |group: usize| first(group)..first(group + 1);
        let travel = if scene.settings.doppler {
            scene.reach()
        } else {
            0.0
        };
        let config = Config {
            speed_of_sound: scene.speed_of_sound,
            listener: scene.settings.listener,
            live: scene.live,
            range,
            stereo: inputs.has_stereo(),
            reverb: scene.settings.reverb.is_some(),
            ..Config::new(inputs.sample_rate().into(), sources(0).len(), travel)
        };
        // An engine's tail depends on its range, and the files of all ranges must be equally long.
        let whole_tail = config.range.is_some().then(|| {
            let whole = Config {
                range: None,
                ..config.clone()
            };
            let mut engine = Engine::new(&scene.layout, &whole);
            engine.set_settings(&scene.settings);
            engine.tail()
        });
        let mut engine = Engine::new(&scene.layout, &config);
        engine.set_hrtf(hrtf);
        engine.set_settings(&scene.settings);
        let (tick, trajectories) = (engine.tick(), engine.settling() as u64);
        let audio = trajectories + engine.motion_lag() as u64;
        let schedule = Schedule {
            trajectories,
            audio,
            start: audio + engine.latency() as u64,
            end: audio + inputs.frames() + whole_tail.unwrap_or(engine.tail()) as u64,
            tick,
            batch: (BATCH_SAMPLES / engine.lines_length()).clamp(4, 64) * tick,
            sample_rate: config.sample_rate,
        };
        let group = |group| Group {
            scene,
            sources: sources(group),
            schedule,
        };
        Ok(Self {
            inputs,
            config,
            schedule,
            groups: (0..groups).map(group).collect(),
            engine,
        })
    }

    pub fn sample_rate(&self) -> u32 {
        self.inputs.sample_rate()
    }

    pub fn timing(&self) -> Timing {
        self.engine.dimensions().timing
    }

    /// The seconds of each source's audio.
    pub fn durations(&self) -> Vec<f64> {
        self.inputs.durations()
    }

    /// The length of the result: the longest input and the tail, without the latency.
    pub fn frames(&self) -> u64 {
        self.schedule.end - self.schedule.start
    }

    /// Hands `sink` the feeds of `channels` (from 0), with the frames of them that come next.
    pub fn run(
        mut self,
        channels: Range<usize>,
        mut sink: impl FnMut(&[Vec<f32>], Range<usize>) -> Result<(), FileError> + Send,
    ) -> Result<(), FileError> {
        let groups = std::mem::take(&mut self.groups);
        let ((full, to_write), (written, empty)) = (channel::<Feeds>(), channel());
        for _ in 0..BATCHES_AHEAD {
            // The receiver is still here.
            let _ = written.send(vec![vec![0.0; self.schedule.batch]; channels.len()]);
        }
        let cut = thread::scope(|scope| {
            let writer = scope.spawn(move || {
                to_write.into_iter().try_for_each(|(feeds, frames)| {
                    sink(&feeds, frames)?;
                    // The last batches are not wanted back.
                    let _ = written.send(feeds);
                    Ok(())
                })
            });
            let mut further = Vec::new();
            for group in &groups[1..] {
                let config = Config {
                    sources: group.sources.len(),
                    ..self.config.clone()
                };
                let mut renderer = self.engine.further_renderer(&config);
                group.prepare(&mut renderer);
                let (batches, results) = (channel(), channel());
                scope.spawn(move || group.serve(renderer, batches.1, results.0));
                further.push((batches.0, results.1));
            }
            let cut = self.mix(&groups[0], &further, channels.start, (full, empty));
            drop(further);
            writer
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                .and(cut)
        })?;
        if cut > AUDIBLE {
            let needed = (1e3 * self.engine.latency() as f64 / self.schedule.sample_rate).ceil();
            console::warn(format!(
                "The loudspeakers would have to start before time 0, so the beginning is cut. Put {needed} ms of silence ahead of the audio to keep it."
            ));
        }
        Ok(())
    }

    /// Renders the engine's own group, and adds the others. Returns the peak of what came before
    /// time 0. It ends early if another thread has, which then has the reason.
    #[expect(
        clippy::type_complexity,
        reason = "the two ends of each thread's channels"
    )]
    fn mix(
        &mut self,
        own: &Group,
        further: &[(Sender<(Blocks, Lines)>, Receiver<Lines>)],
        first_channel: usize,
        (full, empty): (Sender<Feeds>, Receiver<Vec<Vec<f32>>>),
    ) -> Result<f32, FileError> {
        let Schedule {
            audio,
            start,
            end,
            tick,
            batch,
            ..
        } = self.schedule;
        own.prepare(&mut self.engine);
        let (mut progress, mut cut) = (Progress::new(end), 0.0_f32);
        let (mut times, mut waiting) = ((0..end).step_by(batch), std::collections::VecDeque::new());
        let (mut lines, mut spare) = (Vec::<Lines>::new(), None::<Blocks>);
        loop {
            for now in times.by_ref().take(BATCHES_AHEAD - waiting.len()) {
                let fresh = || vec![[(); 2].map(|()| vec![0.0; batch]); own.scene.tracks.len()];
                let mut blocks = spare
                    .take()
                    .and_then(Arc::into_inner)
                    .map_or_else(fresh, |used| used.1);
                self.inputs.read(now as i64 - audio as i64, &mut blocks)?;
                let blocks = Arc::new((now, blocks));
                for (batches, _) in further {
                    // A thread that has ended is noticed below.
                    let _ = batches.send((Arc::clone(&blocks), lines.pop().unwrap_or_default()));
                }
                waiting.push_back(blocks);
            }
            let Some(blocks) = waiting.pop_front() else {
                return Ok(cut);
            };
            let (Ok(rendered), Ok(mut feeds)) = (
                further.iter().map(|(_, results)| results.recv()).collect(),
                empty.recv(),
            ) else {
                return Ok(0.0);
            };
            lines = rendered;
            for index in 0..batch / tick {
                let inputs = own.cue(&mut self.engine, &blocks, index);
                let sounding = lines
                    .iter()
                    .map(|lines| &lines[index])
                    .filter_map(|(lines, sounding)| sounding.then_some(&lines[..]));
                (self.engine)
                    .fetch_meanwhile(own.next_inputs(&blocks, index).chain(sounding.clone()));
                let mut outputs: Vec<_> = feeds
                    .iter_mut()
                    .map(|feed| &mut feed[index * tick..][..tick])
                    .collect();
                (self.engine).process_with(sounding, &inputs, first_channel, &mut outputs);
            }
            let within = |frame: u64| frame.saturating_sub(blocks.0).min(batch as u64) as usize;
            let early = feeds.iter().flat_map(|feed| &feed[..within(start)]);
            cut = early.fold(cut, |cut, sample| cut.max(sample.abs()));
            // A writer that has ended is noticed above.
            let _ = full.send((feeds, within(start)..within(end)));
            progress.update(blocks.0);
            spare = Some(blocks);
        }
    }
}
