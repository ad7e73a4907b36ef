use std::time::Instant;

use glam::{DVec3, dvec2, dvec3};
use nice_plug::params::InternalParamMut;
use nice_plug::prelude::FloatParam;
use rosc::{OscBundle, OscMessage, OscType};

use super::*;
use crate::instance::{Ports, Shared};

const PATIENCE: Duration = Duration::from_secs(30);

fn message(address: &str, args: &[OscType]) -> OscPacket {
    OscPacket::Message(OscMessage {
        addr: match address.starts_with('/') {
            true => address.into(),
            false => format!("/adm/obj/{address}"),
        },
        args: args.to_vec(),
    })
}

fn floats(address: &str, values: &[f32]) -> OscPacket {
    let args: Vec<_> = values.iter().map(|&value| value.into()).collect();
    message(address, &args)
}

fn bundle(content: Vec<OscPacket>) -> OscPacket {
    let timetag = (0, 1).into();
    OscPacket::Bundle(OscBundle { timetag, content })
}

fn objects() -> (Arc<Shared>, Objects) {
    let shared = Shared::new(Ports::wide(64), None);
    let document = Arc::new(Mutex::new(shared.document()));
    let objects = Objects::new(10.0, Arc::clone(&shared.params), document, Arc::default());
    (shared, objects)
}

fn ask(objects: &mut Objects, address: &str) -> Vec<f32> {
    let replies = objects.receive(message(address, &[]));
    let values = replies.into_iter().flat_map(|reply| reply.args);
    values.map(|value| value.float().unwrap()).collect()
}

fn automate(parameter: &FloatParam, value: f32) {
    // SAFETY: this stands in for the host, and nothing is playing.
    unsafe { parameter._internal_set_plain_value(value) };
}

#[track_caller]
fn assert_at(shared: &Shared, expected: DVec3) {
    let position = shared.sources()[0].position;
    assert!(position.abs_diff_eq(expected, 1e-4), "{position}");
}

fn socket() -> (UdpSocket, u16) {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let port = socket.local_addr().unwrap().port();
    (socket, port)
}

fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE);
        thread::sleep(POLL);
    }
}

#[test]
fn positions_follow_adm() {
    let (shared, mut objects) = objects();
    for (address, values, expected) in [
        ("2/xyz", &[0.1, -0.2, 0.3][..], dvec3(1.0, -2.0, 3.0)),
        ("2/x", &[7.0], dvec3(10.0, -2.0, 3.0)),
        ("2/xy", &[0.0, 0.4], dvec3(0.0, 4.0, 3.0)),
        ("2/elev", &[0.0], dvec3(0.0, 5.0, 0.0)),
        ("2/aed", &[90.0, 0.0, 0.5], dvec3(-5.0, 0.0, 0.0)),
        ("2/dist", &[0.0], dvec3(0.0, 0.0, 0.0)),
        ("2/azim", &[-90.0], dvec3(0.0, 0.0, 0.0)),
        ("2/dist", &[0.2], dvec3(2.0, 0.0, 0.0)),
        ("*/dmax", &[20.0], dvec3(4.0, 0.0, 0.0)),
        ("2/z", &[1.0], dvec3(2.0, 0.0, 10.0)),
        ("2/x", &[f32::NAN], dvec3(2.0, 0.0, 10.0)),
        ("2/xyz", &[0.5, 0.5], dvec3(2.0, 0.0, 10.0)),
        ("2/x/y", &[0.5], dvec3(2.0, 0.0, 10.0)),
        ("18/x", &[0.5], dvec3(2.0, 0.0, 10.0)),
    ] {
        assert_eq!(objects.receive(floats(address, values)), []);
        let position = shared.sources()[1].position;
        assert!(
            position.abs_diff_eq(expected, 1e-5),
            "{address}: {position}"
        );
    }
    assert_eq!(shared.sources()[0].position, dvec3(0.0, 3.75, 0.0));
}

#[test]
fn a_position_out_of_range_keeps_its_direction() {
    let (shared, mut objects) = objects();
    objects.receive(floats("1/dmax", &[60.0]));
    objects.receive(floats("1/x", &[1.0]));
    assert_at(&shared, dvec3(30.0, 3.75 / 2.0, 0.0));
    objects.receive(floats("1/aed", &[-30.0, 0.0, 1.0]));
    assert_at(&shared, dvec3(30.0 / 3_f64.sqrt(), 30.0, 0.0));
    assert_eq!(ask(&mut objects, "1/aed"), [-30.0, 0.0, 1.0]);
    objects.receive(floats("1/xyz", &[-0.5, 0.25, 0.5]));
    assert_at(&shared, dvec3(-10.0, 5.0, 10.0));
}

#[test]
fn a_change_of_scale_and_back_loses_nothing() {
    for (address, values, expected) in [
        ("1/xyz", &[0.9, -0.4, 0.7][..], dvec3(9.0, -4.0, 7.0)),
        ("1/x", &[0.9], dvec3(9.0, 3.75, 0.0)),
        ("1/aed", &[90.0, 0.0, 0.8], dvec3(-8.0, 0.0, 0.0)),
    ] {
        let (shared, mut objects) = objects();
        objects.receive(floats(address, values));
        objects.receive(floats("1/w", &[0.5]));
        for scale in [60.0, 1e6, 0.0, f32::MAX, 10.0] {
            objects.receive(floats("1/dmax", &[scale]));
            assert_eq!(ask(&mut objects, address), values);
            assert_eq!(ask(&mut objects, "1/dmax"), [scale.max(0.1)]);
        }
        assert_at(&shared, expected);
        assert_eq!(shared.sources()[0].width, 5.0);
    }
}

#[test]
fn replies_stay_within_the_specification_s_ranges() {
    let (shared, mut objects) = objects();
    let (params, source) = (&shared.params, &shared.params.sources[0]);
    for parameter in [&source.x, &source.mix.width, &params.listener_y] {
        automate(parameter, 30.0);
    }
    assert_eq!(ask(&mut objects, "1/xyz"), [1.0, 0.125, 0.0]);
    assert_eq!(ask(&mut objects, "1/{dist,x,y,w}"), [1.0, 1.0, 0.375, 1.0]);
    assert_eq!(ask(&mut objects, "/adm/lis/xyz"), [0.0, 1.0, 0.0]);
    let name = |length| message("1/name", &["é".repeat(length).into()]);
    let replies = objects.receive(bundle(vec![name(200), message("1/name", &[])]));
    assert!(replies.into_iter().map(OscPacket::Message).eq([name(128)]));
}

#[test]
fn the_listener_is_placed_and_turned_until_the_host_does_it() {
    let (shared, mut objects) = objects();
    objects.receive(floats("/adm/lis/xyz", &[0.25, -0.5, 1.0]));
    objects.receive(floats("/adm/lis/ypr", &[45.0, 10.0, -200.0]));
    let heard = || (shared.settings().listener, shared.settings().yaw);
    assert_eq!(heard(), (dvec2(2.5, -5.0), 45.0));
    assert_eq!(ask(&mut objects, "/adm/lis/ypr"), [45.0, 10.0, -180.0]);
    objects.receive(floats("1/dmax", &[2.0]));
    assert_eq!(heard().0, dvec2(2.5, -5.0));
    objects.receive(floats("*/dmax", &[20.0]));
    assert_eq!(heard().0, dvec2(5.0, -10.0));
    automate(&shared.params.listener_x, 15.0);
    automate(&shared.params.listener_yaw, -90.0);
    assert_eq!(heard(), (dvec2(15.0, -10.0), -90.0));
    assert_eq!(ask(&mut objects, "/adm/lis/xyz"), [0.75, -0.5, 1.0]);
}

#[test]
fn a_reader_never_sees_half_of_a_packet() {
    let (shared, mut objects) = objects();
    let packet = |step: u16| {
        let value = f32::from(step) / f32::from(u16::MAX);
        let position = match step % 2 {
            0 => floats("1/xyz", &[value; 3]),
            _ => bundle(
                ["1/x", "1/y", "1/z"]
                    .map(|axis| floats(axis, &[value]))
                    .into(),
            ),
        };
        bundle(vec![position, floats("1/w", &[value])])
    };
    objects.receive(packet(0));
    thread::scope(|scope| {
        let sender =
            scope.spawn(|| (1..30_000).for_each(|step| drop(objects.receive(packet(step)))));
        while !sender.is_finished() {
            let source = shared.params.sources[0].source();
            assert_eq!(source.position, DVec3::splat(source.width));
        }
    });
}

#[test]
fn bundles_set_in_order_and_queries_are_answered_once() {
    let (shared, mut objects) = objects();
    let replies = objects.receive(bundle(vec![
        floats("3/gain", &[2.0]),
        bundle(vec![floats("[3-4]/gain", &[0.1])]),
        message("4/mute", &[true.into()]),
        message("3/name", &["Cello, „links“".into()]),
        floats("3/xy", &[-0.5, 0.0]),
        message("3/{azim,name,mute}", &[]),
        message("3/azim", &[]),
    ]));
    let expected = [
        floats("3/azim", &[90.0]),
        message("3/mute", &[0.into()]),
        message("3/name", &["Cello, „links“".into()]),
    ];
    assert!(replies.into_iter().map(OscPacket::Message).eq(expected));
    let gains = shared.sources().map(|source| source.gain as f32);
    assert_eq!(gains[1..5], [1.0, 0.1, 0.0, 1.0]);
}

#[test]
fn a_port_is_reported_while_in_use_then_served_and_then_freed() {
    let shared = Shared::new(Ports::wide(64), None);
    let ((occupant, port), (client, reply_port)) = (socket(), socket());
    let defaults = shared.document().osc;
    assert!(!defaults.enabled && !defaults.network);
    shared.edit(|document| {
        document.osc = OscSetup {
            enabled: true,
            port,
            reply_port,
            ..defaults
        };
    });
    assert!(
        shared.messages()[0]
            .text
            .contains(&format!("{port} is in use"))
    );
    drop(occupant);
    wait_until(|| shared.messages().is_empty());

    let ask = |packet: OscPacket, noise: &[u8]| {
        for bytes in [noise, &encoder::encode(&packet).unwrap()] {
            client.send_to(bytes, (Ipv4Addr::LOCALHOST, port)).unwrap();
        }
        let mut reply = [0; 256];
        let length = client.recv(&mut reply).unwrap();
        decoder::decode_udp(&reply[..length]).unwrap().1
    };
    let packet = bundle(vec![floats("1/x", &[0.25]), message("1/x", &[])]);
    let good = encoder::encode(&floats("9/xyz", &[0.1, 0.2, 0.3])).unwrap();
    let mut random = fastrand::Rng::with_seed(6);
    for length in 0..good.len() {
        let mut damaged = good.clone();
        damaged[length] = random.u8(..);
        for noise in [&good[..length], &damaged] {
            // Without its type tags a message is a query, whose answer would come first.
            let is_query = |p| matches!(p, (_, OscPacket::Message(m)) if m.args.is_empty());
            if !decoder::decode_udp(noise).is_ok_and(is_query) {
                assert_eq!(ask(packet.clone(), noise), floats("1/x", &[0.25]));
            }
        }
    }
    // 9 kB is the largest datagram that macOS sends by default.
    let nested = [b"/a\0\0,", &[b'['; 4500][..], &[b']'; 4500], b"\0\0\0"].concat();
    assert_eq!(ask(packet, &nested), floats("1/x", &[0.25]));
    assert_eq!(shared.sources()[0].position.x, 2.5);

    shared.edit(|document| document.osc.enabled = false);
    assert_eq!(shared.sources()[0].position.x, 0.0);
    UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).unwrap();
}
