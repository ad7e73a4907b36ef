"""Plays the VST3 in Ardour, from a session that was saved and opened again."""

import json
import os
import re
import shutil
import subprocess
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

RATE = 48_000
SPEED_OF_SOUND = 343.0
# Seconds by which a steady movement trails the positions that Ardour sends.
MOTION_LAG = 0.025
SCRIPT = Path(__file__).with_name("ardour.lua")
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
BUNDLE = Path(os.environ.get("HUYGENS_VST3", TARGET / "bundled" / "Huygens.vst3"))
LUA = next(iter(sorted(Path("/usr/bin").glob("ardour*-lua"))), None)

# A ring of 2 m radius, clockwise from the front.
ANGLES = 2 * np.pi * np.arange(64) / 64
LOUDSPEAKERS = 2 * np.column_stack([np.sin(ANGLES), np.cos(ANGLES)])

pytestmark = pytest.mark.skipif(
    LUA is None and "CI" not in os.environ, reason="Ardour is not installed"
)


def source_at(seconds):
    """The automation in ardour.lua: up the left side, across the front and down the right."""
    corners = [0, 2, 4, 6]
    return np.array(
        [np.interp(seconds, corners, axis) for axis in [(-3, -3, 3, 3), (-3, 3, 3, -3)]]
    )


def keep_ring_as_default(folder):
    layout = [
        {"channel": index + 1, "position": [x, y, 0], "normal": [-x / 2, -y / 2, 0]}
        for index, (x, y) in enumerate(LOUDSPEAKERS)
    ]
    room = {"name": "Ring", "preset": None, "layout": layout}
    (folder / "default-room.json").write_text(json.dumps({"version": 1, "room": room}))


def burst_at(seconds):
    return 0.5 * np.exp(-((seconds / 0.002) ** 2)) * np.cos(2 * np.pi * 600 * seconds)


def add_recording(session, track):
    """Puts a burst in the middle of each half second. Without a window, Ardour imports nothing."""
    time = np.arange(30 * RATE) / RATE
    audio = next(session.glob("interchange/*/audiofiles"))
    soundfile.write(audio / "bursts.wav", burst_at(time % 0.5 - 0.25), RATE, "FLOAT")
    file = session / "show.ardour"
    tree = ElementTree.parse(file)
    source = {"name": "bursts.wav", "type": "audio", "id": "900001", "flags": "", "channel": "0"}
    ElementTree.SubElement(tree.find("Sources"), "Source", source)
    region = {"name": "bursts", "type": "audio", "id": "900002", "channels": "2"}
    region |= {"source-0": "900001", "source-1": "900001", "start": "a0"}
    ticks_per_second = int(tree.find("TempoMap").get("superclocks-per-second"))
    region["length"] = f"a{30 * ticks_per_second}@a0"
    ElementTree.SubElement(tree.find(f"Playlists/Playlist[@name='{track}']"), "Region", region)
    tree.write(file)


@pytest.fixture(
    scope="module", params=[("Array", "1"), ("Voice", "2")], ids=["track", "side chain"]
)
def take(request, tmp_path_factory):
    """The recorded feeds, the seconds by which they may be late, and those by which moves trail."""
    track, source = request.param
    home = tmp_path_factory.mktemp("home")
    ardour = LUA.name.removesuffix("-lua")
    libraries = Path("/usr/lib") / ardour
    environment = {
        "HOME": str(home),
        "PATH": os.environ["PATH"],
        "LD_LIBRARY_PATH": str(libraries),
        "HUYGENS_CONFIG_DIR": str(home),
    }

    def run(*command):
        done = subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def script(action):
        output = run(LUA, SCRIPT, action, home / "show", source)
        assert "finished" in output, output
        return output

    bundle = shutil.copytree(BUNDLE, home / ".vst3" / BUNDLE.name)
    # Ardour drops a scan that bears the same second as the plugin, as one just after a build can.
    an_hour_ago = datetime.now().timestamp() - 3600
    for module in bundle.rglob("*.so"):
        os.utime(module, (an_hour_ago, an_hour_ago))
    run(libraries / "ardour-vst3-scanner", "-f", bundle)

    keep_ring_as_default(home)
    script("create")
    # From here on, the ring can only come from the session.
    (home / "default-room.json").unlink()
    add_recording(home / "show", track)
    latency = int(re.search(r"latency (\d+)", script("play"))[1]) / RATE
    # Ardour 7.3 makes up for the latency on the plugin's own track, but not on a side chain.
    delays = [0] if track == "Array" else [0, latency]
    # It does not send the automation ahead with that track's audio.
    lag = MOTION_LAG + (latency if track == "Array" else 0)

    files = (home / "show").glob("interchange/*/audiofiles/*Feeds*.wav")
    files = sorted(files, key=lambda file: (len(file.name), file.name))
    return np.array([soundfile.read(file)[0] for file in files]), delays, lag


@pytest.mark.parametrize("burst", range(12))
def test_each_burst_comes_from_where_the_automation_has_put_the_source(take, burst):
    feeds, delays, lag = take
    assert len(feeds) == 64
    moment = (burst + 0.5) / 2
    frames = np.arange(burst * RATE // 2, (burst + 1) * RATE // 2)
    time, played, source = frames / RATE - moment, feeds[:, frames], source_at(moment)
    energies = np.sum(np.square(played), axis=1)
    distances = np.linalg.norm(LOUDSPEAKERS - source, axis=1)

    # The near side of the ring plays, and the far side is silent: no dry track, and no panner.
    assert distances[np.argmax(energies)] < distances.min() + 0.05
    far_side = LOUDSPEAKERS @ source < 0
    assert energies[far_side].max() < 1e-6 * energies.max()

    # Each loudspeaker plays when the wave reaches it, so no two channels can have been swapped.
    loud = energies > 0.03 * energies.max()
    arrivals = np.square(played[loud]) @ time / energies[loud]
    lags = np.linspace(-0.01, 0.08, 91)
    places = source_at(moment - lags).T
    travel = np.linalg.norm(LOUDSPEAKERS[loud] - places[:, None], axis=2) / SPEED_OF_SOUND
    spreads = np.ptp(arrivals - travel, axis=1)
    assert loud.sum() >= 8 and spreads.min() < 3 / RATE
    assert abs(lags[spreads.argmin()] - lag) < 0.005

    # In the middle they add up to s / r, on time.
    pressure = played.sum(axis=0) / 2
    heard = time + 2 / SPEED_OF_SOUND
    expected = np.array([burst_at(heard - delay) for delay in delays]) / np.linalg.norm(source)
    errors = np.sum(np.square(pressure - expected), axis=1) / np.sum(np.square(expected), axis=1)
    assert 10 * np.log10(errors.min()) < -25


def test_switching_the_plugin_off_gives_silence_and_not_the_dry_track(take):
    feeds, *_ = take
    assert feeds.shape[1] > 7 * RATE
    assert np.abs(feeds[:, -3 * RATE // 4 :]).max() < 1e-6
