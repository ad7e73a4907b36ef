//! One instance's state, as the host, the editor and the audio thread share it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::{io, mem};

use nice_plug::prelude::{ParamPtr, Params};

use super::audio::{Processor, Remote};
use super::document::{Document, Room};
use super::edits::Edits;
use super::messages::{self, Message, PreDelayCheck};
use super::monitor::Monitor;
use super::osc::Receiver;
use super::params::{Parameters, SOURCES};
use super::ports::Ports;
use super::registry::{Membership, Registry};
use super::{default_room, state};
use crate::layout::Layout;
use crate::scene::{Settings, Source};
use crate::threads::lock;

/// The audio thread may use `ports`, `params` and `monitor`. All the rest can lock.
pub struct Shared {
    pub ports: Ports,
    pub params: Arc<Parameters>,
    pub monitor: Arc<Monitor>,
    pub edits: Arc<Edits>,
    document: Arc<Mutex<Arc<Document>>>,
    /// Locked before `document`, and for the whole of a change, so that changes arrive in order.
    followers: Mutex<Followers>,
    notice: Mutex<Option<String>>,
    pre_delay: Mutex<PreDelayCheck>,
    track: Mutex<Track>,
    membership: OnceLock<Membership<Self>>,
    /// Layouts that the user has edited away from while other instances had them.
    former_layouts: Mutex<Vec<Arc<Layout>>>,
    default_room: Option<PathBuf>,
}

/// The host's track that the instance is on, as far as the host has said.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Track {
    pub name: Option<String>,
    /// sRGB.
    pub colour: Option<[u8; 3]>,
}

/// What has to hear of a new document. Both join their threads when they are dropped.
#[derive(Default)]
struct Followers {
    audio: Option<Remote>,
    /// Why there is no `audio`, if the host has asked for it.
    audio_fault: Option<String>,
    osc: Option<Receiver>,
}

impl Shared {
    /// `default_room` is the file that keeps the room for new instances.
    pub fn new(ports: Ports, default_room: Option<PathBuf>) -> Arc<Self> {
        let mut notice = None;
        let kept = default_room.as_deref().and_then(|path| {
            default_room::load(path).unwrap_or_else(|cause| {
                let path = path.display();
                notice = Some(format!("The default room in {path} is not used: {cause}."));
                None
            })
        });
        let document = Document::new(ports, kept.unwrap_or_default());
        Arc::new(Self {
            ports,
            params: Arc::default(),
            monitor: Arc::new(Monitor::new(ports.outputs)),
            edits: Arc::default(),
            document: Arc::new(Mutex::new(Arc::new(document))),
            followers: Mutex::default(),
            notice: Mutex::new(notice),
            pre_delay: Mutex::default(),
            track: Mutex::default(),
            membership: OnceLock::new(),
            former_layouts: Mutex::default(),
            default_room,
        })
    }

    /// A cheap snapshot.
    pub fn document(&self) -> Arc<Document> {
        Arc::clone(&lock(&self.document))
    }

    pub fn layout(&self) -> Arc<Layout> {
        Arc::clone(&self.document().room.layout)
    }

    pub fn track(&self) -> Track {
        lock(&self.track).clone()
    }

    pub fn set_track(&self, track: Track) {
        *lock(&self.track) = track;
    }

    /// Lets the instance and the registry's other members find each other, for the rest of its life.
    pub fn join(self: &Arc<Self>, registry: &Arc<Registry<Self>>) {
        (self.membership).get_or_init(|| Membership::new(registry, self));
    }

    /// The other instances that have this layout. The caller must hold no instance's lock.
    pub(super) fn others_with(&self, layout: &Arc<Layout>) -> Vec<Arc<Self>> {
        let others = self.membership.get().map(Membership::others);
        let others = others.into_iter().flatten();
        others.filter(|other| other.layout() == *layout).collect()
    }

    pub(super) fn former_layouts(&self) -> Vec<Arc<Layout>> {
        lock(&self.former_layouts).clone()
    }

    fn remember_layout(&self, before: Arc<Layout>) {
        let now = self.layout();
        if now != before {
            let mut layouts = self.former_layouts();
            layouts.push(before);
            layouts.retain(|layout| *layout != now && !self.others_with(layout).is_empty());
            *lock(&self.former_layouts) = layouts;
        }
    }

    /// The settings that are heard.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings {
            curve: self.document().curve.clone(),
            ..Settings::default()
        };
        self.params.write_settings(&mut settings);
        settings
    }

    /// The sources that are heard. One that is muted, or silenced by a solo, has no gain.
    pub fn sources(&self) -> [Source; SOURCES] {
        self.params.sources.each_ref().map(|source| source.source())
    }

    /// Changes the document and makes the sound follow, without waiting for it. It may be called
    /// on every frame of a drag. A result that fails [`Document::check`] is dropped, with a message.
    /// `change` must not call back into `self`.
    pub fn edit(&self, change: impl FnOnce(&mut Document)) {
        let layout = self.layout();
        if self.change_document(change) {
            self.remember_layout(layout);
            self.edits.record();
        }
    }

    /// Hosts size the window whenever they open it, so this does not count as an edit.
    pub fn remember_window(&self, size: [u32; 2]) {
        self.change_document(|document| document.window = Some(size));
    }

    /// Returns whether the document is now different.
    fn change_document(&self, change: impl FnOnce(&mut Document)) -> bool {
        let mut followers = lock(&self.followers);
        let mut current = lock(&self.document);
        let mut document = Document::clone(&current);
        change(&mut document);
        if let Err(cause) = document.check() {
            self.notify(format!("That change was not made: {cause}."));
            return false;
        }
        let document = Arc::new(document);
        let before = mem::replace(&mut *current, Arc::clone(&document));
        drop(current);

        let solo = document.sources.each_ref().map(|source| source.solo);
        self.params.live.set_solo(solo);
        if let Some(audio) = &mut followers.audio {
            audio.follow(&document);
        }
        if document.osc != before.osc {
            // The old receiver must have freed its port before the new one asks for it.
            followers.osc = None;
            if document.osc.enabled {
                let (params, names) = (Arc::clone(&self.params), Arc::clone(&self.document));
                let edits = Arc::clone(&self.edits);
                followers.osc = Some(Receiver::start(document.osc, params, names, edits));
            } else {
                self.params.live.release();
            }
        }
        document != before
    }

    /// Everything that the user should be told now, the most urgent first.
    pub fn messages(&self) -> Vec<Message> {
        let document = self.document();
        let notice = lock(&self.notice).clone();
        let listener = self.settings().listener;
        let of_layout = document.room.layout.warnings_for(listener);
        let late = lock(&self.pre_delay).warning(&document, listener);
        let followers = lock(&self.followers);
        let audio = followers.audio.iter().filter_map(Remote::fault);
        let refusal = self
            .edits
            .refused()
            .map(|refused| messages::refusal(&refused.cause));
        let conditions = (refusal.into_iter())
            .chain(followers.audio_fault.clone())
            .chain(audio)
            .chain(followers.audio.iter().filter_map(Remote::sofa_fault))
            .chain(followers.osc.iter().filter_map(Receiver::fault))
            .chain(messages::shortfalls(&document, self.ports))
            .chain(of_layout)
            .chain(late);
        let message = |dismissible| move |text| Message { text, dismissible };
        let notice = notice.map(message(true)).into_iter();
        notice.chain(conditions.map(message(false))).collect()
    }

    /// Reports an event, such as a file that could not be read, in place of the last one.
    pub fn notify(&self, text: String) {
        *lock(&self.notice) = Some(text);
    }

    pub fn dismiss(&self) {
        *lock(&self.notice) = None;
    }

    /// Makes new instances start with this instance's room.
    pub fn keep_room_as_default(&self) -> Result<(), String> {
        let room: &Room = &self.document().room;
        self.change_default_room(|path| default_room::save(path, room))
    }

    pub fn forget_default_room(&self) -> Result<(), String> {
        self.change_default_room(default_room::forget)
    }

    fn change_default_room(&self, change: impl Fn(&Path) -> io::Result<()>) -> Result<(), String> {
        let path = self.default_room.as_deref();
        let path = path.ok_or("There is no configuration folder to keep a default room in.")?;
        change(path).map_err(|error| format!("{} cannot be changed: {error}.", path.display()))
    }

    /// Builds the audio thread's side for a sample rate, in place of any earlier one. If that
    /// fails, a message says why.
    pub fn start_audio(&self, sample_rate: f64) -> Option<Processor> {
        let mut followers = lock(&self.followers);
        followers.audio = None;
        let (document, ports) = (self.document(), self.ports);
        match Processor::new(&document, ports, &self.params, &self.monitor, sample_rate) {
            Ok((processor, remote)) => {
                (followers.audio, followers.audio_fault) = (Some(remote), None);
                Some(processor)
            }
            Err(cause) => {
                let text = format!("Huygens is silent: {cause}.");
                nice_plug::nice_error!("{text}");
                followers.audio_fault = Some(text);
                None
            }
        }
    }

    /// Makes [`Self::foreseen_latency`] known, for a host that must hear of it before the audio
    /// thread has changed over.
    pub fn foresee_latency(&self) {
        if let Some(audio) = &mut lock(&self.followers).audio {
            audio.foresee_latency();
        }
    }

    /// `None` once the document has changed in a way that needs another engine.
    pub fn foreseen_latency(&self) -> Option<u32> {
        lock(&self.followers).audio.as_ref()?.foreseen_latency()
    }

    /// Blocks until the audio thread can take up the current document.
    pub fn settle(&self) {
        if let Some(audio) = &lock(&self.followers).audio {
            audio.wait();
        }
    }
}

// SAFETY: the pointers lead into `self.params`, an `Arc` that lives as long as `self`.
unsafe impl Params for Shared {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.params.param_map()
    }

    fn serialize_fields(&self) -> state::Fields {
        state::write(&self.document())
    }

    fn deserialize_fields(&self, fields: &state::Fields) {
        match state::read(fields) {
            Ok(loaded) => {
                self.dismiss();
                self.params.live.release();
                if loaded.room.layout != self.layout() {
                    lock(&self.former_layouts).clear();
                }
                self.change_document(|document| *document = loaded);
                self.edits.drop_refused();
                self.edits.take_unreported();
                // The framework does not activate the plugin again, and a bounce may start at
                // once. Waiting here makes it exact whatever the host says about being offline.
                self.settle();
            }
            // The host adapters let no such state through.
            Err(cause) => self.notify(format!("The saved state was not loaded, because {cause}.")),
        }
    }
}
