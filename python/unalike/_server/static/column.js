// One answer: its score, map, status and results.

import { html, tinted } from "./elements.js";
import { drawMap } from "./map.js";

const REASONS = {
  exhausted: "no more items fit",
  budget: "the search reached its cap",
  timeout: "the time ran out",
  heuristic: "no more were found",
};

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const nearness = (distance, metric) => (metric === "l2" ? distance : 1 - distance);
const figure = (value) => (Math.abs(value) < 0.01 ? value.toPrecision(2) : value.toFixed(2));

export function score({ rows }) {
  const repeats = rows.filter((row) => row.like.length).length;
  const overCap = rows.filter((row) => row.over_cap).length;
  const faults = [repeats && counted(repeats, "repeat"), overCap && `${overCap} over cap`];
  return { broken: repeats + overCap > 0, text: faults.filter(Boolean).join(", ") || "No repeats" };
}

function status(name, answer) {
  if (answer.reason) return ["Short", `: ${REASONS[answer.reason]}`];
  if (name === "plain") return ["Nearest"];
  if (name === "auto") return ["Varied"];
  if (answer.status === "optimal") return ["Optimal", answer.exact && ", proved"];
  if (answer.gap === null) return ["Heuristic"];
  return ["Feasible", `, within ${figure(answer.gap)} of the best`];
}

function verdict(name, answer, items, metric) {
  const [word, detail] = status(name, answer);
  const total = answer.rows.reduce((sum, row) => sum + items[row.item].distance, 0);
  const mean = figure(nearness(total / answer.rows.length, metric));
  const measure = metric === "l2" ? "distance" : "similarity";
  const milliseconds = 1000 * answer.seconds;
  return html("p", { class: "verdict" },
    html("span", {}, html("b", {}, word), detail, answer.rows.length && html("span", { title: `Mean ${measure} to the query` }, ` · mean ${mean}`)),
    html("span", { class: "time" }, `${milliseconds.toFixed(milliseconds < 10 ? 2 : 0)} ms`));
}

function describe(item, { metric, capped, searchLike }, ...notes) {
  const details = item.details.map(([name, value]) => `${name}: ${value}`).join(" · ");
  const text = item.text ?? (details || `Item ${item.id}`);
  const group = item.details.filter(([name]) => capped.includes(name)).map(([, value]) => value).join(" · ");
  const id = html("button", { class: "id", title: `Search for items like ${item.id}` }, item.id);
  id.addEventListener("click", () => searchLike(item.id));
  return [
    html("p", { class: "text", title: item.text ? `${text}\n${details}` : text }, text),
    html("p", { class: "meta" },
      html("span", { class: "nearness" }, figure(nearness(item.distance, metric))),
      item.text && group && html("b", { class: "value" }, group),
      id, ...notes),
  ];
}

// Returns the button that opens the list of the items that a result kept out, and the list.
function similarTo(key, { similar, more_similar: more }, view) {
  if (!similar.length) return [];
  const list = html("ul", { class: "twins" }, ...similar.map((twin) => html("li", {}, ...describe(twin, view))));
  const button = html("button", { class: "more", title: "Items that this one kept out, by your limit or a cap" },
    `${similar.length}${more ? "+" : ""} similar`);
  const show = () => {
    list.hidden = !view.opened.has(key);
    button.setAttribute("aria-expanded", !list.hidden);
  };
  button.addEventListener("click", () => {
    if (!view.opened.delete(key)) view.opened.add(key);
    show();
  });
  show();
  return [button, list];
}

export function drawColumn(name, answer, items, view) {
  const results = answer.rows.map((row, rank) => {
    const item = items[row.item];
    const fault = row.like.length ? `repeats #${row.like[0] + 1}` : row.over_cap && "over cap";
    const [more, twins] = similarTo(`${name} ${item.id}`, row, view);
    const flag = fault && html("span", { class: "flag" }, fault);
    return tinted(
      html("li", { class: fault ? "result repeat" : "result" },
        html("span", { class: "rank" }, `${rank + 1}`),
        html("div", {}, ...describe(item, view, flag, more), twins)),
      item);
  });
  const { broken, text } = score(answer);
  return [
    html("p", { class: broken ? "score broken" : "score" }, text),
    drawMap(items, answer.rows, name === "optimal"),
    verdict(name, answer, items, view.metric),
    html("ol", { class: "results" }, ...results),
  ];
}
