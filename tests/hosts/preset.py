"""A plugin's state in a VST3 preset, which is how both hosts store it."""

import json
import struct
from typing import Any

State = dict[str, Any]
# The magic word, the version, the class and the place of the list of parts. The state follows.
HEADER = struct.Struct("<4si32sq")


def pack(class_id: bytes, state: State) -> bytes:
    """`class_id` is 32 hexadecimal digits."""
    data = json.dumps(state).encode()
    parts = struct.pack("<4si4sqq", b"List", 1, b"Comp", HEADER.size, len(data))
    return HEADER.pack(b"VST3", 1, class_id, HEADER.size + len(data)) + data + parts


def unpack(preset: bytes) -> tuple[bytes, State]:
    _, _, class_id, _ = HEADER.unpack_from(preset)
    state, _ = json.JSONDecoder().raw_decode(preset[HEADER.size :].decode(errors="ignore"))
    return class_id, state


def flatten(state: State) -> dict[str, Any]:
    """Each parameter's value by its id, and each further field's contents by its name."""
    values = {name: next(iter(typed.values())) for name, typed in state["params"].items()}
    return values | {name: json.loads(text) for name, text in state["fields"].items()}
