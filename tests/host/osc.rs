//! ADM-OSC in a hosted plugin, on loopback ports that the system has just handed out.

use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

use rosc::{OscMessage, OscPacket, OscType, decoder, encoder};
use serde_json::json;

use crate::clap_host::WIDE_64;
use crate::rig::{Rig, State};
use crate::signals::{RATE, loudest, tone};

pub fn socket() -> (UdpSocket, u16) {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = socket.local_addr().unwrap().port();
    (socket, port)
}

pub fn listen(state: &mut State, port: u16, reply_port: u16) {
    state.document["osc"] = json!({
        "enabled": true, "network": false, "port": port, "reply_port": reply_port, "scale": 4.6,
    });
}

#[test]
fn a_message_moves_the_sound_until_the_host_does() {
    let ((client, reply_port), port) = (socket(), socket().1);
    client
        .set_read_timeout(Some(Duration::from_secs(30)))
        .unwrap();
    let mut rig = Rig::with(WIDE_64, |state| {
        state.set_ring(64, 2.0);
        listen(state, port, reply_port);
    });
    let send = |address: &str, args: Vec<OscType>| {
        let addr = address.to_owned();
        let bytes = encoder::encode(&OscPacket::Message(OscMessage { addr, args })).unwrap();
        client.send_to(&bytes, (Ipv4Addr::LOCALHOST, port)).unwrap();
    };
    let signal = tone(500.0, RATE / 2);
    assert_eq!(loudest(&rig.play(&signal, &[])), 1);

    send(
        "/adm/obj/1/aed",
        vec![90_f32.into(), 0_f32.into(), 0.5_f32.into()],
    );
    send("/adm/obj/1/name", vec!["Oboe".into()]);
    // The answer shows that the messages before it have arrived.
    send("/adm/obj/1/x", Vec::new());
    let mut reply = [0; 64];
    let length = client.recv(&mut reply).unwrap();
    let expected = OscPacket::Message(OscMessage {
        addr: "/adm/obj/1/x".into(),
        args: vec![(-0.5_f32).into()],
    });
    assert_eq!(decoder::decode_udp(&reply[..length]).unwrap().1, expected);
    assert_eq!(loudest(&rig.play(&signal, &[])), 49);
    assert_eq!(
        State::of(&mut rig.plugin).document["sources"][0]["name"],
        "Oboe"
    );

    // Hosts repeat the value of a flat envelope, which must not take the source back.
    let repeated = rig.plugin.event(0, "Source 1 X", 0);
    assert_eq!(loudest(&rig.play(&signal, &[repeated])), 49);
    let moved = rig.plugin.event(0, "Source 1 X", 2.3);
    assert_eq!(loudest(&rig.play(&signal, &[moved])), 17);

    assert!(UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).is_err());
    drop(rig);
    UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).unwrap();
}
