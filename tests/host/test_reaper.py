"""Reads the projects of `huygens reaper` with the `rpp` parser. HUYGENS names the command."""

import base64
import json
import os
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rpp
import soundfile

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
HUYGENS = Path(os.environ.get("HUYGENS", TARGET / "debug" / "huygens")).resolve()
RING = 'layout = { preset = "ring", count = 31 }\n'


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    soundfile.write("mono.wav", np.zeros(24_000), 48_000)
    soundfile.write("stereo.flac", np.zeros((44_100, 2)), 44_100)


def huygens(*arguments):
    return subprocess.run([HUYGENS, *arguments], capture_output=True, text=True, check=False)


def source(**keys):
    keys = {"audio": "mono.wav"} | ({} if "trajectory" in keys else {"position": [0, 3]}) | keys
    return "[[source]]\n" + "".join(f"{key} = {json.dumps(keys[key])}\n" for key in keys)


def write(scene, output="out.rpp"):
    Path("scene.toml").write_text(scene)
    return huygens("reaper", "scene.toml", "--output", output)


def read(name="out.rpp"):
    return rpp.loads(Path(name).read_text(encoding="utf-8"))


def tracks_of(scene):
    outcome = write(scene)
    assert outcome.returncode == 0, outcome.stderr
    return read().findall("TRACK"), outcome.stderr


def document(track):
    state = base64.b64decode("".join(track.find(".//STATE")))
    assert struct.unpack("<Q", state[:8])[0] == len(state) - 8
    return json.loads(json.loads(state[8:])["fields"]["document"])


def test_a_scene_becomes_an_array_track_and_a_track_for_each_source():
    scene = "tempo = 90\n" + RING + source(name="Voice") + source(audio="stereo.flac")
    (array, voice, stereo), warnings = tracks_of(scene)
    assert not warnings
    assert read().find("SAMPLERATE")[1] == "48000" and read().find("TEMPO")[1] == "90"
    assert [track.find("MAINSEND")[1] for track in (array, voice, stereo)] == ["0"] * 3
    assert array.find("HWOUT")[7] == str(512 * 32)
    assert array.find(".//CLAP").attrib[1] == "huygens.wfs.64"
    sends = [(send[1], send[8], send[9]) for send in array.findall("AUXRECV")]
    assert sends == [("1", "1024", "1024"), ("2", "0", "1")]
    inputs = [entry["input"] for entry in document(array)["sources"]]
    assert inputs == [{"channel": 1}, {"pair": 2}] + ["none"] * 14
    assert (voice.find("NAME")[1], stereo.find("NAME")[1]) == ("Voice", "stereo")
    assert voice.find(".//LENGTH")[1] == "0.5" and stereo.find(".//LENGTH")[1] == "1"
    assert stereo.find(".//SOURCE").attrib == ["FLAC"]
    assert stereo.find(".//FILE")[1] == "stereo.flac"


def test_a_smooth_trajectory_becomes_an_envelope_within_a_fifth_of_a_millimetre():
    (array, _), _ = tracks_of(RING + source(trajectory=[[1, -3, 4, 0], [3, 3, 4, 0]], smooth=True))
    [envelope] = array.findall(".//PARMENV")
    seconds, values = np.array([point[1:3] for point in envelope.findall("PT")], float).T
    moments = np.linspace(0, 4, 4001)
    part = np.clip((moments - 1) / 2, 0, 1)
    expected = -3 + 6 * part**2 * (3 - 2 * part)
    assert np.abs(60 * np.interp(moments, seconds, values) - 30 - expected).max() < 2.2e-4
    assert len(seconds) < 400


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ('The "big" one', None),
        ('It\'s "big"', None),
        ("<TRACK > | Bühne", None),
        ("a\"'`b", None),
        ("\"a\" 'b' `c`", "\"a\" 'b' 'c'"),
        ("one\n>\r<TRACK\u2028x", "one > <TRACK x"),
    ],
)
def test_names_stay_text(name, shown):
    (array, track), _ = tracks_of(RING + source(name=name))
    assert track.find("NAME")[1:] == [shown or name]
    assert document(array)["sources"][0]["name"] == name


def test_paths_stay_text_and_lead_to_the_audio_from_the_project():
    name = "<take> \"1\" 'ü'.wav"
    Path("mono.wav").rename(name)
    Path("projects").mkdir()
    for output in ["out.rpp", "projects/out.rpp"]:
        assert write(RING + source(audio=name), output).returncode == 0
        assert (Path(output).parent / read(output).find(".//FILE")[1]).samefile(name)


def test_a_path_that_the_format_cannot_hold_is_refused():
    Path("two\nlines").mkdir()
    Path("mono.wav").rename("two\nlines/mono.wav")
    Path("two\nlines/scene.toml").write_text(RING + source())
    outcome = huygens("reaper", "two\nlines/scene.toml", "--output", "out.rpp")
    assert outcome.returncode == 1 and "rename it" in outcome.stderr
    assert not Path("out.rpp").exists()


def test_a_large_scene_gets_a_plugin_for_each_16_inputs_and_128_outputs():
    tracks, warnings = tracks_of(RING.replace("31", "150") + 17 * source())
    arrays = [track for track in tracks if track.find("FXCHAIN") is not None]
    assert len(tracks) == 21 and "their sum has none" in warnings
    assert [track.find("HWOUT")[1] for track in arrays] == ["0", "128"] * 2
    assert [track.find("NCHAN")[1] for track in arrays] == ["128", "64"] * 2
    assert [document(track)["first_channel"] for track in arrays] == [1, 129] * 2
    senders = [[int(send[1]) for send in track.findall("AUXRECV")] for track in arrays]
    assert senders == [list(range(2, 18))] * 2 + [[20]] * 2


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (RING + source(position=[0, 45]), "source 1: y is 45 m"),
        (RING + source(trajectory=[[0, 0, 3, 0], [1, 0, 3, 11]]), "z is 11 m"),
        (RING + source(send_db=30), "send_db is 30 dB"),
        ("output_gain_db = -90\n" + RING + source(), "output_gain_db is -90 dB"),
        (RING + source(audio="gone.wav"), "does not exist"),
        (RING.replace("31", "600, size = 12") + source(), "reaches 512"),
    ],
)
def test_what_the_plugin_cannot_hold_is_refused(scene, message):
    outcome = write(scene)
    assert outcome.returncode == 1 and message in outcome.stderr
    assert not Path("out.rpp").exists()


def test_what_will_sound_different_is_reported():
    path = 'path = { shape = "circle", beats = 3.3 }\n'
    scene = "speed_of_sound = 340\n" + RING + source(directivity=[0, 1, 0, 0, 0, 1]) + path
    _, warnings = tracks_of(scene)
    assert all(word in warnings for word in ["speed of sound", "directivity", "3.3 beats"])


def test_a_layout_gives_an_empty_project_which_is_not_overwritten():
    Path("room.csv").write_text("x,y\n" + "".join(f"{x / 5},2\n" for x in range(8)))
    arguments = ["reaper", "room.csv", "--output", "out.rpp"]
    assert huygens(*arguments).returncode == 0
    array, *sources = read().findall("TRACK")
    assert len(sources) == len(array.findall("AUXRECV")) == 8 and not read().findall(".//ITEM")
    room = document(array)["room"]
    assert room["name"] == "room" and len(room["layout"]) == 8
    Path("out.rpp").write_text("mine")
    assert "--force" in huygens(*arguments).stderr and Path("out.rpp").read_text() == "mine"
    assert huygens(*arguments, "--force").returncode == 0 and read().tag == "REAPER_PROJECT"


def test_the_demo_writes_a_project_whose_audio_is_beside_it():
    assert huygens("demo").returncode == 0
    files = [line[1] for line in read("huygens-demo.rpp").findall(".//FILE")]
    assert files and all(Path(file).is_file() and "/" not in file for file in files)
