// What an effect reports while it plays, such as its gain reduction.

import { html, setAttributes, setText } from "../dom.js";
import { clamp, title } from "../format.js";

// A reduction grows from the right, and any other level from the middle.
const REDUCTIONS_DB = { reduction_db: 24, removed_db: 60 };
const reduction = (high) => ({ low: 0, high, place: (db) => 1 - db / high });
const LEVEL = { low: -30, high: 30, place: (db) => 0.5 + db / 60 };

function createMeter({ name, label, unit }) {
  const reduces = Object.hasOwn(REDUCTIONS_DB, name);
  const { low, high, place } = reduces ? reduction(REDUCTIONS_DB[name]) : LEVEL;
  const bar = html("div");
  const track = html("div", { class: "track" }, bar);
  const amount = html("span", { class: "amount" });
  const element = html(
    "div",
    {
      class: reduces ? "reading reduction" : "reading",
      role: "meter",
      "aria-label": name === "reduction_db" ? "Gain reduction" : title(label),
      "aria-valuemin": low,
      "aria-valuemax": high,
    },
    html("span", { class: "name" }, title(label)),
    track,
    amount,
  );
  track.hidden = unit !== "dB";

  function show({ value = null, notice } = {}) {
    const shown = clamp(value ?? 0, low, high);
    const sign = unit === "dB" && !reduces && value > 0 ? "+" : "";
    const text = value === null ? "–" : `${sign}${value.toFixed(1)} ${unit}`;
    bar.style.setProperty("--from", place(0));
    bar.style.setProperty("--to", place(shown));
    element.classList.toggle("alarm", Boolean(notice));
    setText(amount, text);
    setAttributes(element, { "aria-valuenow": shown, "aria-valuetext": text });
  }
  return { element, show };
}

/** A meter appears with its first figure, and stays while the effect is bypassed and gives none. */
export function createReadings() {
  const element = html("div", { class: "readings" });
  const meters = new Map();

  function show(readings = []) {
    for (const reading of readings.filter(({ name }) => !meters.has(name))) {
      meters.set(reading.name, createMeter(reading));
      element.append(meters.get(reading.name).element);
    }
    for (const [name, meter] of meters) meter.show(readings.find((each) => each.name === name));
  }
  return { element, show };
}
