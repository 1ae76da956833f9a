// Reads the controls, asks the server, and shows its answers.

import { readAddress, writeAddress } from "./address.js";
import { drawColumn, score } from "./column.js";
import { Caps, Filters } from "./conditions.js";
import { html } from "./elements.js";
import { spotlight } from "./map.js";

const TYPING_PAUSE_MS = 200;
const HINTS = { text: "Ask anything", item: "The id of an item", vector: "0.1, 0.7, …" };

const $ = (id) => document.getElementById(id);
const opened = new Set(); // ids whose lists of near-duplicates are open
let index;
let filters;
let caps;
let chosenLimit = null; // until there is one, the server fits the slider to each query
let fitted = false; // whether the slider has been given its range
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

function state() {
  const changed = (id) => ($(id).value === $(id).defaultValue ? null : $(id).value);
  const shown = $("switch").querySelector(":checked");
  return {
    by: $("by").value,
    query: $("query").value,
    k: changed("k"),
    limit: chosenLimit,
    relevance: changed("relevance"),
    show: shown.defaultChecked ? null : shown.value,
    filters: filters.values,
    caps: caps.values,
  };
}

function question() {
  const [by, text] = [$("by").value, $("query").value];
  if (!$("k").validity.valid) throw new Error(`The number of results must be from 1 to ${$("k").max}.`);
  const badCap = $("caps").querySelector("input:invalid");
  if (badCap) throw new Error(`A cap must be from 1 to ${badCap.max}.`);
  if (chosenLimit !== null && !Number.isFinite(Number(chosenLimit))) throw new Error("The limit must be a number.");
  return {
    [by]: by === "vector" ? parseVector(text) : text,
    k: $("k").valueAsNumber,
    limit: chosenLimit === null ? null : Number(chosenLimit),
    filters: filters.conditions,
    caps: caps.values.map(({ attribute, most }) => ({ attribute, at_most: Number(most) })),
    relevance: $("relevance").valueAsNumber,
  };
}

function showSliders() {
  const decimals = Math.max(0, Math.round(-Math.log10(Number($("limit").step) || 1)));
  $("limit-value").textContent = chosenLimit ?? $("limit").valueAsNumber.toFixed(decimals);
  $("relevance-value").textContent = $("relevance").valueAsNumber.toFixed(2);
}

function show({ limit, scale, items, columns, values, warnings }, capped) {
  if (chosenLimit === null || !fitted) {
    Object.assign($("limit"), { min: scale.low, max: scale.high, step: scale.step, value: chosenLimit ?? limit });
    fitted = true;
  }
  filters.suggest(values);
  $("notes").textContent = warnings.map((warning) => `Note: ${warning}.`).join(" ");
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
async function refresh({ asStep = false } = {}) {
  clearTimeout(typing);
  typing = undefined;
  writeAddress(state(), asStep);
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
        show(await call("explorer/compare", asked), asked.caps.map((cap) => cap.attribute));
      }
    } catch (error) {
      problem = error.message;
    }
    $("problem").textContent = problem;
    if (empty || problem) $("notes").textContent = "";
    $("answers").classList.toggle("stale", empty || problem !== "");
  }
  asking = false;
  $("answers").ariaBusy = Boolean(typing); // More was typed meanwhile.
}

function refreshAfterTyping() {
  clearTimeout(typing);
  $("answers").ariaBusy = true;
  typing = setTimeout(refresh, TYPING_PAUSE_MS);
}

function setQuery(by, text) {
  $("by").value = by;
  Object.assign($("query"), { value: text, placeholder: HINTS[by] });
}

function ask(by, text, { focus = true } = {}) {
  setQuery(by, text);
  if (focus) $("query").focus(); // The button that was pressed may be about to go.
  refresh({ asStep: true });
}

function firstQuery({ takes_text: takesText, examples, first_text: text, first_id: id }) {
  return takesText && (examples[0] ?? text) ? ["text", examples[0] ?? text] : ["item", id ?? ""];
}

// Sets every control from the address.
function restore() {
  const given = readAddress();
  setQuery(...(given.by ? [given.by, given.query] : firstQuery(index)));
  for (const id of ["k", "relevance"]) $(id).value = given[id] ?? $(id).defaultValue;
  const choices = [...$("switch").querySelectorAll("input")];
  (choices.find((choice) => choice.value === given.show) ?? choices[0]).checked = true;
  [chosenLimit, fitted] = [given.limit || null, false];
  [filters.values, caps.values] = [given.filters, given.caps];
  if (index.size === 0) $("problem").textContent = "There are no items yet. Add some with POST /upsert.";
  else refresh();
}

function setUp() {
  const { size, dim, metric, examples, takes_text: takesText } = index;
  $("facts").textContent = `${size.toLocaleString("en")} items · ${dim} dimensions · ${metric}`;
  const ends = ["more varied", "more alike"];
  [$("low-end").textContent, $("high-end").textContent] = metric === "l2" ? ends.reverse() : ends;
  $("limit-name").textContent = `A repeat is ${metric === "l2" ? "closer" : "more alike"} than`;
  const changed = (typed) => (typed ? refreshAfterTyping() : refresh());
  filters = new Filters($("filters"), index, changed);
  caps = new Caps($("caps"), index, changed);
  $("by").querySelector("[value=text]").disabled = !takesText;
  for (const example of takesText ? examples : []) {
    const button = html("button", { type: "button" }, example);
    button.addEventListener("click", () => ask("text", example, { focus: false }));
    $("examples").append(button);
  }
  $("controls").hidden = false;
  if (!$("unlock").hidden) $("query").focus();
  $("unlock").hidden = true;
  window.addEventListener("popstate", restore);
  restore();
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

for (const [form, action] of [["unlock", start], ["ask", () => refresh({ asStep: true })]]) {
  $(form).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}
for (const id of ["limit", "relevance", "k"]) {
  $(id).addEventListener("input", () => {
    if (id === "limit") chosenLimit = $("limit").value;
    showSliders();
    refresh();
  });
}
$("switch").addEventListener("change", () => writeAddress(state(), false));
$("query").addEventListener("input", () => {
  if ($("by").value === "text") refreshAfterTyping();
});
$("by").addEventListener("change", () => ask($("by").value, "", { focus: false }));
for (const event of ["pointerover", "focusin"]) {
  document.addEventListener(event, ({ target }) => spotlight(target.closest("[data-owner]")?.dataset.owner));
}
start();
