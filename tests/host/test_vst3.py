"""Plays the bundled VST3 in DawDreamer, a JUCE host. Run `cargo xtask bundle` first."""

import os
import re
import struct
from pathlib import Path

import dawdreamer
import numpy as np
import pytest

RATE = 48_000
SPEED_OF_SOUND = 343.0
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
BUNDLE = Path(os.environ.get("HUYGENS_VST3", TARGET / "bundled" / "Huygens.vst3"))

# A fresh instance has a line of 32 loudspeakers, 4 m long and 2 m ahead, from left to right.
LOUDSPEAKERS = np.column_stack([(np.arange(32) - 15.5) / 8, np.full(32, 2.0)])
TIME = np.arange(RATE // 2) / RATE
BURST = 0.5 * np.exp(-(((TIME - 0.1) / 0.002) ** 2)) * np.cos(2 * np.pi * 600 * (TIME - 0.1))


@pytest.fixture(autouse=True)
def no_default_room(monkeypatch, tmp_path):
    monkeypatch.setenv("HUYGENS_CONFIG_DIR", str(tmp_path))


class Host:
    def __init__(self, block=512, rate=RATE):
        self.engine = dawdreamer.RenderEngine(rate, block)
        self.plugin = self.engine.make_plugin_processor("huygens", str(BUNDLE.resolve()))
        self.plugin.enable_all_buses()

    def index(self, name):
        descriptions = self.plugin.get_parameters_description()
        return next(entry["index"] for entry in descriptions if entry["name"] == name)

    def place(self, x, y):
        for name, metres in [("Source 1 X", x), ("Source 1 Y", y)]:
            self.plugin.set_parameter(self.index(name), 0.5 + metres / 60)

    def play(self, *inputs):
        track = self.engine.make_playback_processor("track", np.float32(inputs))
        self.engine.load_graph([(track, []), (self.plugin, ["track"])])
        self.engine.render(len(inputs[0]) / RATE)
        return self.engine.get_audio()


def energies(channels):
    return np.sum(np.square(channels), axis=-1)


def decibels(error, reference):
    return 10 * np.log10(energies(error) / energies(reference))


def delayed(signals, seconds):
    frequencies = np.fft.rfftfreq(signals.shape[-1], 1 / RATE)
    turn = np.exp(-2j * np.pi * np.multiply.outer(seconds, frequencies))
    return np.fft.irfft(np.fft.rfft(signals) * turn)


def preset(saved):
    """JUCE's saved state as a VST3 preset, since DawDreamer's `load_state` opens a window."""
    size, text = re.search(rb"<IComponent>(\d+)\.(.*?)<", saved).groups()
    digits = b".ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+"
    number = sum(digits.index(digit) << 6 * place for place, digit in enumerate(text))
    state = number.to_bytes(int(size), "little")
    class_id = b"HuygensWfsStereo".hex().upper().encode()
    header = struct.pack("<4si32sq", b"VST3", 1, class_id, 48 + len(state))
    return header + state + struct.pack("<4si4sqq", b"List", 1, b"Comp", 48, len(state))


def test_a_fresh_instance_plays_either_side_on_the_first_32_of_64_outputs():
    left = Host().play(BURST, 0 * BURST)
    assert left.shape == (64, len(BURST))
    assert np.all(energies(left[:32]) > 0)
    assert not left[32:].any()
    assert np.array_equal(Host().play(0 * BURST, BURST), left)


def test_with_its_other_buses_off_the_main_bus_plays_as_before():
    whole, reduced = Host(), Host()
    reduced.plugin.disable_nonmain_buses()
    for host in whole, reduced:
        host.place(-2, 2.5)
    expected, played = whole.play(BURST, BURST), reduced.play(BURST, BURST)
    assert np.all(energies(expected[:2]) > 0)
    assert np.array_equal(played[:2], expected[:2])
    assert not played[2:].any()


def test_the_last_of_sixteen_inputs_plays_through_source_8():
    inputs = [0 * BURST] * 15 + [BURST]
    assert Host().play(*inputs).any()
    muted = Host()
    muted.plugin.set_parameter(muted.index("Source 8 mute"), 1)
    assert not muted.play(*inputs).any()


def test_bypass_fades_to_silence_and_lets_no_dry_signal_through():
    host = Host()
    time = np.arange(RATE) / RATE
    host.plugin.set_automation(host.index("Bypass"), np.float32(time >= 0.5))
    tone = 0.25 * np.sin(2 * np.pi * 500 * time)
    feeds = host.play(tone, tone)
    bends = np.abs(np.diff(feeds[16], 2))
    assert 0 < bends[RATE // 2 :].max() < 1.1 * bends[RATE // 4 : RATE // 2].max()
    assert np.abs(feeds[:, 9 * RATE // 10 :]).max() < 1e-6


def test_an_unsupported_sample_rate_is_silent():
    assert not Host(rate=768_000).play(BURST, BURST).any()


@pytest.mark.parametrize("source", [(-1.0, 3.0), (0.8, 4.0)])
def test_the_outputs_make_the_wavefront_of_the_source(source):
    host = Host()
    host.place(*source)
    feeds = host.play(BURST, BURST)[:32]

    # Each loudspeaker plays when the wave reaches it, so no two channels can have been swapped.
    power = np.square(feeds)
    arrivals = power @ TIME / power.sum(axis=1)
    travel = np.linalg.norm(LOUDSPEAKERS - source, axis=1) / SPEED_OF_SOUND
    assert np.ptp(arrivals - travel) < 3 / RATE

    # At the listener they add up to s / r, as late as the plugin says.
    distances = np.linalg.norm(LOUDSPEAKERS, axis=1)
    pressure = (1 / distances) @ delayed(feeds, distances / SPEED_OF_SOUND)
    latency = host.plugin.get_latency_samples() / RATE
    expected = delayed(BURST, latency) / np.linalg.norm(source)
    assert decibels(pressure - expected, expected) < -15


def test_automation_carries_the_sound_along_the_array():
    host = Host()
    host.place(0, 2.2)
    time = np.arange(2 * RATE) / RATE
    path = -1.5 + 1.5 * time
    host.plugin.set_automation(host.index("Source 1 X"), np.float32(0.5 + path / 60))
    tone = 0.25 * np.sin(2 * np.pi * 500 * time)
    feeds = host.play(tone, tone)
    for frame in range(RATE // 4, 2 * RATE, RATE // 4):
        loudest = np.argmax(energies(feeds[:, frame : frame + 960]))
        assert abs(LOUDSPEAKERS[loudest, 0] - path[frame]) < 0.2


def test_saved_state_sounds_the_same_at_another_block_size(tmp_path):
    first, second = Host(512), Host(100)
    first.place(1.2, 2.5)
    expected = first.play(BURST, BURST)
    first.plugin.save_state(str(tmp_path / "state"))
    (tmp_path / "a.vstpreset").write_bytes(preset((tmp_path / "state").read_bytes()))
    second.plugin.load_vst3_preset(str(tmp_path / "a.vstpreset"))
    assert np.array_equal(second.play(BURST, BURST), expected)
