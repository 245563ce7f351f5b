// Each effect keeps one colour, in the plot and on its card, for as long as it is there.

import { flattened, store } from "./store.js";

const PALETTE = Array.from({ length: 8 }, (_, index) => `var(--effect-${index})`);
const assigned = new Map();

/** A newcomer takes the least used colour, so a reloaded preset looks as it did before. */
export function colourOf({ id }) {
  if (!assigned.has(id)) {
    const present = new Set(flattened(store.state.effects).map((effect) => effect.id));
    for (const known of assigned.keys()) if (!present.has(known)) assigned.delete(known);
    for (const newcomer of present) {
      if (assigned.has(newcomer)) continue;
      const taken = [...assigned.values()];
      const uses = PALETTE.map((colour) => taken.filter((other) => other === colour).length);
      assigned.set(newcomer, PALETTE[uses.indexOf(Math.min(...uses))]);
    }
  }
  return assigned.get(id);
}
