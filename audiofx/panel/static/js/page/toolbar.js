// Undo, redo, bypass and mute, and the shortcuts of the whole page.

import { call, request } from "../api.js";
import { openPicker } from "../cards/picker.js";
import { takesText } from "../controls/entry.js";
import { byId, setAttributes } from "../dom.js";
import { complain } from "../notice.js";
import { on, store } from "../store.js";
import { save, saveAs } from "./saving.js";

/** Past the queue of changes, whatever that holds. */
const toggle = (name) => () =>
  call("PATCH", "state", { [name]: "toggle" }).catch(({ message }) => complain(message));

const [bypass, mute] = ["bypass", "mute"].map(toggle);
const undo = () => request("POST", "undo");
const redo = () => request("POST", "redo");

/** The letter on the key, or where it is on a keyboard that has no Latin ones. */
const letter = ({ key = "", code = "" }) =>
  (/^[\x00-\x7f]/.test(key) ? key : code.replace("Key", "")).toLowerCase();

function actionsFor({ target, ctrlKey, metaKey, shiftKey }) {
  const [command, typing] = [ctrlKey || metaKey, takesText(target)];
  if (document.querySelector("dialog[open]")) return command || typing ? {} : { m: mute };
  const saving = { s: shiftKey ? saveAs : save };
  if (command) return typing ? saving : { ...saving, z: shiftKey ? redo : undo, y: redo };
  if (typing) return {};
  return { m: mute, b: bypass, a: !target.matches("input, textarea") && (() => openPicker()) };
}

function shortcut(event) {
  const action = store.connected && !event.altKey && actionsFor(event)[letter(event)];
  if (!action) return;
  event.preventDefault(); // which also keeps a menu from picking an entry by its first letter
  if (action === undo || action === redo || !event.repeat) action();
}

function show() {
  const { state } = store;
  setAttributes(byId("undo"), { "aria-disabled": !state.can_undo });
  setAttributes(byId("redo"), { "aria-disabled": !state.can_redo });
  setAttributes(byId("bypass"), { "aria-pressed": state.bypass });
  setAttributes(byId("mute"), { "aria-pressed": state.mute });
  byId("panel").classList.toggle("bypassed", state.bypass);
}

export function startToolbar() {
  const actions = { undo, redo, bypass, mute };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  document.addEventListener("keydown", shortcut);
  on("state", show);
}
