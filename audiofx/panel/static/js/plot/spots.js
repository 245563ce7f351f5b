// Where each filter has handles, and which settings moving one changes. No elements here.

import { centreOf, movedTo, spoken } from "../controls/motion.js";
import { clamp, label, quantity, setting, tidy } from "../format.js";
import { isMotion, parameterOf, store } from "../store.js";

const MAX_POINT_HANDLES = 32;
const HZ = { log: true, low: 1, high: 1e6 };
const DB = { unit: "dB", low: -Infinity };

/** The parameter that the wheel turns: the width in use, or the order where Q does not apply. */
function widthOf(effect) {
  const { bandwidth_oct, order, q } = effect.settings;
  const name = bandwidth_oct ? "bandwidth_oct" : order > 2 || q === undefined ? "order" : "q";
  return parameterOf(effect, name);
}

function filterSpots(effect) {
  const { settings } = effect;
  const centre = (name) => centreOf(settings[name], parameterOf(effect, name));
  const text = (name) => spoken(settings[name], parameterOf(effect, name));
  function change(name, to) {
    const parameter = parameterOf(effect, name);
    return (
      name &&
      to !== undefined && { [name]: movedTo(settings[name], tidy(to, parameter), parameter) }
    );
  }
  return effect.handles.map(({ frequency, gain }) => ({
    name: label(parameterOf(effect, frequency)),
    hz: centre(frequency),
    db: gain && centre(gain),
    // Without a gain of its own, a handle rides on its filter's curve.
    restDb: store.curves.effects[effect.id]?.handle_db[frequency] ?? 0,
    width: widthOf(effect),
    texts: [frequency, gain].filter(Boolean).map(text),
    changes: (hz, db) => ({ ...change(frequency, hz), ...change(gain, db) }),
  }));
}

function pointSpots(effect, parameter) {
  const points = effect.settings[parameter.name];
  if (points.length > MAX_POINT_HANDLES) return [];
  return points.map(([oldHz, oldDb], index) => ({
    name: `Point ${index + 1}`,
    point: true,
    hz: oldHz,
    db: oldDb,
    texts: [quantity(oldHz, "Hz"), setting(oldDb, DB)],
    changes: (hz, db) => ({
      [parameter.name]: points.with(index, [
        hz === undefined ? oldHz : tidy(hz, HZ),
        db === undefined ? oldDb : tidy(db, parameter),
      ]),
    }),
  }));
}

function splitSpots(effect, { name }) {
  const splits = effect.settings[name];
  return splits.map((oldHz, index) => ({
    name: `Split ${index + 1}`,
    hz: oldHz,
    db: null,
    restDb: 0,
    texts: [quantity(oldHz, "Hz")],
    changes: (hz) => (hz === undefined ? {} : { [name]: splits.with(index, tidy(hz, HZ)) }),
  }));
}

const LISTS = { points: pointSpots, splits: splitSpots };

/** The handles of one effect, from low to high. None can be moved past its neighbour. */
export function spotsOf(effect) {
  const list = effect.parameters.find(({ kind }) => kind in LISTS);
  const spots = list ? LISTS[list.kind](effect, list) : filterSpots(effect);
  const [lowHz, highHz] = store.catalog.span_hz;
  return spots.map((spot, index) => {
    // One that was typed outside the plot comes back a step at a time.
    const low = Math.min(spot.hz, index ? spots[index - 1].hz * 1.02 : lowHz);
    const high = Math.max(spot.hz, index + 1 < spots.length ? spots[index + 1].hz / 1.02 : highHz);
    const moveTo = (hz, db) => spot.changes(hz && clamp(hz, low, high), db);
    return { ...spot, key: `${effect.id} ${effect.type} ${index}`, effect, moveTo };
  });
}

/** The values that a handle sets, as text. */
export function describe({ effect, texts, width }) {
  const shown =
    width && effect.settings[width.name] === null ? parameterOf(effect, "order") : width;
  if (!shown) return texts;
  const value = effect.settings[shown.name];
  const text = isMotion(value) ? spoken(value, shown) : quantity(value, shown.unit, 3);
  return [...texts, `${label(shown)} ${text}`];
}
