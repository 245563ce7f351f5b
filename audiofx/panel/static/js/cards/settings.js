// The controls of an effect, or of one of its moving values.

import { createControl, isSmall } from "../controls/controls.js";
import { parametersOf } from "../controls/motion.js";
import { html, keyedList } from "../dom.js";
import { label, title } from "../format.js";
import { isMotion } from "../store.js";

/** An equation's name without a range gets one from its value. That must not end a drag. */
const keyOf = (parameter) =>
  parameter.literal && parameter.required ? parameter.name : JSON.stringify(parameter);

/**
 * `change(name, value, gesture, entry)` sends one value. The controls follow the parameters, which
 * change with an equation's text or a user's code.
 */
export function createSettings(change, prefix) {
  const knobs = html("div", { class: "knobs" });
  const small = html("div", { class: "contents" });
  const create = ({ parameter }) =>
    createControl(parameter, (...sent) => change(parameter.name, ...sent), prefix);
  const [showKnobs, showSmall] = [knobs, small].map((parent) => keyedList(parent, create));
  let dials = [];

  function show(parameters, values, implied = {}) {
    const items = parameters.map((parameter) => ({
      key: keyOf(parameter),
      parameter,
      value: values[parameter.name],
      implied: Object.hasOwn(implied, parameter.name) ? implied[parameter.name] : undefined,
    }));
    const large = items.filter(({ parameter }) => !isSmall(parameter));
    const views = showKnobs(large);
    showSmall(items.filter(({ parameter }) => isSmall(parameter)));
    dials = large.filter(({ value }) => isMotion(value)).map((item) => [item, views.get(item.key)]);
  }

  function showNow(values = {}) {
    for (const [{ parameter }, view] of dials) view.showNow(values[parameter.name]);
  }
  return { knobs, small, show, showNow };
}

/** A strip under an effect's knobs for each value that moves. */
export function createMotions(change) {
  const element = html("div", { class: "contents" });

  function create({ parameter, motion }) {
    const name = `${label(parameter)} ${title(motion.type)}`;
    const settings = createSettings(
      (key, value, ...rest) => change(parameter.name, { [key]: value }, ...rest),
      `${name} `,
    );
    const heading = html("h3", {}, `${label(parameter)}: ${title(motion.type)}`);
    const details = html("div", { class: "details" }, heading, settings.small);
    return {
      element: html("div", { class: "motion" }, details, settings.knobs),
      update: ({ parameter, motion }) => settings.show(parametersOf(motion, parameter), motion),
    };
  }
  const showList = keyedList(element, create);

  function show({ parameters, settings }) {
    const all = parameters.map((parameter) => ({ parameter, motion: settings[parameter.name] }));
    const moving = all.filter(({ motion }) => isMotion(motion));
    showList(
      moving.map((item) => ({ ...item, key: `${item.parameter.name} ${item.motion.type}` })),
    );
  }
  return { element, show };
}
