// Reads the controls, asks the server, and shows its answers.

import { drawColumn, score } from "./column.js";
import { html } from "./elements.js";
import { spotlight } from "./map.js";

const TYPING_PAUSE_MS = 200;
const HINTS = { text: "Ask anything", item: "The id of an item", vector: "0.1, 0.7, …" };

const $ = (id) => document.getElementById(id);
const opened = new Set(); // ids whose lists of near-duplicates are open
let index;
let limitChosen = false; // until then, the server fits the slider to each query
let asking = false;
let outdated = false;
let typing;

async function call(path, body) {
  const headers = { "Content-Type": "application/json" };
  if ($("key").value) headers.Authorization = `Bearer ${$("key").value}`;
  const options = body ? { method: "POST", body: JSON.stringify(body) } : {};
  const response = await fetch(path, { headers, ...options }).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (response.ok) return response.json();
  const refusal = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(refusal.error), { status: response.status });
}

function parseVector(text) {
  const vector = text.split(/[\s,;[\]]+/).filter(Boolean).map(Number);
  if (!vector.every(Number.isFinite)) throw new Error(`A vector is ${index.dim} numbers.`);
  return vector;
}

function question() {
  const [by, text] = [$("by").value, $("query").value];
  for (const [id, name] of [["k", "The number of results"], ["at-most", "The cap"]]) {
    if (!$(id).validity.valid) throw new Error(`${name} must be from 1 to ${$(id).max}.`);
  }
  return {
    [by]: by === "vector" ? parseVector(text) : text,
    k: $("k").valueAsNumber,
    limit: limitChosen ? $("limit").valueAsNumber : null,
    group: $("group").value || null,
    at_most: $("at-most").disabled ? 1 : $("at-most").valueAsNumber,
    relevance: $("relevance").valueAsNumber,
  };
}

function showSliders() {
  const decimals = Math.max(0, Math.round(-Math.log10(Number($("limit").step) || 1)));
  $("limit-value").textContent = $("limit").valueAsNumber.toFixed(decimals);
  $("relevance-value").textContent = $("relevance").valueAsNumber.toFixed(2);
}

function show({ limit, scale, items, columns }, capped) {
  if (!limitChosen) {
    Object.assign($("limit"), { min: scale.low, max: scale.high, step: scale.step, value: limit });
  }
  showSliders();
  const view = { metric: index.metric, capped, opened, searchLike: (id) => ask("item", id) };
  const summary = Object.entries(columns).map(([name, answer]) => {
    $(name).querySelector(".answer").replaceChildren(...drawColumn(name, answer, items, view));
    const { broken, text } = score(answer);
    const tally = $("switch").querySelector(`[value=${name}] + b`);
    Object.assign(tally, { textContent: text, className: broken ? "broken" : "" });
    return `${$(`${name}-title`).textContent}: ${text}.`;
  });
  $("summary").textContent = summary.join(" ");
  $("answers").hidden = $("legend").hidden = false;
}

// One request at a time: a drag shows answers as fast as they come, and ends on the last value.
async function refresh() {
  outdated = true;
  $("answers").ariaBusy = true;
  if (asking) return;
  asking = true;
  while (outdated) {
    outdated = false;
    const empty = !$("query").value.trim();
    let problem = "";
    try {
      if (!empty) {
        const asked = question();
        show(await call("explorer/compare", asked), asked.group);
      }
    } catch (error) {
      problem = error.message;
    }
    $("problem").textContent = problem;
    $("answers").classList.toggle("stale", empty || problem !== "");
  }
  asking = false;
  $("answers").ariaBusy = false;
}

function ask(by, text, { focus = true } = {}) {
  $("by").value = by;
  Object.assign($("query"), { value: text, placeholder: HINTS[by] });
  if (focus) $("query").focus(); // The button that was pressed may be about to go.
  refresh();
}

function setUp() {
  const { size, dim, metric, attributes, examples, takes_text: takesText } = index;
  $("facts").textContent = `${size.toLocaleString("en")} items · ${dim} dimensions · ${metric}`;
  const ends = ["more varied", "more alike"];
  [$("low-end").textContent, $("high-end").textContent] = metric === "l2" ? ends.reverse() : ends;
  $("limit-name").textContent = `No two results ${metric === "l2" ? "closer" : "more alike"} than`;
  for (const [name, kind] of Object.entries(attributes)) {
    if (kind !== "vector" && name !== index.text) $("group").add(new Option(name, name));
  }
  $("cap").hidden = $("group").length === 1;
  if (!takesText) $("by").remove(0);
  for (const example of takesText ? examples : []) {
    const button = html("button", { type: "button" }, example);
    button.addEventListener("click", () => ask("text", example, { focus: false }));
    $("examples").append(button);
  }
  $("controls").hidden = false;
  const focus = !$("unlock").hidden;
  $("unlock").hidden = true;
  if (size === 0) $("problem").textContent = "There are no items yet. Add some with POST /upsert.";
  else if (takesText && examples.length) ask("text", examples[0], { focus });
  else if (takesText && index.first_text) ask("text", index.first_text, { focus });
  else ask("item", index.first_id, { focus });
}

async function start() {
  try {
    index = await call("explorer/start");
    $("problem").textContent = "";
    setUp();
  } catch (error) {
    if (error.status !== 401) $("problem").textContent = error.message;
    else if ($("key").value) $("problem").textContent = "That is not the key.";
    $("unlock").hidden = error.status !== 401;
    $("key").focus();
  }
}

for (const [form, action] of [["unlock", start], ["ask", refresh]]) {
  $(form).addEventListener("submit", (event) => {
    event.preventDefault();
    clearTimeout(typing);
    action();
  });
}
for (const id of ["limit", "relevance", "group", "at-most", "k"]) {
  $(id).addEventListener("input", () => {
    $("at-most").disabled = !$("group").value;
    limitChosen ||= id === "limit";
    showSliders();
    refresh();
  });
}
$("query").addEventListener("input", () => {
  clearTimeout(typing);
  if ($("by").value === "text") typing = setTimeout(refresh, TYPING_PAUSE_MS);
});
$("by").addEventListener("change", () => ask($("by").value, "", { focus: false }));
for (const event of ["pointerover", "focusin"]) {
  document.addEventListener(event, ({ target }) => spotlight(target.closest("[data-owner]")?.dataset.owner));
}
start();
