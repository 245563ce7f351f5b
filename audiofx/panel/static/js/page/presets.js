// The preset menu, and what went wrong with a preset's files.

import { request } from "../api.js";
import { mayLeaveOut } from "../controls/entry.js";
import { byId, html, setText } from "../dom.js";
import { presetName } from "../format.js";
import { notify } from "../notice.js";
import { on, store } from "../store.js";

let listed = "";
let before = null;

function fillMenu({ preset, presets, own_presets }) {
  const option = (name) =>
    html("option", { "data-preset": JSON.stringify(name) }, presetName(name));
  const group = (label, names) =>
    names.length ? html("optgroup", { label }, ...names.map(option)) : "";
  const isOwn = (name) => Object.hasOwn(own_presets, name);
  const isBuiltIn = (name) => store.catalog.built_in_presets.includes(name);
  byId("preset").replaceChildren(
    ...presets.filter((name) => !isOwn(name) && !isBuiltIn(name)).map(option),
    group("Your own", presets.filter(isOwn)),
    group("Built in", presets.filter(isBuiltIn)),
    // An edited chain is an entry of its own, so that choosing its preset again goes back to that.
    html("option", { hidden: "", disabled: "" }, presetName(preset)),
  );
}

function show() {
  const { state } = store;
  const menu = byId("preset");
  const entries = JSON.stringify([state.preset, state.presets]);
  if (entries !== listed) fillMenu(state);
  listed = entries;
  const wanted =
    store.pending.findLast(({ path }) => path === "state")?.body ?? (!state.edited && state);
  const chosen = [...menu.options].find((o) => o.dataset.preset === JSON.stringify(wanted.preset));
  (chosen ?? menu.lastChild).selected = true;

  document.title = `${presetName(state.preset)} · audiofx`;
  byId("edited").hidden = !state.edited;
  setText(byId("description"), state.description);
  byId("problem").hidden = !state.reload_error;
  setText(
    byId("problem"),
    state.reload_error ? `The last good chain plays on. ${state.reload_error}` : "",
  );
  if (before?.edited && !state.edited && state.loads !== before.loads)
    notify(`${presetName(state.preset)} has replaced your unsaved changes. Undo brings them back.`);
  before = state;
}

async function pick({ target }) {
  const preset = JSON.parse(target.selectedOptions[0].dataset.preset);
  if (await mayLeaveOut("Go on")) request("PATCH", "state", { preset });
  else show();
}

export function startPresets() {
  byId("preset").addEventListener("change", pick);
  on("state", show);
}
