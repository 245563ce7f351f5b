// Values that move: their range, shifting one as a whole, and starting one. No elements here.

import { brief, clamp, title, toNumber } from "../format.js";
import { isMotion, store } from "../store.js";
import { scaleOf } from "./scale.js";

const FIRST_DEPTH = 0.3; // of a knob's travel
const FIRST_RAMP_S = 10;
const SILENCE_DB = -120; // a motion cannot reach minus infinity

/** The lowest and the highest that a value gets. */
export function rangeOf(value) {
  if (!isMotion(value)) return [value, value].map(toNumber);
  const reached = value.points?.map(([, each]) => each) ?? [value.low, value.high];
  return [Math.min(...reached), Math.max(...reached)];
}

/** The one number that stands for a value on a knob or the plot. */
export function centreOf(value, { log }) {
  if (!isMotion(value)) return toNumber(value);
  const [low, high] = rangeOf(value);
  return log && low > 0 ? Math.sqrt(low * high) : (low + high) / 2;
}

/** The change that puts the centre of `value` at `to`. A motion keeps its depth. */
export function movedTo(value, to, parameter) {
  if (!isMotion(value)) return to;
  const scale = scaleOf(parameter);
  const distance = (from, end) => scale.position(end) - scale.position(from);
  const [low, high] = rangeOf(value);
  const room = [Math.min(0, distance(low, parameter.low)), distance(high, parameter.high)];
  const shift = clamp(distance(centreOf(value, parameter), to), ...room);
  const moved = (each) => scale.value(scale.position(each) + shift);
  if (value.points) return { points: value.points.map(([s, each]) => [s, moved(each)]) };
  return { low: moved(value.low), high: moved(value.high) };
}

/** A first motion of this type in place of `value`. A level moves down from it, never up. */
export function started(type, value, parameter) {
  const scale = scaleOf(parameter);
  let [low, high] = rangeOf(value);
  if (!isMotion(value)) {
    const at = scale.position(value === "-inf" ? SILENCE_DB : value);
    const above = parameter.unit === "dB" ? 0 : FIRST_DEPTH / 2;
    [low, high] = [at + above - FIRST_DEPTH, at + above].map(scale.value);
  }
  const points = [
    [0, low],
    [FIRST_RAMP_S, high],
  ];
  const given = { low, high, points };
  const needed = store.catalog.motions[type].filter(({ required }) => required);
  return { type, ...Object.fromEntries(needed.map((p) => [p.name, given[p.name] ?? p.example])) };
}

/** The parameters of a motion. Those that hold the moved value have its unit and range. */
export function parametersOf({ type }, moved) {
  const { unit, low, high, usual, log, allowed } = moved;
  const inherited = {
    unit,
    low,
    high,
    usual,
    log,
    allowed,
    example: moved.default ?? moved.example,
  };
  return store.catalog.motions[type].map((own) => (own.inherits ? { ...own, ...inherited } : own));
}

/** "300 Hz", or "LFO 300 Hz to 3 kHz". */
export function spoken(value, parameter) {
  if (!isMotion(value)) return brief(value, parameter);
  const ends = rangeOf(value).map((end) => brief(end, parameter));
  return `${title(value.type)} ${ends.join(" to ")}`;
}
