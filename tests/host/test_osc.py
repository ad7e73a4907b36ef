"""Steers the bundled VST3 with `adm-osc`, the package of the specification, on loopback."""

import json
import queue
import socket
import struct

import numpy as np
import pytest
from adm_osc import OscClientServer
from adm_osc import stable_params as adm
from adm_osc.handler import adm_handler
from adm_osc.protocol import ValueType, get_stable_parameters
from test_vst3 import BURST, Host, decibels, no_default_room, preset  # noqa: F401

LOOPBACK = "127.0.0.1"
UNSUPPORTED = {"dref", "change"}
SUPPORTED = [p for p in get_stable_parameters() if p.osc_command not in UNSUPPORTED]
# The package's catalogue is keyed by name, so the listener's x, y, z and xyz hide the objects'.
SUPPORTED += [p for p in (adm.x, adm.y, adm.z, adm.xyz) if p not in SUPPORTED]


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


class Controller(OscClientServer):
    def __init__(self):
        self.port, self.replies = free_port(), queue.Queue()
        super().__init__(LOOPBACK, out_port=self.port, in_port=0)
        self.reply_port = self.server.server_address[1]
        self.dispatcher.map("/adm/*", lambda *message: self.replies.put(message))

    @staticmethod
    def address(parameter):
        return parameter.get_osc_command(1 if parameter.object_type.msg_name == "obj" else None)

    def set(self, parameter, value):
        self.send_message(self.address(parameter), value)

    def ask(self, parameter):
        """The package raises an error for a reply of the wrong type or out of range."""
        self.send_message(self.address(parameter), None)
        address, *values = self.replies.get(timeout=30)
        assert address == self.address(parameter)
        adm_handler(address, *values)
        return values


def listen(host, controller, folder):
    host.plugin.save_state(str(folder / "state"))
    saved = preset((folder / "state").read_bytes())
    (end,) = struct.unpack_from("<q", saved, 40)
    state = json.loads(saved[48:end])
    document = json.loads(state["fields"]["document"])
    document["osc"] |= {"enabled": True, "port": controller.port}
    document["osc"] |= {"reply_port": controller.reply_port}
    state["fields"]["document"] = json.dumps(document)
    data = json.dumps(state).encode()
    header = saved[:40] + struct.pack("<q", 48 + len(data))
    (folder / "osc.vstpreset").write_bytes(
        header + data + saved[end:-8] + struct.pack("<q", len(data))
    )
    host.plugin.load_vst3_preset(str(folder / "osc.vstpreset"))


@pytest.fixture
def host():
    return Host()


@pytest.fixture
def controller(host, tmp_path):
    controller = Controller()
    try:
        listen(host, controller, tmp_path)
        yield controller
    finally:
        controller.server.shutdown()
        controller.server.server_close()


def assert_sounds_like(host, parameters):
    """`parameters` has places in metres, as another instance gets them from its host."""
    other = Host()
    for name, metres in parameters.items():
        other.plugin.set_parameter(other.index(name), 0.5 + metres / 60)
    heard, expected = (each.play(BURST, BURST).ravel() for each in (host, other))
    assert decibels(heard - expected + 1e-12, expected) < -60


def test_every_message_is_answered_with_what_was_sent(controller):
    for parameter in SUPPORTED:
        for kind in (ValueType.Max, ValueType.Min, ValueType.Default):
            sent = "Oboe" if parameter is adm.name else parameter.get_value_by_type(kind)
            controller.set(parameter, sent)
            expected = 0.1 if parameter is adm.dmax and sent == 0 else sent
            assert controller.ask(parameter) == pytest.approx(list(np.ravel(expected)), abs=1e-6)


def test_a_position_out_of_range_plays_from_its_direction(host, controller):
    controller.set(adm.dmax, 60.0)
    controller.set(adm.aed, [-30.0, 0.0, 1.0])
    assert controller.ask(adm.aed) == [-30, 0, 1]
    assert_sounds_like(host, {"Source 1 X": 30 * np.tan(np.radians(30)), "Source 1 Y": 30})


def test_a_change_of_scale_and_back_loses_nothing(host, controller):
    controller.set(adm.xyz, [-0.25, 0.75, 0.0])
    for metres in (100.0, 0.5, 10.0):
        controller.set(adm.dmax, metres)
        assert controller.ask(adm.xyz) == [-0.25, 0.75, 0]
    assert_sounds_like(host, {"Source 1 X": -2.5, "Source 1 Y": 7.5})


def test_the_listener_moves(host, controller):
    controller.send_listener_cartesian_position([0.125, -0.0625, 0.0])
    assert controller.ask(adm.lis_xyz) == [0.125, -0.0625, 0]
    assert_sounds_like(host, {"Listener X": 1.25, "Listener Y": -0.625})


def test_replies_stay_in_range_wherever_the_host_puts_things(host, controller):
    for name in ("Source 1 X", "Source 1 Y", "Source 1 Z", "Source 1 width", "Listener X"):
        host.plugin.set_parameter(host.index(name), 1.0)
    host.play(BURST, BURST)
    for parameter in SUPPORTED:
        controller.ask(parameter)
    assert controller.ask(adm.xyz) == pytest.approx([1, 1, 1 / 3])
