// A chain as a list of cards: the whole one, or a branch.

import { byId, keyedList } from "../dom.js";
import { chain, on, store } from "../store.js";
import { createCard, createWaitingCard } from "./card.js";
import { openPicker } from "./picker.js";

/** `place` is `{}` for the whole chain, or else the `parent`'s id and the index of its `branch`. */
export function createChain(list, addButton, place) {
  const showList = keyedList(list, (item) => (item.effect ? createCard : createWaitingCard)(item));
  let cards = new Map();
  list.dataset.place = JSON.stringify(place);
  addButton.addEventListener("click", () => openPicker(place));

  function show(effects) {
    const isComing = ({ id, parent, branch }) =>
      parent === (place.parent ?? null) &&
      branch === (place.branch ?? 0) &&
      !effects.some((effect) => effect.id === id);
    cards = showList([
      ...effects.map((effect) => ({ key: `${effect.id} ${effect.type}`, effect })),
      ...store.preparing.filter(isComing).map(({ id, type }) => ({ key: id, type })),
    ]);
  }
  return { show, showSignal: (signal) => cards.forEach((card) => card.showSignal(signal)) };
}

export function startChain() {
  const { show, showSignal } = createChain(byId("chain"), byId("add"), {});
  on("state selection preparing", () => show(chain()));
  on("signal", showSignal);
  on("selection", () => {
    // Where the plot scrolls too, this would pull a handle from under the finger.
    const ownScroll = getComputedStyle(byId("cards")).overflowY === "auto";
    const card = byId("chain").querySelector(".selected:not(:active, :focus-within)");
    if (ownScroll) card?.scrollIntoView({ block: "nearest" });
  });
}
