"""Keyword search, then a cross-encoder, then diversity that keeps the cross-encoder's judgement.

Needs `pip install rank-bm25 sentence-transformers`, and downloads two small models.
"""

import re

import numpy as np
from rank_bm25 import BM25Okapi
from sentence_transformers import CrossEncoder, SentenceTransformer

import unalike as ua

PASSAGES = [
    "To make a laptop battery last longer, lower the screen's brightness.",
    "Lowering the screen's brightness makes a laptop battery last longer.",
    "A laptop battery lasts longer if you turn the screen's brightness down.",
    "Turn down the brightness of the screen to make your laptop's battery last longer.",
    "Charging to only 80% makes a laptop battery last for more years.",
    "Stop charging at 80%, and the laptop's battery will last for more years.",
    "Close programs that run in the background, and the battery will last longer.",
    "Heat wears a battery out, so keep the laptop cool and its vents clear.",
    "Power saving mode slows the processor and gives a laptop hours more on battery.",
    "A car battery lasts longer if you avoid short trips.",
    "How to make cut flowers last longer: change their water daily.",
    "This laptop sleeve fits screens of up to 14 inches.",
    "Bread keeps best in a paper bag.",
    "Trains to the airport leave every ten minutes.",
    "Tomatoes need six hours of sun.",
    "The museum is closed on Mondays.",
]
QUESTION = "How do I make my laptop battery last longer?"


def words(text: str) -> list[str]:
    return re.findall(r"\w+", text.lower())


keyword_scores = BM25Okapi([words(passage) for passage in PASSAGES]).get_scores(words(QUESTION))
candidates = [PASSAGES[row] for row in np.argsort(-keyword_scores)[:12]]

reranker = CrossEncoder("cross-encoder/ms-marco-MiniLM-L6-v2")
scores = reranker.predict([(QUESTION, passage) for passage in candidates])

# The scores say what is relevant. The vectors only say what is alike, so no query is needed.
vectors = SentenceTransformer("sentence-transformers/all-MiniLM-L6-v2").encode(candidates)
chosen = ua.diversify(None, vectors, k=3, scores=scores, diversity=ua.Apart(max_similarity=0.75))

for title, rows in (
    ("The cross-encoder's best three", np.argsort(-scores)[:3]),
    (f"The best three of which no two are alike ({chosen.status})", chosen.ids),
):
    print(title)
    for row in rows:
        print(f"  {scores[row]:5.1f}  {candidates[row]}")
