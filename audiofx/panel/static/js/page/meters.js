// Input and output levels, with peak hold and a clip light that stays on until it is clicked.

import { byId, html, setAttributes, setText } from "../dom.js";
import { clamp } from "../format.js";
import { on } from "../store.js";

const FLOOR_DB = -60;
const FALL_DB_PER_S = 30;
const HOLD_MS = 1500;
const GATE_LUFS = -70;

const setLevel = (element, db) =>
  element.style.setProperty("--level", clamp(1 - db / FLOOR_DB, 0, 1));

function createBar(name) {
  const cover = html("div", { class: "cover" });
  const hold = html("div", { class: "hold" });
  const range = { "aria-valuemin": FLOOR_DB, "aria-valuemax": 0 };
  const element = html(
    "div",
    { class: "bar", role: "meter", "aria-label": name, ...range },
    cover,
    hold,
  );
  let shown = { db: -Infinity, at: 0 };
  let held = shown;

  /** Returns the level being held. */
  function show(db, at) {
    shown = { db: Math.max(db, shown.db - (FALL_DB_PER_S * (at - shown.at)) / 1000), at };
    if (db >= held.db || at - held.at > HOLD_MS) held = shown;
    setLevel(cover, shown.db);
    setLevel(hold, held.db);
    setAttributes(element, { "aria-valuenow": clamp(Math.round(shown.db), FLOOR_DB, 0) });
    return held.db;
  }
  return { element, show };
}

function createMeter(name, heading) {
  const clip = html(
    "button",
    { class: "clip", title: "Lights when the signal clips; click to clear" },
    "CLIP",
  );
  const holder = html("div", { class: "bars" });
  const peak = html("span", { class: "peak", title: "Peak, in dBFS" });
  const element = html("div", { class: "meter" }, html("h2", {}, heading), clip, holder, peak);
  let bars = [];

  function light(lit) {
    clip.classList.toggle("lit", lit);
    setAttributes(clip, {
      "aria-label": lit ? `${name} clipped; clear` : `${name} has not clipped`,
    });
  }
  clip.addEventListener("click", () => light(false));
  light(false);

  function show({ peak_db, clipped }) {
    if (bars.length !== peak_db.length) {
      bars = peak_db.map((_, index) => createBar(`${name} level, channel ${index + 1}`));
      holder.replaceChildren(...bars.map((bar) => bar.element));
    }
    const now = performance.now();
    const held = Math.max(...bars.map((bar, index) => bar.show(peak_db[index], now)));
    setText(peak, held > FLOOR_DB - 20 ? held.toFixed(1) : "-∞");
    if (clipped) light(true);
  }
  return { element, show };
}

function createLoudness() {
  const amount = html("output", { "aria-label": "Short-term loudness", "aria-live": "off" });
  const about = "The output's loudness over the last 3 s";
  const element = html("p", { class: "loudness", title: about }, amount, "LUFS");
  const text = (lufs) => (lufs > GATE_LUFS ? lufs.toFixed(1) : "-∞");
  return { element, show: (lufs) => setText(amount, lufs === null ? "–" : text(lufs)) };
}

export function startMeters() {
  const input = createMeter("Input", "In");
  const output = createMeter("Output", "Out");
  const loudness = createLoudness();
  const marks = [0, 1, 2, 3, 4, 5].map((fifth) => html("span", {}, String((FLOOR_DB * fifth) / 5)));
  const scale = html("div", { class: "scale", "aria-hidden": true }, ...marks);
  byId("meters").append(input.element, output.element, scale, loudness.element);
  on("signal", (signal) => {
    input.show(signal.input);
    output.show(signal.output);
    loudness.show(signal.loudness_lufs);
  });
}
