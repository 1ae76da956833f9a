"""The explorer page, in Chromium."""

import itertools
import os
import shutil
from datetime import datetime
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import unalike as ua

MARKUP = '<img src=x onerror="window.ran=1"></p><script>window.ran=1</script>&amp;'
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    only_loopback = [
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=only_loopback)


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page()


@pytest.fixture
def visit(tab):
    """Open a server's page. No script may fail, and nothing may be asked of another place."""
    errors, requests, homes = [], [], []
    listeners = {
        "pageerror": lambda error: errors.append(error),
        "request": lambda request: requests.append(request.url),
        "console": lambda line: "Content Security Policy" in line.text and errors.append(line.text),
    }

    def visit(client, width=1280, state=""):
        homes.append(str(client.base_url))
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto("about:blank")
        tab.goto(homes[-1] + state)
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield visit
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert errors == []
    assert all(url.startswith(tuple(homes)) for url in requests)


@pytest.fixture(scope="module")
def client(start, catalogue, words):
    return start(catalogue, embedder=words, examples=["shoes", "golf"])


@pytest.fixture(scope="module")
def kinds(start):
    attributes = {
        "code": [2**53, 2**53 + 1, 0],
        "new": [True, False, None],
        "posted": [datetime(2024, 5, 31), datetime(2024, 6, 1, 9), datetime(2024, 6, 1, 11)],
        "tags": [["007", "a"], ["7"], ["007"]],
    }
    return start(ua.Index.build([[1, 0], [1, 1], [0, 1]], attributes=attributes))


def shown(page, column):
    expect(page.locator("#answers")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#problem")).to_be_empty()
    return page.locator(f"#{column} .result > div > .meta .id").all_text_contents()


def found(index, query, *rules, k=6, **options):
    return [str(item) for item in index.search(query, k, diversity=rules, **options).ids]


def add_filter(page, attribute, operator, value=None):
    page.locator("#filters .blank .attribute").select_option(attribute)
    row = page.locator("#filters .condition:not(.blank)").last
    row.locator(".operator").select_option(operator)
    if value is not None:
        row.locator(".value").fill(value)


def test_it_opens_on_four_answers_with_large_ids_intact(visit, client, catalogue, words):
    page, query = visit(client), words.embed(["shoes"])[0]
    expect(page.locator(".column h2").first).to_have_text("Auto")
    assert shown(page, "auto") == found(catalogue, query, ua.Auto())
    assert shown(page, "plain") == found(catalogue, query)
    assert shown(page, "mmr") == found(catalogue, query, ua.MMR()) != shown(page, "plain")
    assert shown(page, "optimal") == found(catalogue, query, ua.Apart(max_similarity=0.8))
    products = {(int(item) - 2**53) // 12 for item in shown(page, "plain")}
    expect(page.locator("#plain .repeat")).to_have_count(6 - len(products))
    expect(page.locator("#plain .score")).to_contain_text(f"{6 - len(products)} repeats")
    expect(page.locator("#optimal .score")).to_have_text("No repeats")
    expect(page.locator("#optimal .verdict")).to_contain_text("Optimal")
    expect(page.locator("#optimal .time")).to_contain_text("ms")
    expect(page.locator("#optimal .map :is(.dot, .pick)")).to_have_count(60)

    item = int(shown(page, "optimal")[0])
    page.locator("#optimal .id").first.click()
    assert shown(page, "plain") == found(catalogue, catalogue.get(item).vectors, exclude=item)


def test_answers_follow_the_slider_before_it_is_let_go(visit, client, catalogue, words):
    page, query = visit(client), words.embed(["shoes"])[0]
    answers = {tuple(shown(page, "optimal"))}
    box = page.locator("#limit").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    for share in (1, 0):
        page.mouse.move(box["x"] + box["width"] * share, box["y"], steps=8)
        rule = ua.Apart(max_similarity=float(page.locator("#limit-value").text_content()))
        assert shown(page, "optimal") == found(catalogue, query, rule)
        answers.add(tuple(shown(page, "optimal")))
    page.mouse.up()
    assert len(answers) == 3


def test_the_keyboard_alone_is_enough(visit, client, catalogue, words):
    page, query = visit(client), words.embed(["snow shoes"])[0]
    shown(page, "optimal")

    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#query")
    page.keyboard.type("snow shoes\n")
    cap = "#caps .attribute"
    for control, key in (("#limit", "ArrowRight"), ("#k", "ArrowDown"), (cap, "ArrowDown")):
        tab_to(control)
        page.keyboard.press(key)
    group = page.locator(cap).first.input_value()
    rules = ua.Apart(max_similarity=0.81), ua.PerGroup(group, 2)
    ids = shown(page, "optimal")
    assert ids == found(catalogue, query, *rules, k=5)
    tab_to("#optimal .more")
    page.keyboard.press("Enter")
    twins = page.locator("#optimal .twins:visible .id").all_text_contents()
    copies = catalogue.ids().reshape(10, 6)[5]
    assert sorted([ids[0], *twins]) == [str(item) for item in copies]


def test_each_result_lists_the_similar_items_that_it_kept_out(visit, client, catalogue, words):
    page, query = visit(client), words.embed(["shoes"])[0]
    expected = catalogue.search(query, 6, diversity=ua.Apart(max_similarity=0.8), stands_for=50)
    expect(page.locator("#optimal .more")).to_have_text(["5 similar"] * 6)
    page.locator("#optimal .more").nth(1).click()
    assert page.locator(".twins:visible .id").all_text_contents() == [
        str(item) for item in expected.stands_for[1]
    ]
    vectors = catalogue.get(expected.stands_for[1]).vectors
    cosines = vectors @ query / np.linalg.norm(vectors, axis=1) / np.linalg.norm(query)
    expect(page.locator(".twins:visible .nearness")).to_have_text([f"{c:.2f}" for c in cosines])


def test_filters_and_caps_live_in_the_address(visit, client, catalogue, words):
    page, query = visit(client), words.embed(["golf"])[0]
    opening = shown(page, "auto")
    page.get_by_role("button", name="golf", exact=True).click()
    add_filter(page, "price", "gte", "13.5")
    add_filter(page, "seller", "ne", "s1")
    page.locator("#caps .blank .attribute").select_option("seller")
    page.locator("#caps .most").first.fill("1")
    page.locator("#caps .blank .attribute").select_option("price")
    page.fill("#k", "4")
    page.fill("#limit", "0.55")
    page.fill("#relevance", "0.9")
    options = {"k": 4, "where": {"price": {"$gte": 13.5}, "seller": {"$ne": "s1"}}}
    caps = ua.PerGroup("seller", 1), ua.PerGroup("price", 2)
    expected = {
        "auto": found(catalogue, query, ua.Auto(), *caps, **options),
        "plain": found(catalogue, query, **options),
        "optimal": found(catalogue, query, ua.Apart(max_similarity=0.55), *caps, **options),
        "mmr": found(catalogue, query, ua.MMR(0.9), **options),
    }
    assert len(expected["auto"]) == 2
    for step in (lambda: None, page.reload):
        step()
        assert {name: shown(page, name) for name in expected} == expected
        expect(page.locator("#plain .score")).to_contain_text("3 over cap")
        expect(page.locator("#limit-value")).to_have_text("0.55")

    page.go_back()
    expect(page.locator("#query")).to_have_value("shoes")
    assert shown(page, "auto") == opening
    page.go_forward()
    expect(page.locator("#query")).to_have_value("golf")
    page.locator("#filters .remove").first.click()
    assert shown(page, "plain") == found(catalogue, query, k=4, where={"seller": {"$ne": "s1"}})
    assert "price&is" not in page.url


@pytest.mark.parametrize(
    ("state", "problem"),
    [
        ("where=colour&is=eq&value=red", "colour"),
        ("where=price&is=lt&value=cheap", "price is a number"),
        ("where=price&is=near&value=3", "Input should be"),
        ("cap=colour&most=1", "colour"),
        ("cap=seller&most=0", "A cap must be"),
        ("limit=high", "The limit must be"),
        ("k=99", "number of results"),
    ],
)
def test_an_address_that_does_not_fit_is_refused_and_not_trimmed(visit, client, state, problem):
    page = visit(client, state=f"#text=shoes&{state}")
    expect(page.locator("#problem")).to_contain_text(problem)
    expect(page.locator("#answers")).to_be_hidden()


@pytest.mark.parametrize(
    ("attribute", "operator", "value", "rows"),
    [
        ("code", "eq", str(2**53 + 1), [1]),
        ("new", "eq", "True", [0]),
        ("new", "missing", "", [2]),
        ("posted", "gte", "2024-06", [1, 2]),
        ("posted", "lt", "2024-06-01T12:00+02:00", [0, 1]),
        ("tags", "contains", "007", [0, 2]),
    ],
)
def test_a_typed_value_is_read_as_its_attributes_kind(
    visit, kinds, attribute, operator, value, rows
):
    state = urlencode({"vector": "1,0", "where": attribute, "is": operator, "value": value})
    assert shown(visit(kinds, state=f"#{state}"), "plain") == list(map(str, rows))


def test_markup_stays_text_and_fits_a_narrow_screen(visit, start, words):
    texts = [f"{MARKUP} {'long' * 40} {number // 2}" for number in range(8)]
    ids = [f"{MARKUP}{number}" for number in range(8)]
    index = ua.Index.build(words.embed(texts), ids=ids, attributes={"text": texts, MARKUP: ids})
    page = visit(start(index, embedder=words, examples=[MARKUP]), width=320)
    page.select_option("#caps .attribute", MARKUP)
    add_filter(page, MARKUP, "contains", MARKUP)
    assert set(shown(page, "plain")) < set(ids)
    page.reload()
    expect(page.locator("#filters .value").first).to_have_value(MARKUP)
    expect(page.locator("#auto")).to_be_visible()
    page.locator("#switch label", has_text="Apart").click()
    page.locator("#optimal .more").first.click()
    assert page.locator("#plain .text").first.text_content() in texts
    expect(page.locator("#plain")).to_be_hidden()
    page.locator("#switch :checked").press("ArrowLeft")
    expect(page.locator("#plain")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    page.select_option("#by", "item")
    page.fill("#query", MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("#problem")).to_contain_text(MARKUP)
    assert page.locator("main img, main script").count() == 0
    assert page.evaluate("window.ran") is None
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_it_asks_for_the_key_and_explores_bare_vectors(visit, start):
    index = ua.Index.build(np.random.default_rng(0).normal(size=(200, 3)) * 500, "l2")
    page = visit(start(index, api_key="secret"))
    page.fill("#key", "wrong")
    page.keyboard.press("Enter")
    expect(page.locator("#problem")).to_contain_text("not the key")
    page.fill("#key", "secret")
    page.keyboard.press("Enter")
    assert shown(page, "plain") == found(index, index.get(0).vectors, exclude=0)
    assert "secret" not in page.url
    page.select_option("#by", "vector")
    page.fill("#query", "[1, 2, 3]")
    page.keyboard.press("Enter")
    ids, limit = shown(page, "optimal"), float(page.locator("#limit-value").text_content())
    assert ids == found(index, [1, 2, 3], ua.Apart(min_distance=limit)) != shown(page, "plain")


def test_a_page_of_another_origin_can_neither_read_nor_write(
    browser, start, client, catalogue, tmp_path
):
    with ua.Collection.from_index(catalogue, tmp_path) as collection:
        target = start(collection)
        page = browser.new_page(bypass_csp=True)
        page.goto(str(client.base_url.join("/health")))
        attempts = """(target) => Promise.allSettled([
            fetch(`${target}/info`),
            ...["cors", "no-cors"].map((mode) => fetch(`${target}/delete`, {
                method: "POST", mode, headers: {"Content-Type": "application/json"},
                body: '{"ids": ["9007199254740993"]}'})),
        ]).then((all) => all.map((one) => one.status))"""
        assert page.evaluate(attempts, str(target.base_url).rstrip("/")) == ["rejected"] * 3
        assert 'unalike_requests_total{code="403",path="/delete"} 2' in target.get("/metrics").text
        assert len(collection) == 60


@pytest.mark.parametrize("metric", ["l2", "cosine", "ip"])
@pytest.mark.parametrize("count", [0, 1, 2, 150])
@pytest.mark.parametrize("spread", [0, 1])
def test_the_comparison_is_sound_on_any_index(start, metric, count, spread):
    vectors = 1 + spread * np.random.default_rng(count).normal(size=(count, 5))
    vectors = vectors.astype(np.float32).astype(np.float64)
    client = start(ua.Index.build(vectors, metric))
    assert client.get("/explorer/start").json()["first_id"] == ("0" if count else None)
    answer = client.post("/explorer/compare", json={"vector": [1] * 5}).raise_for_status().json()
    assert answer["scale"]["low"] <= answer["limit"] <= answer["scale"]["high"]
    assert all(np.hypot(*item["point"]) < 1.01 for item in answer["items"])
    if metric == "cosine":
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    rows = vectors[[int(item["id"]) for item in answer["items"]]]

    def too_alike(a, b):
        if metric == "l2":
            return np.linalg.norm(rows[a] - rows[b]) < answer["limit"]
        return rows[a] @ rows[b] > answer["limit"] + 1e-9

    for column in answer["columns"].values():
        for (rank, earlier), (_, later) in itertools.combinations(enumerate(column["rows"]), 2):
            assert (rank in later["like"]) == too_alike(earlier["item"], later["item"])
    chosen = [row["item"] for row in answer["columns"]["optimal"]["rows"]]
    for place, item in enumerate(answer["items"]):
        owners = [rank for rank, one in enumerate(chosen) if one == place or too_alike(one, place)]
        assert item["owner"] in (owners or [None])
