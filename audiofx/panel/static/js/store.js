// What the page knows. The server owns the state; this is its latest word, from the feed.

const listeners = new Map();

export const store = {
  catalog: null,
  state: null,
  curves: null,
  /** Effects that are being compiled, and so do not play yet. */
  preparing: [],
  /** The chain as a preset, with the revision that it is of. It outlasts the connection. */
  toml: null,
  connected: false,
  /** The id of the effect that is highlighted in both the plot and the cards. */
  selected: null,
  /** Changes that the state does not show yet, oldest first. */
  pending: [],
};

export function on(topics, listener) {
  for (const topic of topics.split(" "))
    listeners.set(topic, [...(listeners.get(topic) ?? []), listener]);
}

export function emit(topic, value) {
  for (const listener of listeners.get(topic) ?? []) listener(value);
}

let waiters = [];
on("signal connection", () => (waiters = waiters.filter((isDone) => !isDone())));

/** Resolves once a frame has made `holds()` true, or when no more frames will come. */
export function until(holds) {
  return new Promise((resolve) => {
    const isDone = () => (holds() || !store.connected) && (resolve(), true);
    if (!isDone()) waiters.push(isDone);
  });
}

export function select(id) {
  if (store.selected === id) return;
  store.selected = id;
  emit("selection");
}

/** Whether a value is an LFO, a ramp or a follower, or a change to one. */
export const isMotion = (value) => value?.constructor === Object;

/** Text has to be read by the server first, and a new motion has to be completed there. */
function withChanges(values, changes = {}) {
  const result = { ...values };
  for (const [name, value] of Object.entries(changes)) {
    if (!isMotion(value)) result[name] = typeof value === "string" ? values[name] : value;
    else if (!value.type && isMotion(values[name])) result[name] = withChanges(values[name], value);
  }
  return result;
}

function shown(sent, number) {
  const effect = { ...store.catalog.effects[sent.type], ...sent, number };
  for (const { body } of store.pending.filter(({ id }) => id === sent.id)) {
    effect.bypass = body.bypass ?? effect.bypass;
    effect.settings = withChanges(effect.settings, body.settings);
  }
  effect.branches = sent.branches?.map((own, index) => numbered(own, `${number}.${index + 1}.`));
  return effect;
}

const numbered = (list, prefix) => list.map((sent, index) => shown(sent, prefix + (index + 1)));

/**
 * The chain as a tree, with numbers still on their way already applied: controls follow the hand.
 * Each effect also has what its type declares, and a `number` such as "2" or "2.1.3".
 */
export const chain = () => numbered(store.state.effects, "");

/** The effects of a tree at every depth, each before those inside it. */
export const flattened = (effects) =>
  effects.flatMap((effect) => [effect, ...flattened(effect.branches?.flat() ?? [])]);

export const parameterOf = (effect, name) =>
  effect.parameters.find((parameter) => parameter.name === name);
