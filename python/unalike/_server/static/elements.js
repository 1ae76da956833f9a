// Making elements. Strings become text nodes, so nothing from an index is ever read as markup.

const TINTS = [
  "#2563eb", "#0d9488", "#db2777", "#b45309", "#7c3aed",
  "#4d7c0f", "#0e7490", "#a21caf", "#854d0e", "#1e3a8a",
];

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter(Boolean));
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// Gives an element the colour of the optimal result that stands for its item.
export function tinted(element, item) {
  element.dataset.owner = item.owner ?? "";
  if (item.owner !== null) element.style.setProperty("--tint", TINTS[item.owner % TINTS.length]);
  return element;
}
