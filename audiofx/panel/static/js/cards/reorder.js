// Moving a card by its grip, with the pointer or the arrow keys: also into a branch, or out of one.

import { edit, settled } from "../api.js";
import { byId } from "../dom.js";
import { onDrag, onKeys } from "../gestures.js";

const cardsOf = (list) => [...list.children].filter((card) => card.dataset.id);

export function makeMovable(card, grip, id) {
  async function moveTo(list, position) {
    edit(id, { parent: null, ...JSON.parse(list.dataset.place), position });
    await settled();
    // In another list, it is a new card.
    if (document.activeElement === document.body)
      document.querySelector(`.card[data-id="${id}"] .grip`)?.focus();
  }

  /** Where a drop on a card, or on the button that ends a list, puts this one. */
  function placeOf(target) {
    const isCard = target.matches(".card");
    const list = isCard ? target.parentElement : target.previousElementSibling;
    const others = cardsOf(list).filter((other) => other !== card);
    return [list, isCard ? cardsOf(list).indexOf(target) : others.length];
  }

  onDrag(grip, () => {
    let target = null;
    const unmark = () => target?.classList.remove("before", "after");
    return {
      move({ event }) {
        unmark();
        const pointed = document.elementFromPoint(event.clientX, event.clientY);
        const under = pointed?.closest(".card[data-id], .add");
        target = card.contains(under) ? null : (under ?? target);
        const siblings = cardsOf(card.parentElement);
        const follows = siblings.indexOf(target) > siblings.indexOf(card);
        target?.classList.add(follows ? "after" : "before");
        card.classList.add("moving");
      },
      end() {
        unmark();
        card.classList.remove("moving");
        if (target?.isConnected) moveTo(...placeOf(target));
      },
    };
  });

  /** With Shift, to the end of the previous or the next list on the page. */
  const by = (places) => (event) => {
    const own = card.parentElement;
    const lists = [...byId("cards").querySelectorAll("[data-place]")];
    const outside = lists.filter((list) => !card.contains(list));
    const list = event.shiftKey ? outside[outside.indexOf(own) + places] : own;
    if (!list) return;
    const position = cardsOf(own).indexOf(card) + places;
    if (list !== own) moveTo(list, cardsOf(list).length);
    else if (cardsOf(own)[position]) moveTo(own, position);
  };
  onKeys(grip, { ArrowLeft: by(-1), ArrowUp: by(-1), ArrowRight: by(1), ArrowDown: by(1) });
}
