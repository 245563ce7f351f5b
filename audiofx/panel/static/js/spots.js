// Where each filter has handles, and which settings moving one changes. No elements here.

import { clamp, label, quantity, setting, tidy, toNumber } from "./format.js";
import { parameterOf, store } from "./store.js";

const MAX_POINT_HANDLES = 32;
const HZ = { log: true, low: 1, high: 1e6 };
const DB = { unit: "dB", low: -Infinity };

/** The parameter that the wheel turns: the width in use, or the order where Q does not apply. */
function widthOf(effect) {
  const name = effect.bandwidth_oct
    ? "bandwidth_oct"
    : effect.order > 2 || !("q" in effect)
      ? "order"
      : "q";
  return parameterOf(effect, name);
}

function filterSpots(effect, handles) {
  return handles.map(({ frequency, gain }) => ({
    name: label(parameterOf(effect, frequency)),
    hz: effect[frequency],
    db: gain && toNumber(effect[gain]),
    // Without a gain of its own, a handle rides on its filter's curve.
    restDb: store.curves.effects[effect.id]?.handle_db[frequency] ?? 0,
    width: widthOf(effect),
    changes: (hz, db) => ({
      ...(hz !== undefined && { [frequency]: tidy(hz, parameterOf(effect, frequency)) }),
      ...(db !== undefined && gain && { [gain]: tidy(db, parameterOf(effect, gain)) }),
    }),
  }));
}

function pointSpots(effect, parameter) {
  const points = effect[parameter.name];
  if (points.length > MAX_POINT_HANDLES) return [];
  return points.map(([oldHz, oldDb], index) => ({
    name: `Point ${index + 1}`,
    point: true,
    hz: oldHz,
    db: oldDb,
    changes: (hz, db) => ({
      [parameter.name]: points.with(index, [
        hz === undefined ? oldHz : tidy(hz, HZ),
        db === undefined ? oldDb : tidy(db, parameter),
      ]),
    }),
  }));
}

/** The handles of one effect, from low to high. None can be moved past its neighbour. */
export function spotsOf(effect, position) {
  const { handles, parameters } = store.catalog.effects[effect.type];
  const curve = parameters.find(({ kind }) => kind === "points");
  const spots = curve ? pointSpots(effect, curve) : filterSpots(effect, handles);
  const [lowHz, highHz] = store.catalog.span_hz;
  return spots.map((spot, index) => {
    const low = index ? spots[index - 1].hz * 1.02 : lowHz;
    const high = index + 1 < spots.length ? spots[index + 1].hz / 1.02 : highHz;
    const moveTo = (hz, db) => spot.changes(hz && clamp(hz, low, high), db);
    return { ...spot, key: `${effect.id} ${effect.type} ${index}`, effect, position, moveTo };
  });
}

/** The values that a handle sets, as text. */
export function describe({ effect, hz, db, width }) {
  const parts = [quantity(hz, "Hz")];
  if (db !== null) parts.push(setting(db, DB));
  if (width) {
    const shown = effect[width.name] === null ? parameterOf(effect, "order") : width;
    if (shown) parts.push(`${label(shown)} ${quantity(effect[shown.name], shown.unit, 3)}`);
  }
  return parts;
}
