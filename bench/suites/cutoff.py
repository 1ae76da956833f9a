"""CutoffTable and its learnt threshold, against lotf, the authors' own LotusFilter."""

import math
from pathlib import Path
from typing import Any

import numpy as np

import unalike as ua
from bench.arrays import Vectors, unit
from bench.datasets import Dataset
from bench.suite import Options, Row, Suite
from bench.tables import PERCENT, duration, shown, table
from bench.timing import interleaved, per_query, timed

K = 10
CANDIDATES = 50
WEIGHT = 0.3  # of the closest pair in the objective, as in the paper
# lotf's learning takes time in proportion to the items, so both get a prefix of the set.
ITEMS = 10_000
TRAINING_QUERIES = 200


def learn(base: Vectors, queries: Vectors, engine: Any) -> Row:
    """Each side's squared threshold, and its time."""
    import lotf

    def ours() -> float:
        index = ua.Index.build(base, "l2", graph=ua.Flat(), threads=1)
        tuning = ua.tune_threshold(index, queries, K, relevance=1 - WEIGHT, candidates=CANDIDATES)
        return (tuning.rule.min_distance or 0) ** 2

    def theirs() -> float:
        best = lotf.optimize_epsilon(base, queries, engine, CANDIDATES, K, WEIGHT, verbose=False)
        return float(best["epsilon"])

    return {"unalike": timed(ours), "lotf": timed(theirs)}


def run(data: Dataset, options: Options) -> list[Row]:
    import faiss
    import lotf
    from threadpoolctl import threadpool_limits

    # lotf knows only l2, which orders unit vectors as cosine does.
    base, queries = data.base[:ITEMS], data.queries
    if data.metric == "cosine":
        base, queries = unit(base), unit(queries)
    split = min(TRAINING_QUERIES, len(queries) // 2)
    engine = faiss.IndexFlatL2(base.shape[1])
    engine.add(base)
    with threadpool_limits(1):
        learnt = learn(base, queries[:split], engine)
        squared, ids = engine.search(queries[split:], CANDIDATES)
        peers = {
            name: lotf.CutoffTable(base, engine, epsilon, verbose=False)
            for name, (epsilon, _) in learnt.items()
        }

    def objective(peer: Any) -> float:
        answers = zip(*peer.filter(squared, ids, K), strict=True)
        return float(np.mean([lotf.div_score(*answer, base, WEIGHT)[0] for answer in answers]))

    peer = peers["lotf"]
    ours = ua.CutoffTable.build(base, min_distance=math.sqrt(peer.epsilon), exact=True)
    alone = per_query(
        {
            "unalike": lambda at: ours.filter(ids[at], K),
            "lotf": lambda at: peer.filter(squared[at : at + 1], ids[at : at + 1], K),
        },
        range(len(ids)),
        options.rounds,
    )
    batch = interleaved(
        {"unalike": lambda: ours.filter(ids, K), "lotf": lambda: peer.filter(squared, ids, K)},
        5 * options.rounds,
    )
    # Where the candidates run out, lotf always fills up, and with other items than ours would.
    kept = ours.filter(ids, K).ids
    full = kept[:, -1] != -1
    same = (kept == peer.filter(squared, ids, K)[1]).all(axis=1)
    row = {
        "items": len(base),
        "pairs": {"unalike": ours.info().pairs, "lotf": len(peer.flattened_neighbors) / 2},
        "full": float(full.mean()),
        "same": float(same[full].mean()),
        "alone": {name: answers.times()["mean"] for name, answers in alone.items()},
        "batch": batch,
        "bytes": {
            "unalike": ours.info().bytes,
            "lotf": peer.flattened_neighbors.nbytes + peer.neighbor_offsets.nbytes,
        },
        "learning": {name: seconds for name, (_, seconds) in learnt.items()},
        "objective": {name: objective(one) for name, one in peers.items()},
    }
    return [row]


def _cells(row: Row) -> list[str]:
    def speed_up(seconds: Row) -> str:
        return shown(seconds["lotf"] / seconds["unalike"])

    objective = row["objective"]
    return [
        f"{row['pairs']['unalike']:,} ({row['pairs']['lotf']:,.0f})",
        f"{row['full']:.1%}",
        f"{row['same']:.1%}",
        speed_up(row["alone"]),
        speed_up(row["batch"]),
        shown(row["bytes"]["unalike"] / row["bytes"]["lotf"]),
        duration(row["learning"]["unalike"]),
        speed_up(row["learning"]),
        PERCENT.format((objective["unalike"] - objective["lotf"]) / abs(objective["lotf"])),
    ]


def render(rows: list[Row], plots: Path) -> str:
    answers = ["pairs (lotf's)", "full answers", "of those, same as lotf's"]
    filtering = ["speed, singly", "speed, in a batch", "memory"]
    learning = ["learning time", "learning speed", "objective above lotf's"]
    header = ["set", *answers, *filtering, *learning]
    return table(header, ([row["set"], *_cells(row)] for row in rows))


SUITE = Suite(
    "cutoff", "Cutoff table", run, render, ["packages", "photos-100k"], ["packages-quick"]
)
