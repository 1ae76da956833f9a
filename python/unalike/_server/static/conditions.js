// The filters and the caps. Each list ends in a blank row, which choosing an attribute fills.

import { html } from "./elements.js";

const SIGNS = {
  eq: "is", ne: "is not", contains: "contains", lt: "<", lte: "≤", gt: ">", gte: "≥",
  exists: "has a value", missing: "has none",
};
const ORDERED = ["eq", "ne", "lt", "lte", "gt", "gte"];
const OPERATORS = {
  string: ["eq", "ne", "contains"],
  number: ORDERED,
  time: ["gte", "lt", "gt", "lte", "eq", "ne"],
  boolean: ["eq", "ne"],
};
const PRESENCE = ["exists", "missing"];
const HINTS = { number: "a number", time: "2024-06-01", boolean: "true or false" };
const MOST_ROWS = 8;

// A link may name what this index lacks. It is offered all the same, so that it can be refused.
function offer(select, options, chosen) {
  const all = chosen && !options.has(chosen) ? [...options, [chosen, chosen]] : [...options];
  select.replaceChildren(...all.map(([value, label]) => new Option(label, value)));
  if (chosen) select.value = chosen;
}

class Rows {
  constructor(element, noun, names, changed) {
    Object.assign(this, { element, noun, names, changed, rows: [] });
  }

  get values() {
    return this.rows
      .filter(({ attribute }) => attribute.value)
      .map(({ attribute, read }) => ({ attribute: attribute.value, ...read() }));
  }

  set values(all) {
    this.rows = [];
    this.element.replaceChildren();
    for (const values of all) this.add(values);
    this.tidy();
  }

  add(values) {
    const attribute = html("select", { class: "attribute", "aria-label": `${this.noun} by` });
    const names = this.names.map((name) => [name, name]);
    offer(attribute, new Map([["", `+ ${this.noun}`], ...names]), values.attribute);
    const { controls, read, fit } = this.details(attribute, values);
    const remove = html("button", { class: "remove", "aria-label": `Remove this ${this.noun.toLowerCase()}` }, "×");
    const element = html("span", { class: "condition" }, attribute, ...controls, remove);
    const row = { element, attribute, read };
    const drop = () => {
      this.rows.splice(this.rows.indexOf(row), 1);
      element.remove();
      this.tidy();
      this.rows.at(-1)?.attribute.focus();
    };
    attribute.addEventListener("input", () => {
      if (!attribute.value) return drop();
      fit?.();
      this.tidy();
    });
    element.addEventListener("input", ({ target }) => this.changed(target.type === "search"));
    remove.addEventListener("click", () => {
      drop();
      this.changed(false);
    });
    this.rows.push(row);
    this.element.append(element);
  }

  tidy() {
    const hasBlank = this.rows.some(({ attribute }) => !attribute.value);
    if (!hasBlank && this.names.length && this.rows.length < MOST_ROWS) this.add({});
    for (const { element, attribute } of this.rows) element.classList.toggle("blank", !attribute.value);
  }
}

export class Caps extends Rows {
  constructor(element, { attributes, text }, changed) {
    const names = Object.keys(attributes).filter((name) => attributes[name] !== "vector" && name !== text);
    super(element, "Cap", names, changed);
  }

  details(_, { most = "2" }) {
    const count = html("input", { type: "number", class: "most", min: 1, max: 20, required: "", value: most });
    return {
      controls: [html("label", {}, "at most ", count, " each")],
      read: () => ({ most: count.value }),
    };
  }
}

export class Filters extends Rows {
  constructor(element, { attributes }, changed) {
    super(element, "Filter", Object.keys(attributes), changed);
    this.kinds = new Map(Object.entries(attributes));
    this.lists = new Map(this.names.map((name, number) => [name, html("datalist", { id: `values-${number}` })]));
    element.after(...this.lists.values());
  }

  // Offers values that were met among the answers. They stay, since a filter hides the others.
  suggest(found) {
    for (const [name, values] of found) {
      const list = this.lists.get(name);
      const known = new Set([...(list?.options ?? [])].map((option) => option.value));
      list?.append(...values.filter((value) => !known.has(value)).map((value) => new Option("", value)));
    }
  }

  // Those that are filled in, as the server takes them.
  get conditions() {
    return this.values
      .filter(({ is, value }) => value || PRESENCE.includes(is))
      .map((one) => ({ attribute: one.attribute, kind: this.kinds.get(one.attribute) ?? "string", operator: one.is, value: one.value }));
  }

  details(attribute, { is, value: typed = "" }) {
    const operator = html("select", { class: "operator", "aria-label": "Comparison" });
    const value = html("input", { type: "search", class: "value", "aria-label": "Value", autocomplete: "off" });
    const hideNeedless = () => { value.hidden = PRESENCE.includes(operator.value); };
    const fit = (chosen, text = "") => {
      const kind = this.kinds.get(attribute.value);
      const names = [...(OPERATORS[kind] ?? []), ...PRESENCE];
      offer(operator, new Map([...names, ...(chosen in SIGNS ? [chosen] : [])].map((name) => [name, SIGNS[name]])), chosen);
      Object.assign(value, { value: text, placeholder: HINTS[kind] ?? "a value" });
      value.setAttribute("list", this.lists.get(attribute.value)?.id ?? "");
      hideNeedless();
    };
    fit(is, typed);
    operator.addEventListener("input", hideNeedless);
    return { controls: [operator, value], read: () => ({ is: operator.value, value: value.value }), fit };
  }
}
