// Names and numbers as the page shows them.

const WORDS = { freq: "frequency", q: "Q", eq: "EQ", cos2: "cos²" };

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** "high_shelf" gives "High shelf". */
export function title(name) {
  const text = name
    .split("_")
    .map((word) => WORDS[word] ?? word)
    .join(" ");
  return text[0].toUpperCase() + text.slice(1);
}

/** "attack_ms" gives "Attack". */
export const label = ({ name, unit }) => title(name.replace(new RegExp(`_${unit}$`, "i"), ""));

/** JSON has no infinity, so the server sends a string. */
export const toNumber = (value) => (value === "-inf" ? -Infinity : value);

/** Round what a pointer chose to a value that someone would have typed. */
export function tidy(value, { kind, unit, log, low, high }) {
  if (kind === "integer") return clamp(Math.round(value), low, high);
  const rounded = log ? value.toPrecision(3) : value.toFixed(unit ? 1 : 2);
  return clamp(Number(rounded), low, high);
}

/** A value with its unit, in a form that the server reads back. */
export function quantity(value, unit, digits = 4) {
  if (value === null) return "";
  if (toNumber(value) === -Infinity) return `-inf ${unit}`;
  if (unit === "Hz" && value >= 1000) return quantity(value / 1000, "kHz", digits);
  const shown = Number(value.toPrecision(Math.abs(value) < 1 ? digits - 1 : digits));
  return `${shown} ${unit}`.trim();
}

/** Like `quantity`, with a plus sign where a gain could also be a cut. */
export const setting = (value, { unit, low }) =>
  (unit === "dB" && low < 0 && value > 0 ? "+" : "") + quantity(value, unit);

export const baseName = (path) => path.split(/[\\/]/).at(-1);
