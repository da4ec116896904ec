"""Write the small SOFA files that the reader's tests use, with h5py."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray


def write(
    name: str,
    responses: NDArray[Any] | tuple[int, ...],
    sources: tuple[str, ArrayLike],
    kind: str = "FIR",
    libver: str = "earliest",
    **variables: ArrayLike,
) -> None:
    """Write one file. `responses` is an array, or only the shape that Data.IR declares."""
    with h5py.File(Path(__file__).with_name(f"{name}.sofa"), "w", libver=libver) as file:
        file.attrs["Conventions"] = np.bytes_("SOFA")
        file.attrs["DataType"] = kind
        if isinstance(responses, tuple):
            file.create_dataset("Data.IR", responses, "f8", chunks=(1, 1, 8))
        else:
            file.create_dataset("Data.IR", data=responses, compression="gzip", shuffle=True)
        file["Data.SamplingRate"] = [48000.0]
        file["SourcePosition"] = np.array(sources[1], "f8")
        file["SourcePosition"].attrs["Type"] = np.bytes_(sources[0])
        for key, value in variables.items():
            file[key.replace("_", ".")] = np.array(value, "f8")


ORIGIN = ("cartesian", [[0, 0, 0]])
write(
    "room",
    np.arange(24, dtype="f4").reshape(3, 2, 4),
    ("cartesian", [[1, 5, 1], [3, 2, 1], [0, 4, 2]]),
    ListenerPosition=[[1, 2, 1]],
    ListenerView=[[0, 1, 0]],
    Data_Delay=[[0, 2]],
)
write(
    "emitters",
    np.arange(12, dtype="f8").reshape(1, 2, 2, 3),
    ORIGIN,
    kind="FIRE",
    libver="latest",
    EmitterPosition=[[[2], [1], [0]], [[2], [-1], [0]]],
)
write("spectra", np.ones((1, 2, 4)), ORIGIN, kind="TF")
write("too_many", (5000, 2, 8), ORIGIN)
write("too_long", (1, 2, 48000 * 61), ORIGIN)
write("too_large", (4000, 2, 480000), ORIGIN)
write("hollow", (70, 2, 48000 * 60), ("cartesian", [[x, 0, 0] for x in range(70)]))
