// What the page knows. The server owns the state; this is its latest word.

const listeners = new Map();

export const store = {
  catalog: null,
  state: null,
  curves: null,
  /** The id of the effect that is highlighted in both the plot and the rack. */
  selected: null,
  /** Requests that have no answer yet, oldest first. */
  pending: [],
};

export function on(topics, listener) {
  for (const topic of topics.split(" "))
    listeners.set(topic, [...(listeners.get(topic) ?? []), listener]);
}

export function emit(topic, value) {
  for (const listener of listeners.get(topic) ?? []) listener(value);
}

/** States come both as answers and over the socket, so an older one can arrive later. */
export function acceptState(state) {
  if (!store.state || state.revision >= store.state.revision) store.state = state;
}

export function select(id) {
  if (store.selected === id) return;
  store.selected = id;
  emit("selection");
}

/** The effects, with numbers still on their way already applied: controls follow the hand. */
export function effects() {
  const byId = new Map(store.state.effects.map((effect) => [effect.id, { ...effect }]));
  for (const { id, body } of store.pending) {
    for (const [name, value] of Object.entries(byId.has(id) ? body : {})) {
      if (typeof value !== "string") byId.get(id)[name] = value;
    }
  }
  return [...byId.values()];
}

export const effectById = (id) => effects().find((effect) => effect.id === id);

export const parameterOf = (effect, name) =>
  store.catalog.effects[effect.type].parameters.find((parameter) => parameter.name === name);
