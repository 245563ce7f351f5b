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
 * `begin()` returns `{move, end}`. `move` gets the event, the gesture, and the distance in pixels
 * since the start, which grows five times more slowly while Shift is held.
 */
export function onDrag(element, begin) {
  element.addEventListener("pointerdown", (down) => {
    if (down.button !== 0) return;
    element.setPointerCapture(down.pointerId);
    const { move, end } = begin();
    const drag = { gesture: newGesture(), dx: 0, dy: 0, event: down };
    const done = new AbortController();
    const listen = (type, listener) =>
      element.addEventListener(type, listener, { signal: done.signal });
    listen("pointermove", (event) => {
      const dx = event.clientX - drag.event.clientX;
      const dy = event.clientY - drag.event.clientY;
      const speed = event.shiftKey ? 0.2 : 1;
      if (dx || dy)
        move(Object.assign(drag, { event, dx: drag.dx + dx * speed, dy: drag.dy + dy * speed }));
    });
    listen("lostpointercapture", () => {
      done.abort();
      end?.();
    });
  });
}

/** Calls `turn(1)` or `turn(-1)` for each notch; a touchpad's small movements add up to notches. */
export function onWheel(element, turn, wanted = () => true) {
  let travel = 0;
  const listener = (event) => {
    if (!wanted()) return;
    event.preventDefault();
    travel -= event.deltaY * (event.deltaMode ? 40 : 1);
    if (Math.abs(travel) < 30) return;
    turn(Math.sign(travel));
    travel = 0;
  };
  element.addEventListener("wheel", listener, { passive: false });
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
