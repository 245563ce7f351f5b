// Drags, wheels and arrow keys, each named so that the server can undo it as one step.

const BURST_MS = 700;

const newGesture = () => Math.random().toString(36).slice(2);

/** Returns a function that gives the same gesture for as long as calls follow closely. */
export function bursts() {
  let gesture;
  let last = -Infinity;
  return () => {
    if (performance.now() - last > BURST_MS) gesture = newGesture();
    last = performance.now();
    return gesture;
  };
}

/**
 * `begin(event)` returns `{move, end}`. `move` gets the event, the gesture, and the distance in
 * pixels since the start, which grows five times more slowly while Shift is held.
 */
export function onDrag(element, begin) {
  element.addEventListener("pointerdown", (down) => {
    if (down.button !== 0) return;
    element.setPointerCapture(down.pointerId);
    const { move, end } = begin(down);
    const drag = { gesture: newGesture(), dx: 0, dy: 0, event: down };
    const done = new AbortController();
    // On the document, which also hears the end of a drag whose element was removed.
    const listen = (type, listener) =>
      document.addEventListener(
        type,
        (event) => event.pointerId === down.pointerId && listener(event),
        { signal: done.signal },
      );
    listen("pointermove", (event) => {
      const dx = event.clientX - drag.event.clientX;
      const dy = event.clientY - drag.event.clientY;
      const speed = event.shiftKey ? 0.2 : 1;
      if (dx || dy)
        move(Object.assign(drag, { event, dx: drag.dx + dx * speed, dy: drag.dy + dy * speed }));
    });
    for (const type of ["pointerup", "pointercancel", "lostpointercapture"]) {
      listen(type, () => {
        done.abort();
        end?.();
      });
    }
  });
}

let scrolledAt = -Infinity;
document.addEventListener("wheel", (event) => {
  if (!event.defaultPrevented) scrolledAt = performance.now();
});

/**
 * Calls `turn(1)` or `turn(-1)` for each notch; a touchpad's small movements add up to notches.
 * A scroll that carries the element under the pointer goes on scrolling.
 */
export function onWheel(element, turn, wanted = () => true) {
  let travel = 0;
  const listener = (event) => {
    if (!wanted() || performance.now() - scrolledAt < BURST_MS) return;
    event.preventDefault();
    travel -= event.deltaY * (event.deltaMode ? 40 : 1);
    if (Math.abs(travel) < 30) return;
    turn(Math.sign(travel));
    travel = 0;
  };
  element.addEventListener("wheel", listener, { passive: false });
}

/**
 * A click can close a dialog or remove a card. The second half of a double click then lands on
 * whatever has come under the pointer, which it was not meant for.
 */
export function ignoreStrayClicks() {
  const aim = ({ target }) => target.closest("button, [role=slider], #plot, dialog") ?? target;
  let first = null;
  function check(event) {
    if (event.detail < 2) {
      if (event.type === "mousedown") first = aim(event);
    } else if (aim(event) !== first || first.matches("[data-once]")) {
      event.preventDefault();
      event.stopPropagation();
    }
  }
  for (const type of ["mousedown", "click", "dblclick"])
    document.addEventListener(type, check, { capture: true });
}

/** `actions` maps a key's name to a function of the event. */
export function onKeys(element, actions) {
  element.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey)
      return;
    event.preventDefault();
    actions[event.key](event);
  });
}
