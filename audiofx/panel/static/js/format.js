// Names and numbers as the page shows them.

const WORDS = new Map(Object.entries({ freq: "frequency", q: "Q", eq: "EQ", cos2: "cos²" }));
const ACRONYMS = /\b(fir|sos|lfo)\b/g;
const PREFIX = /\b(anti|de) /g;

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** "high_shelf" gives "High shelf". */
export function title(name) {
  const words = name.split("_").map((word) => WORDS.get(word) ?? word);
  const text = words.join(" ").trim().replace(PREFIX, "$1-");
  return capital(text.replace(ACRONYMS, (letters) => letters.toUpperCase()));
}

/** "attack_ms" gives "Attack". A name in an equation is `literal`: there, k is not K. */
export function label({ name, unit, literal }) {
  if (literal) return name;
  const suffix = `_${unit.toLowerCase()}`;
  return title(name.endsWith(suffix) ? name.slice(0, -suffix.length) : name);
}

/** "2 Peak", as the effect's card and handles are called. */
export const nameOf = ({ number, type }) => `${number} ${title(type)}`;

/** A message about presets' keys, with the labels that the card has for them. */
export function inCardWords(message, { type, parameters }) {
  const words = new Map([[type, title(type)], ...parameters.map((p) => [p.name, label(p)])]);
  // Elsewhere in a sentence, a key such as "order" is an ordinary word. Quotes hold what was typed.
  const isKey = (word, at) => at === 0 || word.includes("_") || word.length === 1;
  return message.replace(/"[^"]*"|(?<!\w)'[^']*'|\w+/g, (word, at) =>
    words.has(word) && isKey(word, at) ? words.get(word) : at ? word : capital(word),
  );
}

/** JSON has no infinity, so the server sends a string. */
export const toNumber = (value) => (value === "-inf" ? -Infinity : value);

/** Round what a pointer chose to a value that someone would have typed. */
export function tidy(value, { kind, unit, log, low, high, usual = [low, high] }) {
  if (kind === "integer") return clamp(Math.round(value), low, high);
  const forOnePixel = Math.ceil(-Math.log10((usual[1] - usual[0]) / 100));
  const decimals = clamp(forOnePixel, unit ? 1 : 2, 20);
  return clamp(Number(log ? value.toPrecision(3) : value.toFixed(decimals)), low, high);
}

/** A value with its unit, in a form that the server reads back: exact, unless given `digits`. */
export function quantity(value, unit, digits) {
  if (value === null) return "";
  if (typeof value === "string" && value !== "-inf") return value; // typed, and on its way
  if (toNumber(value) === -Infinity) return `-inf ${unit}`;
  const shown = digits ? Number(value.toPrecision(digits)) : value;
  if (unit === "Hz" && shown >= 1000 && shown % 10 === 0) return `${shown / 1000} kHz`;
  return `${shown} ${unit}`.trim();
}

/** Like `quantity`, with a plus sign where it could be a minus, and no unit that is the name. */
export const setting = (value, { name, unit, low }, digits) =>
  (unit && low < 0 && value > 0 ? "+" : "") + quantity(value, unit === name ? "" : unit, digits);

/** Like `setting`, but a value with more digits than anyone types, such as 1/√2, is rounded. */
export function brief(value, parameter) {
  const long = typeof value === "number" && Number(value.toPrecision(10)) !== value;
  return setting(value, parameter, long ? 3 : undefined);
}

export const baseName = (path) => path.split(/[\\/]/).at(-1);

export const presetName = (preset) => (preset === null ? "No preset" : baseName(preset));
