import dataclasses
import errno
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

import unalike as ua
from unalike._collection.log import Log
from unalike._server import caps, schema
from unalike._server.served import Served

FIRST = 2**53 + 1
QUERY = {"text": "shoes"}


@pytest.fixture(scope="module")
def client(start, catalogue, words):
    return start(catalogue, embedder=words)


@pytest.fixture(scope="module")
def live(start, catalogue, words, tmp_path_factory):
    with ua.Collection.from_index(catalogue, tmp_path_factory.mktemp("live")) as collection:
        yield start(collection, embedder=words), collection


def post(client, path, body):
    """Unlike `json=`, it sends NaN and lone surrogates."""
    return client.post(path, content=json.dumps(body), headers={"Content-Type": "application/json"})


def rule(name, **fields):
    return {"rule": name, **fields}


@pytest.mark.parametrize(
    ("body", "options"),
    [
        ({}, {}),
        ({"k": 0}, {"k": 0}),
        ({"k": 99, "exact": True}, {"k": 99, "exact": True}),
        (
            {
                "diversity": [
                    rule("apart", max_similarity=0.7),
                    rule("per_group", attribute="seller"),
                ]
            },
            {"diversity": [ua.Apart(max_similarity=0.7), ua.PerGroup("seller")]},
        ),
        (
            {
                "diversity": [rule("apart", min_distance=3e5, on="place", metric="haversine")],
                "budget": 0,
            },
            {"diversity": ua.Apart(min_distance=3e5, on="place", metric="haversine"), "budget": 0},
        ),
        (
            {"diversity": [rule("apart", min_distance=0.3, method="greedy")], "shown": [FIRST]},
            {"diversity": ua.Apart(min_distance=0.3, method="greedy"), "shown": [FIRST]},
        ),
        ({"diversity": [rule("mmr", relevance=0, candidates=30)]}, {"diversity": ua.MMR(0, 30)}),
        ({"diversity": [rule("spread", radius=0.5)]}, {"diversity": ua.Spread(radius=0.5)}),
        (
            {
                "where": {"price": {"$lt": 5}},
                "exclude": [str(FIRST + 2)],
                "stop": rule("beam", width=20),
            },
            {"where": {"price": {"$lt": 5}}, "exclude": [FIRST + 2], "stop": ua.Beam(20)},
        ),
        ({"stop": rule("adaptive", gamma=0.3, variant=2)}, {"stop": ua.Adaptive(0.3, 2)}),
        ({"stop": rule("hybrid"), "max_candidates": 4}, {"stop": ua.Hybrid(), "max_candidates": 4}),
    ],
)
def test_a_search_answers_as_the_library_does(client, catalogue, words, body, options):
    vector = words.embed(["shoes"])[0]
    expected = catalogue.search(vector, **{"max_candidates": caps.MAX_CANDIDATES} | options)
    for query in (QUERY, {"vector": vector.tolist()}):
        answer = schema.Answer.model_validate_json(post(client, "/search", query | body).content)
        assert answer.ids == expected.ids.tolist()
        assert np.float32(answer.distances).tolist() == expected.distances.tolist()
        assert (answer.status, answer.reason) == (expected.status, expected.reason)
        assert (answer.gap, answer.exact) == (expected.gap, expected.exact)
        assert answer.attributes["text"] == catalogue.get(expected.ids).attributes["text"]


@pytest.mark.parametrize(
    "option", [ua.Apart(min_distance=20, on="place", at_most=2), ua.Spread(radius=1, on="place")]
)
def test_the_rules_of_the_provably_diverse_graph_are_served(start, option):
    rng = np.random.default_rng(0)
    places = {"place": rng.uniform(0, 100, (200, 2)).tolist()}
    graph = ua.ProvablyDiverse(on="place")
    index = ua.Index.build(rng.normal(size=(200, 3)), "l2", attributes=places, graph=graph)
    sent = rule(type(option).__name__.lower(), **dataclasses.asdict(option))
    answer = post(start(index), "/search", {"vector": [0, 0, 0], "diversity": [sent]}).json()
    expected = index.search([0, 0, 0], diversity=option)
    assert answer["ids"] == expected.ids.tolist()
    assert answer["reached"] == vars(expected.reached)
    assert schema.Answer.model_validate(answer).reached.factor == 3
    assert {*answer, "scores", "stands_for", "warnings"} == set(schema.Answer.model_fields)


def test_the_description_lets_replies_gain_fields_and_requests_not(client):
    described = client.get("/openapi.json").json()["components"]["schemas"]
    closed = {name for name, one in described.items() if one.get("additionalProperties") is False}
    assert {"Search", "Upsert", "Apart"} <= closed
    assert not closed & {"Answer", "Reached", "Items", "Upserted", "Deleted", "Info", "Error"}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"filter": {}}, "no such field"),
        ({"diversity": [{"relevance": 0.5}]}, 'a field "rule"'),
        ({"stop": {"rule": "Beam"}}, "one of 'beam', 'adaptive', 'hybrid'"),
    ],
)
def test_a_misnamed_field_is_explained(client, body, message):
    assert message in post(client, "/search", QUERY | body).json()["error"]


@pytest.mark.parametrize(
    "name", ["Apart", "PerGroup", "MMR", "Spread", "Beam", "Adaptive", "Hybrid"]
)
def test_a_request_takes_every_field_that_python_does(client, name):
    fields = {field.name for field in dataclasses.fields(getattr(ua, name))}
    described = client.get("/openapi.json").json()["components"]["schemas"][name]
    assert set(described["properties"]) == {"rule", *fields}


@pytest.mark.parametrize("item", [FIRST, str(FIRST)])
def test_a_search_by_item_leaves_it_out_and_keeps_large_ids(client, item):
    body = {"item": item, "k": 5, "attributes": ["seller"], "string_ids": True}
    answer = post(client, "/search", body).json()
    assert sorted(answer["ids"]) == [str(FIRST + 2 * row) for row in range(1, 6)]
    assert answer["attributes"] == {"seller": ["s0"] * 5}


def nested(depth):
    return {"price": 1} if depth == 0 else {"$and": [nested(depth - 1)]}


BAD_SEARCHES = [
    ({}, "vector"),
    ([], "body"),
    (QUERY | {"item": FIRST}, "item"),
    ({"vector": [1, 2]}, "vector"),
    ({"vector": [0] * 64}, "vector"),
    ({"vector": [1e300] * 64}, "vector"),
    ({"vector": [1, float("nan")]}, "vector.1"),
    ({"vector": ["1"]}, "vector.0"),
    ({"text": " "}, "text"),
    ({"text": "\ud800"}, "text"),
    ({"text": "x" * (caps.TEXT_CHARACTERS + 1)}, "text"),
    ({"item": "word"}, "item"),
    ({"item": 2**64}, "item"),
    ({"item": float(FIRST)}, "item"),
    ({"item": 5}, "item"),
] + [
    (QUERY | {field.partition(".")[0]: value}, field)
    for field, value in [
        ("top_k", 5),
        ("k", -1),
        ("k", True),
        ("k", caps.K + 1),
        ("budget", caps.BUDGET + 1),
        ("budget", float("inf")),
        ("timeout", caps.TIMEOUT + 1),
        ("timeout", -1),
        ("max_candidates", caps.MAX_CANDIDATES + 1),
        ("max_candidates", None),
        ("shown", [1] * (caps.SHOWN + 1)),
        ("shown", ["word"]),
        ("shown.1", [1, 1.5]),
        ("exclude", [1] * (caps.EXCLUDE + 1)),
        ("exclude", [2**63]),
        ("stop.width", rule("beam", width=caps.STOP_WIDTH + 1)),
        ("stop.width", rule("hybrid", width=caps.STOP_WIDTH + 1)),
        ("stop.gamma", rule("adaptive", gamma=1)),
        ("stop.gamma", rule("hybrid", gamma=1)),
        ("stop.rule", {}),
        ("diversity", [rule("per_group", attribute="seller")] * (caps.RULES + 1)),
        ("diversity.0.rule", [rule("other")]),
        ("diversity.0", [rule("apart")]),
        ("diversity.0", [rule("apart", min_distance=1, on="seller")]),
        ("diversity.0.at_most", [rule("apart", min_distance=1, at_most=0)]),
        ("diversity.0", [rule("spread", radius=1, on="place")]),
        ("diversity.0.attribute", [rule("per_group")]),
        ("diversity.0.at_most", [rule("per_group", attribute="seller", at_most=0)]),
        ("diversity.1", [rule("mmr"), rule("per_group", attribute="colour")]),
        ("diversity.1", [rule("mmr"), rule("spread")]),
        ("diversity.0.candidates", [rule("mmr", candidates=caps.CANDIDATES + 1)]),
        ("diversity.0.candidates", [rule("spread", candidates=caps.CANDIDATES + 1)]),
        ("where", {"price": {"$near": 1}}),
        ("where", {"colour": "red"}),
        ("where", {"seller": "\ud800"}),
        ("where", nested(100)),
        ("where", {"$or": [{"price": {"$gt": 1}}] * caps.WHERE_CONDITIONS}),
        ("where", {"price": {"$in": [1] * (caps.WHERE_VALUES + 1)}}),
        ("attributes", ["colour"]),
    ]
]


@pytest.mark.parametrize(("body", "field"), BAD_SEARCHES, ids=[field for _, field in BAD_SEARCHES])
def test_a_bad_search_is_refused_by_its_field(client, body, field):
    response = post(client, "/search", body)
    assert response.status_code == (404 if body == {"item": 5} else 422)
    assert schema.Error.model_validate_json(response.content).field == field


@pytest.mark.parametrize(
    "content", [b"{", b"\xff\xfe{", b"[" * 100_000, b"9" * 100_000, b"", b"null"]
)
def test_a_body_that_is_no_json_object_is_refused(client, content):
    response = client.post("/search", content=content, headers={"Content-Type": "application/json"})
    assert (response.status_code in (400, 422), response.json()["field"]) == (True, "body")


def test_writes_are_in_the_log_when_they_are_acknowledged(live, words):
    client, collection = live
    body = {
        "ids": [-(2**63), "7"],
        "texts": ["red hat", "東京"],
        "attributes": {"price": [1.5, None]},
    }
    assert post(client, "/upsert", body).json() == {"ids": [-(2**63), 7]}
    stored = ua.Collection(collection.folder, read_only=True).get([-(2**63), 7])
    assert stored.attributes["text"] == body["texts"]
    assert (stored.vectors == words.embed(body["texts"])).all()
    items = schema.Items.model_validate_json(
        post(client, "/get", {"ids": [-(2**63), FIRST]}).content
    )
    assert items.attributes["price"] == [1.5, None]
    assert post(client, "/search", {"text": "red hat", "k": 1}).json()["ids"] == [-(2**63)]
    for deleted in (2, 0):
        assert post(client, "/delete", {"ids": [7, 7, -(2**63), 8]}).json() == {"deleted": deleted}
    assert post(client, "/get", {"ids": [7]}).status_code == 404
    assert len(ua.Collection(collection.folder, read_only=True)) == 60


ONE = [[1] * 64]
BAD_UPSERTS = [
    ({}, "vectors"),
    ({"vectors": [[1]]}, "vectors"),
    ({"vectors": [*ONE, [1]]}, "vectors"),
    ({"vectors": [*ONE, [0] * 64]}, "vectors"),
    ({"vectors": [*ONE, [None]]}, "vectors.1.0"),
    ({"vectors": [[]] * (caps.ITEMS + 1)}, "vectors"),
    ({"vectors": ONE * 2, "ids": [1, 1]}, "ids"),
    ({"vectors": ONE * 2, "ids": [1]}, "ids"),
    ({"vectors": ONE, "ids": ["attribute"]}, "ids"),
    ({"vectors": ONE, "attributes": {"price": ["free"]}}, "attributes"),
    ({"vectors": ONE, "attributes": {"price": [{}]}}, "attributes"),
    ({"vectors": ONE, "attributes": {"price": []}}, "attributes"),
    ({"vectors": ONE, "attributes": {"price": 1}}, "attributes.price"),
    ({"vectors": ONE, "texts": ["a", "b"]}, "texts"),
    ({"texts": ["a"], "attributes": {"text": ["b"]}}, "texts"),
    ({"texts": ["a"] * (caps.TEXTS + 1)}, "texts"),
]


@pytest.mark.parametrize(("body", "field"), BAD_UPSERTS, ids=[field for _, field in BAD_UPSERTS])
def test_a_bad_upsert_is_refused_by_its_field_and_changes_nothing(live, body, field):
    client, collection = live
    response = post(client, "/upsert", body)
    assert (response.status_code, response.json()["field"], len(collection)) == (422, field, 60)


def test_a_write_that_cannot_be_stored_is_not_acknowledged(live, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    client, collection = live
    monkeypatch.setattr(Log, "append", full)
    assert post(client, "/upsert", {"vectors": ONE}).status_code == 507
    assert post(client, "/delete", {"ids": [FIRST]}).status_code == 507
    assert len(collection) == 60


@pytest.mark.parametrize(("method", "body"), [("search", QUERY), ("upsert", {"vectors": ONE})])
def test_a_slow_request_holds_up_no_search(live, monkeypatch, method, body):
    client, collection = live
    entered, release = threading.Event(), threading.Event()

    def stall(*_, **__):
        monkeypatch.undo()
        entered.set()
        release.wait(120)
        raise OSError

    monkeypatch.setattr(collection, method, stall)
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(post, client, f"/{method}", body)
        try:
            assert entered.wait(60)
            assert len(post(client, "/search", QUERY).json()["ids"]) == 10
            assert not slow.done()
        finally:
            release.set()


def test_an_index_file_refuses_writes(client, catalogue):
    for path, body in (
        ("/upsert", {"vectors": ONE}),
        ("/update", {"ids": [FIRST], "attributes": {"price": [1]}}),
        ("/delete", {"ids": [FIRST]}),
        ("/delete", {"where": {"price": 1}}),
    ):
        response = post(client, path, body)
        assert (response.status_code, "from_index" in response.json()["error"]) == (409, True)
    assert len(catalogue) == 60


def test_string_ids_stay_as_typed_and_text_needs_a_model(start, tmp_path):
    with ua.Collection(tmp_path, dim=2) as collection:
        client = start(collection)
        assert post(client, "/search", {"vector": [1, 0]}).json()["ids"] == []
        for item in ("7", "007"):
            assert post(client, "/upsert", {"ids": [item], "vectors": [[1, 0]]}).json()["ids"] == [
                item
            ]
        assert post(client, "/search", {"item": "7"}).json()["ids"] == ["007"]
        assert post(client, "/upsert", {"vectors": [[1, 0]]}).json()["field"] == "ids"
        assert post(client, "/search", QUERY).json()["field"] == "text"


@pytest.mark.parametrize(
    "change", [lambda i: i.remove(0), lambda i: i.upsert([[1, 0]], [0], {"n": [9]})]
)
def test_a_read_is_repeated_if_a_write_touched_its_items(change):
    index = ua.Index.build([[1, 0], [1, 1]], attributes={"n": [1, 2]})
    served, writes = Served(index, None), [change]

    def work():
        ids = index.search([1, 0], 1, where={"n": {"$lt": 5}}).ids.tolist()
        if writes:
            served.write([0], lambda: writes.pop()(index))
        return index.get(ids).attributes["n"], ids

    assert served.read(work) == [2]


def test_health_info_openapi_and_metrics(start, catalogue):
    client = start(catalogue)
    assert client.get("/health").json() == {"status": "ok"}
    info = schema.Info.model_validate_json(client.get("/info").content)
    assert (info.size, info.dim, info.writable, info.takes_text) == (60, 64, False, False)
    described = client.get("/openapi.json").json()
    paths = {"/search", "/get", "/upsert", "/delete", "/info", "/health", "/metrics"}
    paths |= {"/search_batch", "/rerank", "/list", "/count", "/update"}
    assert set(described["paths"]) == paths
    assert described["components"]["schemas"]["Search"]["properties"]["k"]["maximum"] == caps.K
    assert (client.get("/docs").status_code, client.get("/search").status_code) == (404, 405)
    for body in ({"item": FIRST}, {"item": FIRST}, {}):
        post(client, "/search", body)
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(client.get("/metrics").text)
        for sample in family.samples
    }
    assert samples["unalike_items",] == 60
    assert samples["unalike_requests_total", "200", "/search"] == 2
    assert samples["unalike_requests_total", "422", "/search"] == 1
    assert samples["unalike_requests_total", "404", "other"] == 1
    assert samples["unalike_request_seconds_count", "/search"] == 4
    assert samples["unalike_searches_total", "optimal"] == 2


def test_a_search_has_the_time_cap_unless_it_asks_for_less(start, monkeypatch):
    client = start(ua.Index.build(np.linspace(0, 1, 3000)[:, None], "l2", graph=ua.Flat()))
    body = {"vector": [0], "k": 2, "diversity": [rule("apart", min_distance=0.9)]}
    assert len(client.post("/search", json=body).json()["ids"]) == 2
    assert client.post("/search", json={**body, "timeout": 0}).json()["reason"] == "timeout"
    monkeypatch.setattr(caps, "TIMEOUT", 0)
    assert client.post("/search", json=body).json()["reason"] == "timeout"
