// One control for each kind of parameter. Typed text goes to the server, which parses it.

import { button, html, icon, setAttributes, setText } from "../dom.js";
import { baseName, brief, label, quantity, setting, title } from "../format.js";
import { isMotion, store } from "../store.js";
import { createEntry } from "./entry.js";
import { createKnob } from "./knob.js";
import { createMatrix } from "./matrix.js";
import { centreOf, started } from "./motion.js";
import { scaleOf } from "./scale.js";

// More would not fit in a request.
const MOST_TYPED_NUMBERS = 2048;

function numberParts(parameter, change) {
  function toText(value, focused) {
    if (isMotion(value)) return title(value.type);
    return focused ? setting(value, parameter) : brief(value, parameter);
  }
  const placeholder = parameter.optional ? "off" : "";
  const entry = createEntry("input", { toText, placeholder }, change);
  return parameter.knob ? ["dial", createKnob(parameter, change), entry] : ["small", entry];
}

function choiceParts({ choices }, change) {
  const element = html("select", {}, ...choices.map((choice) => html("option", {}, choice)));
  element.addEventListener("change", () => change(element.value));
  return ["small", { element, show: (value) => (element.value = value) }];
}

function booleanParts(_, change) {
  const toggle = () => change(element.ariaChecked !== "true");
  const element = button({ class: "power", role: "switch" }, toggle);
  return ["small", { element, show: (on) => setAttributes(element, { "aria-checked": on }) }];
}

/** Every digit is shown, so that applying the text again changes nothing. */
function listParts(spell, change, size = "wide") {
  const fits = (list) => list.flat().length <= MOST_TYPED_NUMBERS;
  const toText = (list) =>
    fits(list) ? spell(list) : `${list.flat().length} numbers: too many to edit here`;
  const { element, show } = createEntry("textarea", { toText }, change);

  function showList(list) {
    element.readOnly = !fits(list);
    show(list);
  }
  return [size, { element, show: showList }];
}

const lines = (spell) => (rows) => rows.map(spell).join("\n");
const pairs = (first, parameter) =>
  lines(([at, value]) => `${quantity(at, first)}: ${setting(value, parameter)}`);

function pathParts() {
  const element = html("output");
  return ["wide", { element, show: (path) => setText(element, baseName(path)) }];
}

function shortListParts({ unit }, change, placeholder) {
  const toText = (list) => list.map((value) => quantity(value, unit)).join(", ");
  return ["small", createEntry("input", { toText, placeholder }, change)];
}

const PARTS = {
  number: numberParts,
  integer: numberParts,
  boolean: booleanParts,
  choice: choiceParts,
  numbers: (_, change) => listParts((list) => list.join(", "), change, "wide code"),
  matrix: (_, change) =>
    listParts(
      lines((row) => `${row.join(", ")};`),
      change,
      "wide code",
    ),
  square: (_, change) => ["grid", createMatrix(change)],
  points: (parameter, change) => listParts(pairs("Hz", parameter), change),
  timeline: (parameter, change) => listParts(pairs("s", parameter), change),
  text: (_, change) => [
    "wide code prose",
    createEntry("textarea", { toText: String, prose: true }, change),
  ],
  path: pathParts,
  splits: shortListParts,
  channels: (parameter, change) => shortListParts(parameter, change, "all"),
};

/** The menu that makes a value move, or hold still again in the middle of its range. */
function createMotionMenu(parameter, change) {
  const types = Object.keys(store.catalog.motions);
  const menu = html(
    "select",
    { "aria-label": `${label(parameter)} movement`, title: "Let this value move" },
    html("option", { value: "" }, "Still"),
    ...types.map((type) => html("option", { value: type }, title(type))),
  );
  const element = html("span", { class: "motion-menu" }, icon("wave"), menu);
  let value = null;
  menu.addEventListener("change", () => {
    const scale = scaleOf(parameter);
    const still = () => scale.value(scale.position(centreOf(value, parameter)));
    change(menu.value ? started(menu.value, value ?? parameter.example, parameter) : still());
  });

  function show(latest) {
    value = latest;
    menu.value = value?.type ?? "";
    element.classList.toggle("on", isMotion(value));
  }
  return { element, show };
}

/**
 * `change(value, gesture, entry)` sends a value; `entry` is the text box, if it came from one.
 * `prefix` tells a screen reader whose parameter it is.
 */
export function createControl(parameter, change, prefix = "") {
  const [size, ...parts] = PARTS[parameter.kind](parameter, change);
  const name = label(parameter);
  const unit = parameter.unit === parameter.name ? "" : parameter.unit;
  const spoken = prefix + (unit ? `${name} (${unit})` : name);
  for (const part of parts) setAttributes(part.element, { "aria-label": spoken });
  if (parameter.moves) parts.push(createMotionMenu(parameter, change));
  const element = html(
    "div",
    { class: `control ${size}`, title: `${parameter.help} (${parameter.allowed})` },
    html("span", { "aria-hidden": true }, name),
    ...parts.map((part) => part.element),
  );

  /** An `implied` value is in use because of another setting, as a Q is with a bandwidth. */
  function update({ value, implied }) {
    element.classList.toggle("implied", implied !== undefined);
    for (const part of parts) part.show(implied ?? value);
  }
  return { element, update, showNow: (value) => parts[0].showNow?.(value) };
}

export const isSmall = ({ kind, knob }) =>
  ["choice", "boolean", "channels", "splits"].includes(kind) ||
  (["number", "integer"].includes(kind) && !knob);
