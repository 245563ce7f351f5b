// One control for each kind of parameter. Typed text goes to the server, which parses it.

import { html, setAttributes, setText } from "./dom.js";
import { baseName, label, setting } from "./format.js";
import { createKnob } from "./knob.js";

/** A text box that the state does not overwrite while it holds typing or a refused value. */
function createEntry(tag, { toText, placeholder = "" }, change) {
  const element = html(tag, { placeholder, autocomplete: "off", spellcheck: false });
  let text = "";
  let typing = false;

  function revert() {
    typing = false;
    element.removeAttribute("aria-invalid");
    if (element.value !== text) element.value = text;
  }

  function commit() {
    if (!typing) return;
    typing = false;
    const typed = element.value.trim();
    change(
      typed === "" || typed.toLowerCase() === placeholder ? null : typed,
      undefined,
      (reason) => {
        if (reason && document.activeElement === element) {
          typing = true;
          element.value = typed;
          element.setAttribute("aria-invalid", true);
        }
      },
    );
  }

  element.addEventListener("input", () => (typing = true));
  element.addEventListener("focus", () => tag === "input" && element.select());
  element.addEventListener("blur", () =>
    element.hasAttribute("aria-invalid") ? revert() : commit(),
  );
  element.addEventListener("input", () => element.removeAttribute("aria-invalid"));
  element.addEventListener("keydown", (event) => {
    if (event.key === "Escape") revert();
    if (event.key === "Enter" && !event.shiftKey) {
      event.preventDefault();
      commit();
    }
  });

  function show(value) {
    text = value === null ? "" : toText(value);
    if (!typing) revert();
  }
  return { element, show };
}

function numberParts(parameter, change) {
  const toText = (value) => setting(value, parameter);
  const entry = createEntry(
    "input",
    { toText, placeholder: parameter.optional ? "off" : "" },
    change,
  );
  return parameter.positional ? ["dial", createKnob(parameter, change), entry] : ["small", entry];
}

function choiceParts({ choices }, change) {
  const element = html("select", {}, ...choices.map((choice) => html("option", {}, choice)));
  element.addEventListener("change", () => change(element.value));
  return ["small", { element, show: (value) => (element.value = value) }];
}

function pathParts() {
  const element = html("output");
  return ["wide", { element, show: (path) => setText(element, baseName(path)) }];
}

function pointsParts({ unit }, change) {
  const toText = (points) => points.map(([hz, value]) => `${hz} Hz: ${value} ${unit}`).join(";  ");
  return ["wide", createEntry("textarea", { toText }, change)];
}

function channelsParts(_, change) {
  return [
    "small",
    createEntry("input", { toText: (list) => list.join(", "), placeholder: "all" }, change),
  ];
}

const PARTS = {
  number: numberParts,
  integer: numberParts,
  choice: choiceParts,
  path: pathParts,
  points: pointsParts,
  channels: channelsParts,
};

/** `change(value, gesture, answered)` sends a value; `answered` gets the reason for a refusal. */
export function createControl(parameter, change) {
  const [size, ...parts] = PARTS[parameter.kind](parameter, change);
  const name = label(parameter);
  const element = html(
    "div",
    { class: `control ${size}`, title: `${parameter.help} (${parameter.allowed})` },
    html("span", { "aria-hidden": true }, name),
    ...parts.map((part) => part.element),
  );
  const spoken = parameter.unit ? `${name} (${parameter.unit})` : name;
  for (const part of parts) setAttributes(part.element, { "aria-label": spoken });
  return {
    element,
    small: size === "small",
    show: (effect) => parts.forEach((part) => part.show(effect[parameter.name])),
  };
}
