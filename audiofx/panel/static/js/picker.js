// The dialog that adds an effect.

import { request } from "./api.js";
import { byId, html } from "./dom.js";
import { title } from "./format.js";
import { on, select, store } from "./store.js";

export async function addEffect(settings) {
  const state = await request("POST", "effects", settings);
  if (state) select(state.effects.at(-1).id);
  return state;
}

function choice([type, { summary, parameters }]) {
  const needsFile = parameters.some(({ kind }) => kind === "path");
  const about = needsFile ? "Needs a file, so add it in a preset or with -e." : summary;
  const button = html("button", {}, html("strong", {}, title(type)), html("small", {}, about));
  button.disabled = needsFile;
  button.addEventListener("click", async () => {
    byId("picker").close();
    const required = parameters.filter((parameter) => parameter.required);
    const settings = Object.fromEntries(required.map(({ name, example }) => [name, example]));
    if (await addEffect({ type, ...settings }))
      byId("rack").querySelector(".selected .knobs :is(.knob, textarea)")?.focus();
  });
  return button;
}

function showChoices() {
  const entries = Object.entries(store.catalog.effects);
  const groups = new Set(entries.map(([, { group }]) => group));
  byId("choices").replaceChildren(
    ...[...groups].flatMap((name) => [
      html("h3", {}, name),
      html("div", {}, ...entries.filter(([, { group }]) => group === name).map(choice)),
    ]),
  );
}

export function startPicker() {
  const picker = byId("picker");
  byId("add").addEventListener("click", () => picker.showModal());
  picker.addEventListener("click", ({ target, clientX, clientY }) => {
    const { left, right, top, bottom } = picker.getBoundingClientRect();
    const outside = clientX < left || clientX > right || clientY < top || clientY > bottom;
    if (target === picker && outside) picker.close();
  });
  on("catalog", showChoices);
}
