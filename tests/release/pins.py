"""The files that hold later code to each release. scripts/pin_release.py writes a release's folder, once."""

import gzip
import json
from pathlib import Path

FOLDER = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/surface.json.gz"))


def read_text(name):
    return gzip.decompress((FOLDER / name).read_bytes()).decode()


def read(name):
    return json.loads(read_text(name))


def named(pattern):
    """The names of every release's files that match."""
    return sorted(path.relative_to(FOLDER).as_posix() for path in FOLDER.glob(f"*/{pattern}"))


def differences(pinned, found, path=""):
    """Where the JSON that is found is not what was pinned. It may have more fields, and explain in other words."""
    if isinstance(pinned, dict) and isinstance(found, dict):
        for key, value in pinned.items():
            is_wording = key == "shortfall" or (key == "reason" and "flight" in pinned)
            if key not in found:
                yield f"{path}.{key} is gone"
            elif not (is_wording and value and found[key]):
                yield from differences(value, found[key], f"{path}.{key}")
    elif isinstance(pinned, list) and isinstance(found, list) and len(pinned) == len(found):
        for at, pair in enumerate(zip(pinned, found, strict=True)):
            yield from differences(*pair, f"{path}[{at}]")
    elif pinned != found:
        yield f"{path} was {pinned!r:.200}, and is {found!r:.200}"
