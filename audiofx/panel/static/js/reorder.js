// Moving a card by its grip, with the pointer or the arrow keys.

import { edit } from "./api.js";
import { onDrag, onKeys } from "./gestures.js";

export function makeMovable(card, grip, id) {
  const cards = () => [...card.parentElement.children];

  function moveTo(position) {
    if (position >= 0 && position < cards().length) edit(id, { position });
  }

  onDrag(grip, () => {
    let target = null;
    const unmark = () => target?.classList.remove("before", "after");
    return {
      move({ event }) {
        unmark();
        const under = document.elementFromPoint(event.clientX, event.clientY)?.closest(".card");
        target = under === card ? null : (under ?? target);
        target?.classList.add(cards().indexOf(target) < cards().indexOf(card) ? "before" : "after");
        card.classList.add("moving");
      },
      end() {
        unmark();
        card.classList.remove("moving");
        if (target) moveTo(cards().indexOf(target));
      },
    };
  });

  const by = (places) => () => moveTo(cards().indexOf(card) + places);
  onKeys(grip, { ArrowLeft: by(-1), ArrowUp: by(-1), ArrowRight: by(1), ArrowDown: by(1) });
}
