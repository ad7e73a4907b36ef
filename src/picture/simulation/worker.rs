//! The thread for what is too slow for a frame. It takes only the newest job, and ends with its
//! [`Worker`].

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use egui::ColorImage;
use glam::DVec2;

use super::{FieldRequest, HatchRequest, Hatching, Model, Subject};
use crate::layout::Layout;
use crate::rendering::ZoneOutlook;
use crate::scene::SPEED_OF_SOUND;
use crate::threads::{lock, wake_and_join};

/// While things move, the field is drawn with a step up to this much longer.
const DRAFT: f64 = 3.0;

#[derive(Clone, PartialEq)]
pub struct Job {
    pub layout: Arc<Layout>,
    pub live: bool,
    pub subject: Subject,
    pub hatch: HatchRequest,
    pub field: Option<FieldRequest>,
}

pub struct Rendering {
    pub request: FieldRequest,
    pub image: ColorImage,
    pub resolved: bool,
}

#[derive(Default)]
struct Exchange {
    job: Mutex<Option<Job>>,
    rendering: Mutex<Option<Rendering>>,
    outlook: Mutex<Option<ZoneOutlook>>,
    hatching: Mutex<Hatching>,
    busy: AtomicBool,
    failed: AtomicBool,
    stopped: AtomicBool,
}

pub struct Worker {
    exchange: Arc<Exchange>,
    last: Option<Job>,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    pub fn start() -> Self {
        let exchange = Arc::new(Exchange::default());
        let thread = thread::Builder::new().name("huygens-field".into()).spawn({
            let exchange = Arc::clone(&exchange);
            move || exchange.serve()
        });
        Self {
            exchange,
            last: None,
            thread: thread.ok(),
        }
    }

    /// Replaces a job that still waits. The same job again costs nothing.
    pub fn request(&mut self, job: Job) {
        if let Some(thread) = &self.thread
            && self.last.as_ref() != Some(&job)
        {
            *lock(&self.exchange.job) = Some(job.clone());
            self.last = Some(job);
            thread.thread().unpark();
        }
    }

    pub fn take_rendering(&self) -> Option<Rendering> {
        lock(&self.exchange.rendering).take()
    }

    pub fn outlook(&self) -> Option<ZoneOutlook> {
        *lock(&self.exchange.outlook)
    }

    pub fn hatching(&self) -> Hatching {
        Arc::clone(&lock(&self.exchange.hatching))
    }

    /// Whether a result is still to come.
    pub fn is_busy(&self) -> bool {
        let job = lock(&self.exchange.job);
        job.is_some() || self.exchange.busy.load(Relaxed)
    }

    pub fn has_failed(&self) -> bool {
        self.thread.is_none() || self.exchange.failed.load(Relaxed)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.exchange.stopped.store(true, Relaxed);
        wake_and_join(&mut self.thread);
    }
}

impl Exchange {
    fn serve(&self) {
        let mut model = None;
        while !self.stopped.load(Relaxed) {
            let Some(job) = self.next_job() else {
                thread::park();
                continue;
            };
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                let kept = model
                    .take()
                    .filter(|kept: &Model| kept.layout == job.layout);
                let new = || Model::new(Arc::clone(&job.layout), SPEED_OF_SOUND);
                self.work(model.insert(kept.unwrap_or_else(new)), &job);
            }));
            self.failed.store(outcome.is_err(), Relaxed);
        }
    }

    fn next_job(&self) -> Option<Job> {
        let mut job = lock(&self.job);
        self.busy.store(job.is_some(), Relaxed);
        job.take()
    }

    fn work(&self, model: &mut Model, job: &Job) {
        let subject = &job.subject;
        model.set_timing(job.live, DVec2::ZERO);
        let hatching = model.hatching(subject, job.hatch);
        *lock(&self.hatching) = hatching;
        let outlook = model.synthesis.outlook(&subject.settings, &subject.source);
        *lock(&self.outlook) = outlook;
        let Some(fine) = job.field else {
            return;
        };
        let field = model.field(subject, fine.frequency);
        let render = |request: FieldRequest, wanted: &dyn Fn() -> bool| {
            let wanted = || wanted() && !self.stopped.load(Relaxed);
            if let Some(image) = field.image(&request, wanted) {
                let resolved = field.resolves(&request);
                *lock(&self.rendering) = Some(Rendering {
                    request,
                    image,
                    resolved,
                });
            }
        };
        // The first image is always finished, or a source that keeps moving would never get one.
        let step = field.coarsest_step().clamp(fine.step, DRAFT * fine.step);
        render(FieldRequest { step, ..fine }, &|| true);
        if step > fine.step {
            render(fine, &|| lock(&self.job).is_none());
        }
    }
}
