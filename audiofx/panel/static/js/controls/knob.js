// A rotary control over a parameter's usual range. It also shows how a moving value moves.

import { html, setAttributes, setText, svg } from "../dom.js";
import { clamp } from "../format.js";
import { bursts, onDrag, onKeys, onWheel } from "../gestures.js";
import { isMotion } from "../store.js";
import { centreOf, movedTo, rangeOf, spoken } from "./motion.js";
import { scaleOf } from "./scale.js";

const TRAVEL_PX = 200;
// A finger turns a knob only after going this far sideways. Up and down, it scrolls.
const SIDEWAYS_PX = 10;
const SWEEP_DEGREES = 270;
const RADIUS = 20;

const degrees = (position) => (clamp(position, 0, 1) - 0.5) * SWEEP_DEGREES;

function arc(...ends) {
  const [from, to] = ends.map(degrees).sort((a, b) => a - b);
  const point = (angle) => {
    const radians = (angle * Math.PI) / 180;
    return `${RADIUS * Math.sin(radians)},${-RADIUS * Math.cos(radians)}`;
  };
  return `M${point(from)}A${RADIUS},${RADIUS} 0 ${Number(to - from > 180)} 1 ${point(to)}`;
}

/** `change(value, gesture)` is called with each new value. */
export function createKnob(parameter, change) {
  const [low, high] = parameter.usual;
  const scale = scaleOf(parameter);
  const origin = low < 0 && high > 0 ? scale.position(0) : 0;
  const filled = svg("path", { class: "arc" });
  const pointer = svg("line", { class: "pointer", y1: -6, y2: -12 });
  const now = svg("circle", { class: "now", cy: -RADIUS, r: 3.5 });
  const track = svg("path", { class: "track", d: arc(0, 1) });
  const face = svg("svg", { viewBox: "-24 -24 48 46", "aria-hidden": true });
  face.append(track, filled, svg("circle", { class: "cap", r: 14.5 }), pointer, now);
  const bubble = html("span", { class: "bubble", "aria-hidden": true, hidden: "" });
  const element = html("div", { class: "knob", role: "slider", tabindex: 0 }, face, bubble);

  let value = null;
  let number = parameter.example; // where it stands, also while the value is off or moves
  const burst = bursts();
  const isNew = (next) => next !== (value === null || isMotion(value) ? number : value);
  const set = (next, gesture = burst(), from = value) =>
    change(movedTo(from, next, parameter), gesture);

  /** A typed value may lie outside the usual range. From there too, it moves a step at a time. */
  function valueAt(to, from) {
    const bottom = from > -0.002 ? 0 : -Infinity;
    if (to < bottom && parameter.mutes && !isMotion(value)) return "-inf";
    return scale.value(clamp(to, bottom, Math.max(1, from)));
  }

  /** Move by hundredths of the range, and further where rounding would undo that. */
  function step(hundredths) {
    const [from, direction] = [scale.position(number), Math.sign(hundredths)];
    for (let further = 0; further < 1; further += 0.002) {
      const next = valueAt(from + hundredths / 100 + direction * further, from);
      if (isNew(next) && direction * (centreOf(next, parameter) - number) > 0) return set(next);
    }
  }
  const stepper = (size) => (event) => step(event.shiftKey ? size / 5 : size);
  const reset = () => change(parameter.optional ? null : (parameter.default ?? parameter.example));
  const boosts = parameter.unit === "dB" && high > 0;

  onDrag(element, ({ pointerType }) => {
    const [from, first] = [scale.position(number), value];
    const byFinger = pointerType === "touch";
    let startPx = byFinger ? null : 0;
    return {
      move({ dx, dy, gesture }) {
        if (startPx === null && Math.abs(dx) > Math.max(SIDEWAYS_PX, Math.abs(dy))) startPx = dx;
        if (startPx === null) return;
        bubble.hidden = !byFinger;
        const travel = (byFinger ? dx - startPx : -dy) / TRAVEL_PX;
        const next = valueAt(from + travel, from);
        if (travel && isNew(next)) set(next, gesture, first);
      },
      end: () => (bubble.hidden = true),
    };
  });
  // Only once it has the focus, so that scrolling through the cards changes nothing.
  onWheel(
    element,
    (direction) => step(2 * direction),
    () => document.activeElement === element,
  );
  onKeys(element, {
    ArrowUp: stepper(1),
    ArrowRight: stepper(1),
    ArrowDown: stepper(-1),
    ArrowLeft: stepper(-1),
    PageUp: stepper(10),
    PageDown: stepper(-10),
    Home: () => number > low && set(low),
    End: boosts ? stepper(10) : () => number < high && set(high), // no key jumps to full gain
    Delete: reset,
  });
  element.addEventListener("dblclick", reset);

  function show(latest) {
    value = latest;
    number = value === null ? (parameter.example ?? low) : centreOf(value, parameter);
    const at = scale.position(number);
    const text = spoken(value, parameter) || "off";
    element.classList.toggle("unset", value === null);
    element.classList.toggle("moves", isMotion(value));
    const ends = isMotion(value) ? rangeOf(value).map(scale.position) : [origin, at];
    setAttributes(filled, { d: arc(...ends) });
    setAttributes(pointer, { transform: `rotate(${degrees(at)})` });
    setText(bubble, text);
    setAttributes(element, {
      "aria-valuemin": low,
      "aria-valuemax": high,
      "aria-valuenow": clamp(number, low, high),
      "aria-valuetext": text,
    });
  }

  function showNow(current) {
    setAttributes(now, { transform: `rotate(${degrees(scale.position(current ?? number))})` });
  }
  return { element, show, showNow };
}
