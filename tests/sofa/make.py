"""Writes the SOFA files beside it, which the tests read. Needs numpy and netCDF4.

They describe a made-up head. For a source at the side, the near ear leads by 1/3 ms and is
6 dB louder. Both differences follow the sine of the azimuth.
"""

from pathlib import Path

import netCDF4
import numpy as np

AZIMUTHS = np.arange(0.0, 360.0, 15.0)


def write(
    name: str, rate: int, ears: int, turning_head: bool, taps: int = 16, **storage: object
) -> None:
    lateral = np.outer(np.sin(np.radians(AZIMUTHS)), [1, -1][:ears])
    responses = np.zeros((len(AZIMUTHS), ears, taps))
    responses[:, :, 2] = 0.1 * 10 ** (3 * lateral / 20)
    around = np.array([[azimuth, 0.0, 1.5] for azimuth in AZIMUTHS])
    still, turned = around[:1], around * [-1, 1, 1]
    with netCDF4.Dataset(Path(__file__).with_name(name), "w") as file:
        file.Conventions = "SOFA"
        file.SOFAConventions = "SimpleFreeFieldHRIR"
        file.DataType = "FIR"
        for dimension, size in zip("ICREMN", [1, 3, ears, 1, len(AZIMUTHS), taps]):
            file.createDimension(dimension, size)
        samples = file.createVariable("Data.IR", "f8", ("M", "R", "N"), zlib=True, **storage)
        samples[:] = responses
        file.createVariable("Data.SamplingRate", "f8", ("I",))[:] = rate
        delays = rate * (0.001 - lateral / 6000)
        file.createVariable("Data.Delay", "f8", ("M", "R"))[:] = delays
        for key, points in [
            ("SourcePosition", still if turning_head else around),
            ("ListenerView", turned if turning_head else still),
        ]:
            rows = "I" if len(points) == 1 else "M"
            variable = file.createVariable(key, "f8", (rows, "C"))
            variable.Type = "spherical"
            variable[:] = points


write("head.sofa", 48_000, ears=2, turning_head=False)
write("turning-head.sofa", 96_000, ears=2, turning_head=True)
# One chunk of 1.25 million values, and 192 chunks that are deflated without the shuffle filter.
write("one-chunk.sofa", 48_000, ears=2, turning_head=False, taps=26_000, chunksizes=(24, 2, 26_000))
write("unshuffled.sofa", 48_000, ears=2, turning_head=False, shuffle=False, chunksizes=(1, 1, 4))
write("microphone.sofa", 48_000, ears=1, turning_head=False)
