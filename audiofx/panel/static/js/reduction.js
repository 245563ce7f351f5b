// The gain reduction of a compressor, gate or limiter.

import { html, setAttributes, setText } from "./dom.js";

const FULL_SCALE_DB = 24;

export function createReductionMeter() {
  const bar = html("div");
  const amount = html("span", { class: "amount" });
  const element = html(
    "div",
    {
      class: "reduction",
      role: "meter",
      "aria-label": "Gain reduction",
      "aria-valuemax": FULL_SCALE_DB,
      hidden: "",
    },
    html("span", { class: "name" }, "Reduction"),
    html("div", { class: "track" }, bar),
    amount,
  );

  /** Appears with the first figure, and stays while the effect is bypassed and gives none. */
  function show(db) {
    if (db === undefined && element.hidden) return;
    element.hidden = false;
    const shown = Math.min(db ?? 0, FULL_SCALE_DB);
    const text = `${(db ?? 0).toFixed(1)} dB`;
    bar.style.setProperty("--level", shown / FULL_SCALE_DB);
    setText(amount, text);
    setAttributes(element, { "aria-valuenow": shown, "aria-valuetext": text });
  }
  return { element, show };
}
