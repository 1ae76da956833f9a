// The page's state in its address, after the "#", which a browser sends to no server.

const QUERIES = ["text", "item", "vector"];
const SETTINGS = ["k", "limit", "relevance", "show"];
// For each list, the parameter that holds each field of a row.
const LISTS = {
  filters: { attribute: "where", is: "is", value: "value" },
  caps: { attribute: "cap", most: "most" },
};

export function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const by = QUERIES.find((name) => given.has(name));
  const state = { by, query: given.get(by) };
  for (const name of SETTINGS) state[name] = given.get(name);
  for (const [list, fields] of Object.entries(LISTS)) {
    state[list] = given.getAll(fields.attribute).map((_, row) =>
      Object.fromEntries(Object.entries(fields).map(([field, name]) => [field, given.getAll(name)[row]])));
  }
  return state;
}

// With `asStep` the Back button returns to the state before.
export function writeAddress(state, asStep) {
  const parameters = new URLSearchParams({ [state.by]: state.query });
  for (const name of SETTINGS) if (state[name] !== null) parameters.append(name, state[name]);
  for (const [list, fields] of Object.entries(LISTS)) {
    for (const row of state[list]) {
      for (const [field, name] of Object.entries(fields)) parameters.append(name, row[field]);
    }
  }
  const address = `#${parameters}`;
  if (address === location.hash) return;
  try {
    history[asStep ? "pushState" : "replaceState"](null, "", address);
  } catch {
    // Safari refuses more than a few changes a second. A later one will do.
  }
}
