"""Writes the console's `vendor` folder from pinned npm packages, each with its licence. Needs `npm` on the PATH."""

import base64
import hashlib
import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

VENDOR = Path(__file__).parents[1] / "services/fairslot_preference_collector/console/static/vendor"

# Each package with its SHA-512, which `npm view PACKAGE dist.integrity` prints, and the files that we take.
PACKAGES = {
    "preact@11.3.0": (
        "wVrk8JgYg6prRFvdGssPI+ZDFNKc5sAlihtovQ/9ZiLYgqctQMGCzlXuPUeYuAO7WwjTPLhvsrD+xMrHZqdKfg==",
        {"dist/preact.mjs": "preact.js", "hooks/dist/hooks.mjs": "preact-hooks.js", "LICENSE": "preact.LICENSE"},
    ),
    "htm@3.1.1": (
        "983Vyg8NwUE7JkZ6NmOqpCZ+sh1bKv2iYTlUkzlWmA5JD2acKoxd4KVxbMmxX/85mtfdnDmTFoNKcg5DGAvxNQ==",
        {"dist/htm.mjs": "htm.js", "LICENSE": "htm.LICENSE"},
    ),
    "chart.js@4.6.3": (
        "KbF9XJ3USE/eqhh5yNJh5fNIu/yDtVabYaNk2SueG86wpmN4XPAp+EAiOsTMQWdvnhUEDfvqd3RJuM37cWEKXg==",
        {"dist/chart.umd.min.js": "chart.js", "LICENSE.md": "chart.LICENSE"},
    ),
    # Chart.js has this one built in.
    "@kurkle/color@0.6.6": (
        "Bd1NjGyoe27ExXRIBu13YymFP6k/wFxpUkX97Z3RlofLFV43nECB2G8vETZzcZzz2Ct2oRzwYElX65lxyi5UNg==",
        {"LICENSE": "kurkle-color.LICENSE"},
    ),
    "d3-geo@3.1.2": (
        "5R8ZgDQorIxmauv7R6gpE/ndz+Z0qAZssigq0aXFdvPHdY41RqtW02jrRUQAL724NdPABYXo1+gQEGBBr7uKNg==",
        {"dist/d3-geo.min.mjs": "d3-geo.js", "LICENSE": "d3-geo.LICENSE"},
    ),
    # d3-geo imports this one.
    "d3-array@3.2.5": (
        "Th8qGXoBalmWsstpkuhmBuTsBQIFqYOJtjlBvNVvBfJ8E3uYusBUwUR8HU20U0qKKQkgCvKyR1YjiozWadk5QA==",
        {"dist/d3-array.min.mjs": "d3-array.js", "LICENSE": "d3-array.LICENSE"},
    ),
    "@fontsource-variable/inter@5.3.2": (
        "uCZvVMkXSHx/ZIfx4ahVFFH1iyI+Lm2utPI5X12NXXfoAjWBm50tC6N9clm5vBrAl0Fm0sa5Vrnr1qYGcEs67A==",
        {"files/inter-latin-wght-normal.woff2": "inter.woff2", "LICENSE": "inter.LICENSE"},
    ),
}


def fetch(package: str, digest: str, folder: str) -> Path:
    name = subprocess.check_output(["npm", "pack", "--silent", package], cwd=folder, text=True).strip()
    archive = Path(folder, name)
    if base64.b64encode(hashlib.sha512(archive.read_bytes()).digest()).decode() != digest:
        raise SystemExit(f"{package} does not have the pinned SHA-512")
    return archive


def for_browsers(script: bytes) -> bytes:
    """A browser resolves a bare import only by an inline import map, which the console's policy forbids."""
    script = re.sub(rb"""from\s*["'](preact|d3-array)["']""", rb'from"./\1.js"', script)
    return re.sub(rb"//# sourceMappingURL=\S+\s*$", b"", script)


def main() -> None:
    files = {"VERSIONS": "".join(f"{package}\n" for package in PACKAGES).encode()}
    with tempfile.TemporaryDirectory() as folder:
        for package, (digest, wanted) in PACKAGES.items():
            with tarfile.open(fetch(package, digest, folder)) as archive:
                for theirs, ours in wanted.items():
                    member = archive.extractfile(f"package/{theirs}")
                    assert member, f"{theirs} is not a file in {package}"
                    files[ours] = for_browsers(member.read()) if ours.endswith(".js") else member.read()
    shutil.rmtree(VENDOR, ignore_errors=True)
    VENDOR.mkdir()
    for name, content in files.items():
        (VENDOR / name).write_bytes(content)


if __name__ == "__main__":
    main()
