// The chain as a list of cards.

import { createCard } from "./card.js";
import { byId, keyedList } from "./dom.js";
import { effects, on } from "./store.js";

export function startRack() {
  const showList = keyedList(byId("rack"), createCard);
  let cards = new Map();
  on("state selection", () => {
    cards = showList(effects().map((effect) => ({ key: `${effect.id} ${effect.type}`, effect })));
  });
  on("selection", () =>
    byId("rack").querySelector(".selected:not(:active)")?.scrollIntoView({ block: "nearest" }),
  );
  on("signal", (signal) => cards.forEach((card) => card.showSignal(signal)));
}
