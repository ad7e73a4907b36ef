//! The thread that builds engines for a [`Switch`](super::Switch), and frees those it is done with.

use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::thread::{self, JoinHandle, Thread};
use std::{io, mem, panic};

use rtrb::{Consumer, Producer, PushError, RingBuffer};
use triple_buffer::{Input, Output, TripleBuffer};

use super::{Built, Config, Plan};
use crate::engine::background;
use crate::threads::{lock, wake_and_join};

/// The builder empties the queue before each delivery. Until the next one, the switch can retire
/// no more than the two engines that it holds, one that was waiting, and that delivery.
const RETIRED_CAPACITY: usize = 4;

#[derive(Default)]
struct Orders {
    /// A newer plan replaces one that has not been started.
    plan: Option<Plan>,
    building: bool,
    failed: bool,
    closed: bool,
}

#[derive(Default)]
struct Desk {
    orders: Mutex<Orders>,
    finished: Condvar,
}

impl Desk {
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
    desk: Arc<Desk>,
    thread: Option<JoinHandle<()>>,
}

/// The audio thread's end.
pub(super) struct Deliveries {
    newest: Output<Option<Box<Built>>>,
    retired: Producer<Box<Built>>,
    desk: Arc<Desk>,
    builder: Thread,
}

impl Builder {
    pub(super) fn spawn(config: Config) -> io::Result<(Self, Deliveries)> {
        let desk = Arc::new(Desk::default());
        let (outbox, newest) = TripleBuffer::default().split();
        let (retired, bin) = RingBuffer::new(RETIRED_CAPACITY);
        let thread = thread::Builder::new().name("huygens-builder".into());
        let thread = thread.spawn({
            let desk = Arc::clone(&desk);
            move || {
                background::enter();
                work(&desk, config, outbox, bin);
            }
        })?;
        let deliveries = Deliveries {
            newest,
            retired,
            desk: Arc::clone(&desk),
            builder: thread.thread().clone(),
        };
        let thread = Some(thread);
        Ok((Self { desk, thread }, deliveries))
    }

    pub fn request(&self, plan: Plan) {
        self.desk.orders().plan = Some(plan);
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }

    /// Blocks until the switch can take the engine of the last plan.
    pub fn wait(&self) {
        self.desk.wait();
    }

    /// Whether the last build panicked, which leaves the engine before it playing.
    pub fn has_failed(&self) -> bool {
        self.desk.orders().failed
    }
}

impl Drop for Builder {
    fn drop(&mut self) {
        self.desk.orders().closed = true;
        self.desk.finished.notify_all();
        wake_and_join(&mut self.thread);
    }
}

impl Deliveries {
    pub fn take(&mut self) -> Option<Box<Built>> {
        self.newest.update();
        self.newest.output_buffer_mut().take()
    }

    pub fn retire(&mut self, built: Box<Built>) {
        if let Err(PushError::Full(built)) = self.retired.push(built) {
            // Out of reach by the capacity, and a leak would be better than a dropout.
            mem::forget(built);
        }
        self.builder.unpark();
    }

    pub fn wait(&self) {
        self.desk.wait();
    }
}

fn work(
    desk: &Desk,
    config: Config,
    mut outbox: Input<Option<Box<Built>>>,
    mut bin: Consumer<Box<Built>>,
) {
    loop {
        while bin.pop().is_ok() {}
        let mut orders = desk.orders();
        if orders.closed {
            return;
        }
        let plan = orders.plan.take();
        orders.building = plan.is_some();
        drop(orders);
        let Some(plan) = plan else {
            desk.finished.notify_all();
            thread::park();
            continue;
        };
        let built = panic::catch_unwind(|| Built::new(&plan, config)).ok();
        desk.orders().failed = built.is_none();
        if built.is_some() {
            outbox.write(built);
            // An engine that was never taken comes back in exchange.
            *outbox.input_buffer_mut() = None;
        }
    }
}
