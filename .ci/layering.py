"""Fails on a circle of includes, an include against the layering, or two files of one name."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# A folder of src includes only itself and those before it.
LAYERS = ["base", "simplex", "absorbing", "layout", "transition", "model", "bellman", "certificate"]
LAYERS += ["linear", "methods", "io", "rule_search", "robust", "solver", "report", "population"]
# The library reaches each folder inside these only through its parent's table of functions.
HIDDEN = ["bellman"]
# These are clients of the public API, and include nothing else of the library.
CLIENTS = ["cli"]


def includes(file: Path, source: Path) -> Iterator[Path]:
    for name in re.findall(r'^#include "(.+)"', file.read_text(), re.M):
        if not name.startswith("isomdp/"):
            yield source / name if (source / name).exists() else file.parent / name


def faults(root: Path) -> Iterator[str]:
    source = root / "src"
    files = sorted(source.rglob("*.[ch]"))
    names = Counter(file.name for file in [*files, *(root / "include").rglob("*.h")])
    yield from (f"{count} files are named {name}" for name, count in names.items() if count > 1)
    modules: dict[Path, set[Path]] = {}  # a module is a source file with its header
    for file in files:
        path = file.relative_to(source)
        folder, module = path.parts[0], path.with_suffix("")
        if folder not in LAYERS + CLIENTS:
            yield f"{path}: its folder has no place in the layering"
            continue
        if folder != "layout" and re.search(r"(\.|->)owners\b", file.read_text()):
            yield f"{path}: only layout/ may know who owns what"
        allowed = [folder] if folder in CLIENTS else LAYERS[: LAYERS.index(folder) + 1]
        for other in (found.relative_to(source) for found in includes(file, source)):
            if other.parts[0] not in allowed:
                yield f"{path} includes {other}, against the layering"
            is_hidden = other.parts[0] in HIDDEN and other.parent.name not in HIDDEN
            if is_hidden and path.parts[:2] != other.parts[:2]:
                yield f"{path} includes {other}, which is behind an interface"
            if other.with_suffix("") != module:
                modules.setdefault(module, set()).add(other.with_suffix(""))
    try:
        TopologicalSorter(modules).prepare()
    except CycleError as error:
        yield "a circle of includes: " + " <- ".join(map(str, error.args[1]))


if __name__ == "__main__":
    found = list(faults(Path(sys.argv[1] if len(sys.argv) > 1 else ".")))
    sys.exit("\n".join(found) or None)
