// A rotary control over a parameter's usual range.

import { html, setAttributes, svg } from "./dom.js";
import { clamp, quantity, tidy, toNumber } from "./format.js";
import { bursts, onDrag, onKeys, onWheel } from "./gestures.js";

const TRAVEL_PX = 200;
const SWEEP_DEGREES = 270;
const RADIUS = 20;

const degrees = (position) => (position - 0.5) * SWEEP_DEGREES;

function arc(from, to) {
  const point = (position) => {
    const angle = (degrees(position) * Math.PI) / 180;
    return `${RADIUS * Math.sin(angle)},${-RADIUS * Math.cos(angle)}`;
  };
  const large = Number((to - from) * SWEEP_DEGREES > 180);
  return `M${point(from)}A${RADIUS},${RADIUS} 0 ${large} 1 ${point(to)}`;
}

/** Converts between a value and a position from 0 to 1. */
function taper({ usual: [low, high], log }) {
  const warp = log ? Math.log : (value) => value;
  const unwarp = log ? Math.exp : (value) => value;
  const span = warp(high) - warp(low);
  return {
    position: (value) => (warp(clamp(value, low, high)) - warp(low)) / span,
    value: (position) => unwarp(warp(low) + clamp(position, 0, 1) * span),
  };
}

/** `change(value, gesture)` is called with each new value. */
export function createKnob(parameter, change) {
  const {
    usual: [low, high],
    example,
  } = parameter;
  const scale = taper(parameter);
  const origin = low < 0 && high > 0 ? scale.position(0) : 0;
  const filled = svg("path", { class: "arc" });
  const pointer = svg("line", { class: "pointer", y1: -6, y2: -12 });
  const track = svg("path", { class: "track", d: arc(0, 1) });
  const face = svg("svg", { viewBox: "-24 -24 48 46", "aria-hidden": true });
  face.append(track, filled, svg("circle", { class: "cap", r: 14.5 }), pointer);
  const element = html("div", { class: "knob", role: "slider", tabindex: 0 }, face);

  let value = null;
  const burst = bursts();
  const position = () => scale.position(toNumber(value) ?? example);
  const valueAt = (to) => (parameter.mutes && to < 0 ? "-inf" : tidy(scale.value(to), parameter));
  const set = (next, gesture = burst()) => next !== value && change(next, gesture);

  /** Move by hundredths of the range, and further where rounding would undo that. */
  function step(hundredths) {
    if (value !== null && (hundredths > 0 ? value >= high : toNumber(value) < low)) return;
    let to = position() + hundredths / 100;
    while (valueAt(to) === value && to > 0 && to < 1) to += Math.sign(hundredths) / 500;
    set(valueAt(to));
  }
  const stepper = (size) => (event) => step(event.shiftKey ? size / 5 : size);
  const reset = () => set(parameter.optional ? null : (parameter.default ?? example));

  onDrag(element, () => {
    const start = position();
    return { move: ({ dy, gesture }) => set(valueAt(start - dy / TRAVEL_PX), gesture) };
  });
  // Only once it has the focus, so that scrolling through the rack changes nothing.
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
    Home: () => set(low),
    End: () => set(high),
    Delete: reset,
  });
  element.addEventListener("dblclick", reset);

  function show(latest) {
    value = latest;
    const at = position();
    element.classList.toggle("unset", value === null);
    setAttributes(filled, { d: arc(Math.min(origin, at), Math.max(origin, at)) });
    setAttributes(pointer, { transform: `rotate(${degrees(at)})` });
    setAttributes(element, {
      "aria-valuemin": low,
      "aria-valuemax": high,
      "aria-valuenow": clamp(toNumber(value) ?? example, low, high),
      "aria-valuetext": quantity(value, parameter.unit) || "off",
    });
  }
  return { element, show };
}
