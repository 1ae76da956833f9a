"""Auto, Cover and DPP stated afresh in float64, with no lazy steps.

Candidates come best first. A gains function takes the places chosen so far, and rates every item.
"""

import numpy as np


def standard(values):
    return (values - values.mean()) / (values.std() or 1)


def relevance_of(metric, query, vectors):
    vectors, query = np.float64(vectors), np.float64(query)
    if metric == "l2":
        return -((vectors - query) ** 2).sum(axis=1)
    return (points(vectors, metric) if metric == "cosine" else vectors) @ query


def points(vectors, metric):
    vectors = np.float64(vectors)
    return vectors if metric == "l2" else vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def cosines_about_the_mean(pool, others=None):
    mean = pool.mean(axis=0)
    return points((pool if others is None else others) - mean, "ip") @ points(pool - mean, "ip").T


def facility_location(likeness, weights, covered):
    return (np.maximum(likeness, covered) - covered) @ weights


def cover_gains(vectors, scores, metric, relevance, shown):
    pool = points(vectors, metric)
    likeness = cosines_about_the_mean(pool)
    weights = np.exp(1.5 * relevance / (1 - relevance) * standard(scores))
    start = cosines_about_the_mean(pool, points(shown, metric)).max(axis=0, initial=0)
    return lambda chosen: facility_location(
        likeness, weights, np.vstack([start, *likeness[chosen]]).max(axis=0)
    )


def dpp_gains(vectors, scores, metric, relevance, shown):
    """The ratio of two determinants, each computed whole."""
    count, every = len(vectors), points(np.vstack([vectors, shown]), metric)
    kernel = every @ every.T
    if metric == "l2":
        squared = ((every[:, None] - every) ** 2).sum(axis=2)
        kernel = np.exp(-squared / squared[0, :count].mean())
    squared_quality = np.exp(relevance / (1 - relevance) * standard(scores))

    def gains(chosen):
        given = [*range(count, len(every)), *chosen]
        grown = [np.linalg.det(kernel[np.ix_([*given, i], [*given, i])]) for i in range(count)]
        return squared_quality * grown / np.linalg.det(kernel[np.ix_(given, given)])

    return gains


def auto_gains(vectors, scores, metric, outside_scores):
    """For up to 50 results from the best 200 candidates, none of them a copy of another."""
    z = standard(scores)[:100]
    focus = np.clip((z[0] / (0.57 * np.log(len(scores)))) ** 2, 1, 4)
    pool = points(vectors[:100], metric)
    cosines = cosines_about_the_mean(pool)
    if not outside_scores:
        support = (cosines - np.eye(len(pool))) @ (np.exp(z) / np.exp(z).sum())
        offsets = standard(((pool - pool.mean(axis=0)) ** 2).sum(axis=1))
        z = z + (1 - 1 / focus) * (4 * support + 0.3 * offsets)
    likeness, weights = np.clip(cosines, 0, 1) ** focus, np.exp(z / 2)

    def gains(chosen):
        if not chosen:
            return np.float64(np.arange(len(pool)) == 0)
        covered = likeness[chosen].max(axis=0)
        return weights**focus * (1 - covered**2) * facility_location(likeness, weights, covered)

    return gains
