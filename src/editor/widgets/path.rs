//! A field for paths beside the system's file dialog, which not every Linux desktop has.

use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use egui::{TextEdit, Ui};
use rfd::{AsyncFileDialog, FileHandle};

use crate::picture::theme::ROW;

const BROWSE_WIDTH: f32 = 26.0;

/// Between the paths of several files.
const SEPARATOR: &str = ";";

#[derive(Clone, Copy)]
pub enum Browse<'a> {
    Open,
    OpenSeveral,
    /// With a name to suggest.
    Save(&'a str),
}

type Dialog = Pin<Box<dyn Future<Output = Option<Vec<FileHandle>>> + Send>>;

#[derive(Default)]
pub struct PathField {
    text: String,
    /// Polled on each frame, so that the editor never waits for it.
    dialog: Option<Dialog>,
}

#[derive(Default)]
pub struct PathResponse {
    pub changed: bool,
    /// The user pressed Enter.
    pub entered: bool,
    /// The user chose in the dialog, which has asked about replacing a file.
    pub chosen: bool,
}

impl PathField {
    pub fn show(&mut self, ui: &mut Ui, name: &str, browse: Browse, tip: &str) -> PathResponse {
        let chosen = self.poll();
        let row = ui.horizontal(|ui| {
            let width = ui.available_width() - BROWSE_WIDTH - ui.spacing().item_spacing.x;
            let field = TextEdit::singleline(&mut self.text).id_salt(name);
            let field = ui.add_sized([width, ROW], field.hint_text("Type or paste a path"));
            let field = field.accessible_name(name).on_hover_text(tip);
            let tip = "Choose in the system's file dialog. If none opens, type the path.";
            if super::button(ui, BROWSE_WIDTH, "…", self.dialog.is_none(), tip) {
                self.dialog = Some(open(name, browse));
            }
            PathResponse {
                changed: chosen || field.changed(),
                entered: field.lost_focus() && ui.input(|i| i.key_pressed(egui::Key::Enter)),
                chosen,
            }
        });
        row.inner
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        match self.path() {
            Some(whole) if whole.exists() => vec![whole],
            _ => self.text.split(SEPARATOR).filter_map(path).collect(),
        }
    }

    pub fn path(&self) -> Option<PathBuf> {
        path(&self.text)
    }

    fn poll(&mut self) -> bool {
        let mut context = Context::from_waker(Waker::noop());
        let answer = self.dialog.as_mut().map(|d| d.as_mut().poll(&mut context));
        let Some(Poll::Ready(files)) = answer else {
            return false;
        };
        self.dialog = None;
        let files = files.unwrap_or_default();
        let mut paths: Vec<_> = files.iter().map(|f| f.path().to_string_lossy()).collect();
        // Dialogs list a selection in no certain order, and the order numbers the channels.
        paths.sort_by_key(|path| (path.len(), path.clone()));
        if !paths.is_empty() {
            self.text = paths.join(SEPARATOR);
        }
        !paths.is_empty()
    }
}

fn open(title: &str, browse: Browse) -> Dialog {
    let dialog = AsyncFileDialog::new().set_title(title);
    match browse {
        Browse::Open => one(dialog.pick_file()),
        Browse::OpenSeveral => Box::pin(dialog.pick_files()),
        Browse::Save(name) => one(dialog.set_file_name(name).save_file()),
    }
}

fn one(file: impl Future<Output = Option<FileHandle>> + Send + 'static) -> Dialog {
    Box::pin(async { file.await.map(|file| vec![file]) })
}

/// Takes a path as people paste it: in quotes, or starting with `~`.
fn path(text: &str) -> Option<PathBuf> {
    let text = text.trim().trim_matches(['"', '\'']);
    let path = Path::new(text);
    let in_home = |rest| Some(std::env::home_dir()?.join(rest));
    let expanded = path.strip_prefix("~").ok().and_then(in_home);
    (!text.is_empty()).then(|| expanded.unwrap_or_else(|| path.into()))
}
