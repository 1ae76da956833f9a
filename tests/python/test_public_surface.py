"""Everything that was ever public is still there.

public_surface.txt is only ever added to. Run as a program, this file prints the lines to add.
"""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import tempfile
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import unalike as ua
from unalike import _cli, sources
from unalike._server.app import create_app
from unalike._values.graphs import Graph, StopRule

LIST = Path(__file__).with_name("public_surface.txt")
PROTOCOLS = {"__len__", "__contains__", "__getitem__", "__enter__", "__exit__"}
PRIVATE_BASES = {"object", "Option", "BaseIndex", "Source", "_TradeOff"}
# Callers receive these, and never make them.
RECEIVED = {"CutoffInfo", "CutoffTable", "Filtered", "IndexInfo", "Reached", "Result", "Results"}
RECEIVED |= {"Duplicates", "ShardedResult", "Stats", "ThresholdTrial", "Tuning"}
# Their defaults trade speed for recall, and may be tuned.
TUNABLE = (*get_args(Graph), *get_args(StopRule))


def parameters(function, with_defaults=True):
    """Spell each as [position:]name[=default]."""
    given = inspect.signature(function).parameters.values()
    for position, one in enumerate((p for p in given if p.name not in ("self", "cls")), 1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield "*" if one.kind == one.VAR_POSITIONAL else "**"
            continue
        place = "" if one.kind == one.KEYWORD_ONLY else f"{position}:"
        default = "" if one.default is one.empty else "=" + repr(one.default) * with_defaults
        yield place + one.name + default


def class_surface(path, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("unalike")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    names = {name for name in names if not name.startswith(("_", "model_")) or name in PROTOCOLS}
    bases = [f"({base.__name__})" for base in kind.__bases__ if base.__name__ not in PRIVATE_BASES]
    yield path, [*bases, *sorted(names)]
    if "__init__" in vars(kind) and kind.__name__ not in RECEIVED:
        yield f"{path}()", parameters(kind.__init__, with_defaults=kind not in TUNABLE)
    for name in sorted(names - PROTOCOLS):
        if inspect.isroutine(member := getattr(kind, name, None)) and callable(member):
            yield f"{path}.{name}()", parameters(member)


def python_surface():
    for door in ("", ".langchain", ".llama_index", ".ray", ".sources"):
        path = f"unalike{door}"
        module = importlib.import_module(path)
        reachable = {n for n, v in vars(module).items() if n[0] != "_" and not inspect.ismodule(v)}
        yield path, sorted({*module.__all__, *reachable})
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isclass(member):
                yield from class_surface(f"{path}.{name}", member)
            elif inspect.isfunction(member):
                yield f"{path}.{name}()", parameters(member)
    yield "unalike.sources.FaissSource.search()", parameters(sources.FaissSource.search)
    yield "unalike.limits", ua.limits


def command_surface():
    for name, command in _cli._COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        command.add_arguments(parser)
        flags = []
        for position, action in enumerate(parser._actions, 1):
            for flag in action.option_strings or [f"{position}:argument"]:
                takes_value = bool(action.option_strings) and action.nargs != 0
                flags += [flag + "=" * takes_value + choice for choice in action.choices or [""]]
        yield name, flags
    index = ua.Index.build(np.random.default_rng(0).normal(size=(30, 3)))
    with tempfile.TemporaryDirectory() as folder:
        index.save(path := f"{folder}/index")
        for name, *flags in (["search", "--like", "0"], ["info"], ["tune"]):
            with contextlib.redirect_stdout(io.StringIO()) as output:
                assert _cli.main([name, path, *flags, "--json"]) == 0
            yield f"{name} --json", json.loads(output.getvalue())


def http_surface():
    described = create_app(ua.Index(1)).openapi()
    yield (
        "routes",
        [f"{verb}:{path}" for path, verbs in described["paths"].items() for verb in verbs],
    )
    for name, schema in described["components"]["schemas"].items():
        fields = schema["properties"].items()
        yield name, [f"{key}={one['const']}" if "const" in one else key for key, one in fields]


SURFACES = {"python": python_surface, "command": command_surface, "http": http_surface}


def present(area):
    return [(f"{area} {owner}", part) for owner, parts in SURFACES[area]() for part in parts]


def listed(area):
    lines = LIST.read_text(encoding="utf-8").splitlines()
    entries = [line.split(": ") for line in lines if line.startswith(f"{area} ")]
    return [(owner, part) for owner, parts in entries for part in parts.split()]


def lines_of(facts, without):
    owners = {}
    for owner, part in facts:
        if (owner, part) not in without:
            owners.setdefault(owner, []).append(part)
    return "".join(f"{owner}: {' '.join(parts)}\n" for owner, parts in owners.items())


@pytest.mark.parametrize("area", SURFACES)
def test_the_public_surface_only_grows(area, monkeypatch):
    monkeypatch.setenv("HF_HUB_DISABLE_PROGRESS_BARS", "1")  # The command would leave it set.
    now, promised = present(area), listed(area)
    # An argument that was required may gain a default.
    required = [(owner, part.partition("=")[0]) for owner, part in now if part[0].isdigit()]
    if lost := lines_of(promised, without=[*now, *required]):
        pytest.fail(f"Callers rely on these, which are gone or changed. Bring them back:\n{lost}")
    if new := lines_of(now, without=promised):
        pytest.fail(f"If these are meant to be public for ever, add them to {LIST.name}:\n{new}")


if __name__ == "__main__":
    for area in SURFACES:
        print(lines_of(present(area), without=listed(area)), end="")
