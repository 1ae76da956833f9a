"""Every suite, in the order in which they run. The builds come first: the rest reuse them."""

from importlib import import_module

from bench.suite import Suite

MODULES = (
    "bench.suites.build",
    "bench.suites.search",
    "bench.suites.memory",
    "bench.suites.threads",
    "bench.suites.scaling",
    "bench.suites.updates",
    "bench.suites.apart",
    "bench.suites.apart_methods",
    "bench.suites.crosscheck",
    "bench.suites.tails",
    "bench.suites.groups",
    "bench.suites.capped_beam",
    "bench.suites.filters",
    "bench.suites.auto",
    "bench.suites.objectives",
    "bench.suites.mmr",
    "bench.suites.duplicates",
    "bench.suites.cutoff",
    "bench.suites.stop_rules",
    "bench.suites.proofs",
    "bench.suites.almg",
    "bench.suites.shards",
    "bench.suites.server",
)


def suites() -> dict[str, Suite]:
    return {suite.name: suite for suite in (import_module(name).SUITE for name in MODULES)}
