//! One instance's state, as the host, the editor and the audio thread share it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{io, mem};

use nice_plug::prelude::{ParamPtr, Params};

use super::audio::{Processor, Remote};
use super::document::{Document, Room};
use super::messages::{self, Message};
use super::monitor::Monitor;
use super::osc::Receiver;
use super::params::{Parameters, SOURCES};
use super::ports::Ports;
use super::{default_room, state};
use crate::layout::Layout;
use crate::scene::{Settings, Source};
use crate::threads::lock;

/// The fields are wait-free. The methods lock, so they are not for the audio thread.
pub struct Shared {
    pub ports: Ports,
    pub params: Arc<Parameters>,
    pub monitor: Arc<Monitor>,
    document: Arc<Mutex<Arc<Document>>>,
    /// Locked before `document`, and for the whole of a change, so that changes arrive in order.
    followers: Mutex<Followers>,
    notice: Mutex<Option<String>>,
    default_room: Option<PathBuf>,
}

/// What has to hear of a new document. Both join their threads when they are dropped.
#[derive(Default)]
struct Followers {
    audio: Option<Remote>,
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
            document: Arc::new(Mutex::new(Arc::new(document))),
            followers: Mutex::default(),
            notice: Mutex::new(notice),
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
        let mut followers = lock(&self.followers);
        let mut current = lock(&self.document);
        let mut document = Document::clone(&current);
        change(&mut document);
        if let Err(cause) = document.check() {
            return self.notify(format!("That change was not made: {cause}."));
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
                followers.osc = Some(Receiver::start(document.osc, params, names));
            } else {
                self.params.live.release();
            }
        }
    }

    /// Everything that the user should be told now, the most urgent first.
    pub fn messages(&self) -> Vec<Message> {
        let document = self.document();
        let notice = lock(&self.notice).clone();
        let followers = lock(&self.followers);
        let audio = followers.audio.iter().filter_map(Remote::fault);
        let conditions = audio
            .chain(followers.audio.iter().filter_map(Remote::sofa_fault))
            .chain(followers.osc.iter().filter_map(Receiver::fault))
            .chain(messages::shortfalls(&document, self.ports))
            .chain(document.room.layout.warnings().iter().cloned());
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

    /// Builds the audio thread's side for a sample rate, in place of any earlier one.
    pub fn start_audio(&self, sample_rate: f64) -> Option<Processor> {
        let mut followers = lock(&self.followers);
        followers.audio = None;
        let (processor, remote) = Processor::new(self, sample_rate)
            .map_err(|cause| self.notify(format!("Huygens cannot play: {cause}.")))
            .ok()?;
        followers.audio = Some(remote);
        Some(processor)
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
                self.edit(|document| *document = loaded);
                // The framework does not activate the plugin again, and a bounce may start at
                // once. Waiting here makes it exact whatever the host says about being offline.
                self.settle();
            }
            Err(cause) => {
                let text = format!(
                    "The saved state was not loaded, because {cause}. The previous settings stay, \
                     and saving the project will replace that state with them."
                );
                nice_plug::nice_error!("{text}");
                self.notify(text);
            }
        }
    }
}
