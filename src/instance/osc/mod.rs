//! ADM-OSC in: a thread that listens on a UDP port for as long as its [`Receiver`] lives.

mod address;
mod object;
mod objects;
mod pattern;

use std::io::ErrorKind;
use std::net::{Ipv4Addr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rosc::{OscPacket, decoder, encoder};

use super::document::{Document, OscSetup};
use super::edits::Edits;
use super::params::Parameters;
use crate::threads::{lock, wake_and_join};
use objects::Objects;

/// How long the thread may take to notice that it should stop.
const POLL: Duration = Duration::from_millis(25);
const RETRY: Duration = Duration::from_millis(250);

/// Bundles and arrays are decoded and dropped by recursion, and a datagram has room for 32,000
/// levels of them. Pages of the stack that are never reached cost nothing.
const STACK_BYTES: usize = 32 << 20;

#[derive(Default)]
struct Status {
    stopped: AtomicBool,
    fault: Mutex<Option<String>>,
}

pub struct Receiver {
    status: Arc<Status>,
    thread: Option<JoinHandle<()>>,
}

impl Receiver {
    /// The port is open on return, or [`Self::fault`] says why not and the thread keeps trying.
    pub fn start(
        setup: OscSetup,
        params: Arc<Parameters>,
        document: Arc<Mutex<Arc<Document>>>,
        edits: Arc<Edits>,
    ) -> Self {
        let status = Arc::new(Status::default());
        let mut socket = status.open(setup);
        let mut objects = Objects::new(setup.scale, params, document, edits);
        let thread = thread::Builder::new().name("huygens-osc".into());
        let thread = thread.stack_size(STACK_BYTES).spawn({
            let status = Arc::clone(&status);
            move || {
                let mut datagram = vec![0; 1 << 16];
                while !status.stopped.load(Relaxed) {
                    if let Some(socket) = &socket {
                        serve(socket, setup.reply_port, &mut datagram, &mut objects);
                    } else {
                        thread::park_timeout(RETRY);
                        socket = status.open(setup);
                    }
                }
            }
        });
        let thread = thread
            .map_err(|error| *lock(&status.fault) = Some(format!("OSC cannot start: {error}.")))
            .ok();
        Self { status, thread }
    }

    pub fn fault(&self) -> Option<String> {
        lock(&self.status.fault).clone()
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        self.status.stopped.store(true, Relaxed);
        wake_and_join(&mut self.thread);
    }
}

impl Status {
    fn open(&self, OscSetup { network, port, .. }: OscSetup) -> Option<UdpSocket> {
        let address = if network {
            Ipv4Addr::UNSPECIFIED
        } else {
            Ipv4Addr::LOCALHOST
        };
        let socket = UdpSocket::bind((address, port))
            .and_then(|socket| socket.set_read_timeout(Some(POLL)).map(|()| socket));
        *lock(&self.fault) = socket.as_ref().err().map(|error| match error.kind() {
            ErrorKind::AddrInUse => format!(
                "OSC port {port} is in use by another instance or program. Choose another port, \
                 or Huygens will take this one when it is free."
            ),
            _ => format!("OSC port {port} cannot be opened: {error}."),
        });
        socket.ok()
    }
}

/// Handles the next datagram, if one comes in time and is well formed.
fn serve(socket: &UdpSocket, reply_port: u16, datagram: &mut [u8], objects: &mut Objects) {
    let Ok((length, sender)) = socket.recv_from(datagram) else {
        return;
    };
    let Ok((_, packet)) = decoder::decode_udp(&datagram[..length]) else {
        return;
    };
    for reply in objects.receive(packet) {
        if let Ok(bytes) = encoder::encode(&OscPacket::Message(reply)) {
            // Like any datagram, a reply may be lost.
            let _ = socket.send_to(&bytes, (sender.ip(), reply_port));
        }
    }
}

#[cfg(test)]
mod tests;
