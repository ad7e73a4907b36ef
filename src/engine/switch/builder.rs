//! The thread that builds engines and installations for a switch, and frees those it is done with.

use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::thread::{self, JoinHandle, Thread};
use std::{io, mem, panic};

use rtrb::{Consumer, Producer, PushError, RingBuffer};
use triple_buffer::{Input, Output, TripleBuffer};

use super::plan::{Built, Plan};
use crate::engine::background;
use crate::engine::config::Dimensions;
use crate::engine::installation::Installation;
use crate::threads::{lock, wake_and_join};

/// The builder empties the queue before each delivery. Until the next one, the switch can retire
/// no more than the two engines that it holds, one that was waiting, and that delivery.
const RETIRED_CAPACITY: usize = 4;

/// New trims and mutes, and the generation of the engine that they are for.
type Retrim = Option<(u64, Arc<Installation>)>;

#[derive(Default)]
struct Orders {
    /// A newer plan replaces one that has not been started.
    plan: Option<Plan>,
    building: bool,
    failed: bool,
    closed: bool,
}

#[derive(Default)]
struct Mailbox {
    orders: Mutex<Orders>,
    finished: Condvar,
    /// Every installation that an engine may hold, so that the audio thread never drops the last
    /// reference. They are kept here, because the audio thread's end can outlive the builder.
    installations: Mutex<Vec<Arc<Installation>>>,
}

impl Mailbox {
    fn orders(&self) -> MutexGuard<'_, Orders> {
        lock(&self.orders)
    }

    fn wait(&self) {
        let busy = |o: &mut Orders| !o.closed && (o.building || o.plan.is_some());
        drop(self.finished.wait_while(self.orders(), busy));
    }
}

/// Takes plans from any thread but the audio thread. Dropping it joins its thread.
pub struct Builder {
    mailbox: Arc<Mailbox>,
    thread: Option<JoinHandle<()>>,
}

/// The audio thread's end.
pub(super) struct Deliveries {
    engines: Output<Option<Box<Built>>>,
    retrims: Output<Retrim>,
    retired: Producer<Box<Built>>,
    mailbox: Arc<Mailbox>,
    builder: Thread,
}

/// The newest engine, as far as the builder must remember it.
struct Newest {
    plan: Plan,
    generation: u64,
    dimensions: Dimensions,
    installation: Arc<Installation>,
}

impl Newest {
    fn new(plan: &Plan, built: &Built) -> Self {
        Self {
            plan: plan.clone(),
            generation: built.generation,
            dimensions: built.engine.dimensions().clone(),
            installation: Arc::clone(built.engine.installation()),
        }
    }
}

/// The builder's end.
struct BuilderThread {
    mailbox: Arc<Mailbox>,
    newest: Newest,
    engines: Input<Option<Box<Built>>>,
    retrims: Input<Retrim>,
    retired: Consumer<Box<Built>>,
}

impl Builder {
    /// `first` has been built for `plan`.
    pub(super) fn spawn(plan: &Plan, first: &Built) -> io::Result<(Self, Deliveries)> {
        let mailbox = Arc::new(Mailbox::default());
        let (engines, retrims) = (
            TripleBuffer::default().split(),
            TripleBuffer::default().split(),
        );
        let (retired, bin) = RingBuffer::new(RETIRED_CAPACITY);
        lock(&mailbox.installations).push(Arc::clone(first.engine.installation()));
        let workshop = BuilderThread {
            mailbox: Arc::clone(&mailbox),
            newest: Newest::new(plan, first),
            engines: engines.0,
            retrims: retrims.0,
            retired: bin,
        };
        let thread = thread::Builder::new()
            .name("huygens-builder".into())
            .spawn(|| workshop.work())?;
        let deliveries = Deliveries {
            engines: engines.1,
            retrims: retrims.1,
            retired,
            mailbox: Arc::clone(&mailbox),
            builder: thread.thread().clone(),
        };
        let thread = Some(thread);
        Ok((Self { mailbox, thread }, deliveries))
    }

    pub fn request(&self, plan: Plan) {
        self.mailbox.orders().plan = Some(plan);
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }

    /// Blocks until the switch can take up the last plan.
    pub fn wait(&self) {
        self.mailbox.wait();
    }

    /// Whether the last build panicked, which leaves the engine before it playing.
    pub fn has_failed(&self) -> bool {
        self.mailbox.orders().failed
    }
}

impl Drop for Builder {
    fn drop(&mut self) {
        self.mailbox.orders().closed = true;
        self.mailbox.finished.notify_all();
        wake_and_join(&mut self.thread);
    }
}

impl Deliveries {
    pub fn take(&mut self) -> Option<Box<Built>> {
        self.engines.update();
        self.engines.output_buffer_mut().take()
    }

    /// Gives an engine its newest trims and mutes.
    pub fn retrim(&mut self, built: &mut Built) {
        if let Some((generation, installation)) = self.retrims.read()
            && *generation == built.generation
            && !Arc::ptr_eq(installation, built.engine.installation())
        {
            built.engine.install(installation);
        }
    }

    pub fn retire(&mut self, built: Box<Built>) {
        if let Err(PushError::Full(built)) = self.retired.push(built) {
            // Out of reach by the capacity, and a leak would be better than a dropout.
            mem::forget(built);
        }
        self.builder.unpark();
    }

    pub fn wait(&self) {
        self.mailbox.wait();
    }
}

impl BuilderThread {
    fn work(mut self) {
        background::enter();
        loop {
            while self.retired.pop().is_ok() {}
            lock(&self.mailbox.installations)
                .retain(|installation| Arc::strong_count(installation) > 1);
            let mut orders = self.mailbox.orders();
            if orders.closed {
                return;
            }
            let plan = orders.plan.take();
            orders.building = plan.is_some();
            drop(orders);
            let Some(plan) = plan else {
                self.mailbox.finished.notify_all();
                thread::park();
                continue;
            };
            let failed =
                panic::catch_unwind(panic::AssertUnwindSafe(|| self.build(&plan))).is_err();
            self.mailbox.orders().failed = failed;
        }
    }

    fn build(&mut self, plan: &Plan) {
        let newest = &mut self.newest;
        if newest.plan.differs_in_trims_alone(plan) {
            let array = newest.installation.array.for_layout(&plan.layout);
            newest.installation = Installation::new(&plan.layout, array, &newest.dimensions);
            self.retrims
                .write(Some((newest.generation, Arc::clone(&newest.installation))));
        } else {
            let built = Built::new(plan, newest.generation + 1);
            *newest = Newest::new(plan, &built);
            self.engines.write(Some(built));
            // An engine that was never taken comes back in exchange.
            *self.engines.input_buffer_mut() = None;
        }
        lock(&self.mailbox.installations).push(Arc::clone(&newest.installation));
    }
}
