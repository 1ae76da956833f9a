"""With no wish, tune_threshold parts planted families of copies and nothing else."""

import numpy as np
import pytest
from selection_oracle import METRICS

import unalike as ua

DIM = 48


def planted(sizes, noises, dim=DIM, centres=None):
    """The things, their copies with noise relative to a thing's length, and each copy's thing."""
    rng = np.random.default_rng(0)
    things = rng.normal(size=(len(sizes), dim)) + (0 if centres is None else centres)
    family = np.repeat(np.arange(len(sizes)), sizes)
    noise = np.resize(noises, len(sizes))[family, None] * rng.normal(size=(len(family), dim))
    return things, things[family] + noise, family


def tuned(vectors, metric, **wish):
    index = ua.Index.build(vectors, metric, graph=ua.Flat())
    return index, ua.tune_threshold(index, sample=30, **wish)


def assert_one_of_each_nearest_family(index, rule, queries, family):
    plain = index.search_batch(queries, len(family)).ids
    for order, answer in zip(plain, index.search_batch(queries, diversity=rule).ids, strict=True):
        assert family[answer].tolist() == list(dict.fromkeys(family[order].tolist()))[:10]


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("noises", [0, 1e-3, 0.05, 0.25, (0, 0.002, 0.1)])
def test_families_are_parted_at_any_level_of_noise(metric, noises):
    things, vectors, family = planted([1, 2, 4, 9] * 25, noises)
    if metric == "ip":
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    index, tuning = tuned(vectors, metric)
    assert tuning.copies == ("exact" if noises == 0 else "near")
    assert_one_of_each_nearest_family(index, tuning.rule, things[:20], family)


@pytest.mark.parametrize(
    "sizes", [[3] * 4 + [1] * 400, [60] * 15, [300] + [1] * 300], ids=["rare", "large", "one clump"]
)
def test_families_are_found_whatever_their_sizes(sizes):
    things, vectors, family = planted(sizes, 0.03)
    index, tuning = tuned(vectors, "cosine")
    assert tuning.copies == "near"
    assert_one_of_each_nearest_family(index, tuning.rule, things[:6], family)


def test_copies_are_parted_and_the_topics_around_them_are_not():
    topics = np.repeat(3 * np.random.default_rng(1).normal(size=(6, DIM)), 30, axis=0)
    things, vectors, family = planted([3] * 180, 0.1, centres=topics)
    index, tuning = tuned(vectors, "cosine")
    assert_one_of_each_nearest_family(index, tuning.rule, things[::10], family)


def without_copies(shape):
    rng = np.random.default_rng(2)
    cloud = rng.normal(size=(600, DIM))
    return {
        "cloud": cloud,
        "line": rng.random((600, 1)),
        "plane": rng.random((600, 2)),
        "topics": 2 * rng.normal(size=(6, DIM))[np.arange(600) % 6] + cloud,
        "two densities": np.vstack([cloud[:300], 3 * cloud[300:] + 50]),
        "outliers": np.vstack([cloud[:20], 30 * cloud[20:22]]),
    }[shape]


@pytest.mark.parametrize(
    ("shape", "metric"),
    [(shape, metric) for shape in ("cloud", "topics") for metric in METRICS]
    + [(shape, "l2") for shape in ("line", "plane", "two densities", "outliers")],
)
def test_data_without_copies_is_said_to_have_none_and_is_left_alone(shape, metric):
    _, tuning = tuned(without_copies(shape), metric)
    assert (tuning.copies, tuning.chosen.dropped) == ("none", 0)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("wish", [{}, {"drop": 0.05}, {"relevance": 1}], ids=str)
def test_no_trial_keeps_exact_copies(metric, scale, wish):
    things, vectors, family = planted([4] * 40, 0)
    index, tuning = tuned(scale * vectors, metric, **wish)
    for trial in tuning.trials:
        for answer in index.search_batch(scale * things[:5], diversity=trial.rule):
            assert len(set(family[answer.ids])) == len(answer) > 1


def test_the_trials_go_on_past_the_copies():
    _, tuning = tuned(planted([12] * 40, 0.02)[1], "cosine")
    assert tuning.trials[0] == tuning.chosen
    assert len(tuning.trials) >= 6
