"""The most that one request may ask for, so that it cannot starve the others."""

HEADER_BYTES = 64 << 10
BODY_BYTES = 2 << 20
UPSERT_BODY_BYTES = 16 << 20  # and of an update
BODY_SECONDS = 60

SEARCHES = 64  # in a batch
K = 500
BUDGET = 2_000_000
MAX_CANDIDATES = 10_000
TIMEOUT = 5.0  # seconds for a search
CANDIDATES = 2_000  # of an objective
STANDS_FOR = 1_000
RULES = 8
STOP_WIDTH = 2_000
STOP_GAMMA = 0.3  # at 1 most walks would end in a scan
SHOWN = 1_000
EXCLUDE = 10_000
WHERE_CONDITIONS = 128
WHERE_VALUES = 10_000

ITEMS = 10_000  # in an upsert, an update or a delete
ITEMS_READ = 1_000
TEXTS = 256
TEXT_CHARACTERS = 20_000

# The least and the most for each number in a search, by its name alone or with its rule's.
RANGES: dict[str, tuple[float, float | None]] = {
    "budget": (0, BUDGET),
    "max_candidates": (1, MAX_CANDIDATES),
    "stands_for": (0, STANDS_FOR),
    "timeout": (0, TIMEOUT),
    "min_distance": (0, None),
    "at_most": (1, None),
    "apart.at_most": (1, K),
    "relevance": (0, 1),
    "candidates": (1, CANDIDATES),
    "width": (1, STOP_WIDTH),
    "gamma": (0, STOP_GAMMA),
    "variant": (1, 2),
}
