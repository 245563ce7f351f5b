// Save, Save as and Download.

import { call, settled } from "../api.js";
import { commitAll, mayLeaveOut, unapplied } from "../controls/entry.js";
import { byId, html, setAttributes, setText } from "../dom.js";
import { baseName, capital, presetName } from "../format.js";
import { ask, complain, notify } from "../notice.js";
import { on, store, until } from "../store.js";

const EXISTS = 412;

const stem = (preset) => baseName(preset ?? "chain").replace(/\.[^.]*$/, "");
/** Whether the preset is one of the user's own, in a format that can be written. */
const isOwn = ({ preset, own_presets }) => own_presets[preset] === true;

/** Applies what is being typed. Resolves to whether all of it plays, or may be left out. */
async function finishTyping(verb) {
  commitAll();
  await settled();
  return mayLeaveOut(verb);
}

/** `preset` is the one that the user saw. The server refuses if another has been picked since. */
async function write(body, name) {
  const hadExtra = store.state.has_extra;
  await call("POST", "save", body);
  const extra = hadExtra ? " It now holds the -e effects too, so leave them out next time." : "";
  notify(`Saved ${name}.${extra}`);
}

export async function save() {
  if (!(await finishTyping("Save"))) return;
  const { preset, file } = store.state;
  const own = isOwn(store.state);
  if (!own && file.obstacle) return askForName();
  const name = presetName(own ? preset : file.preset);
  const question = `Replace the effects in ${name} with those of ${presetName(preset)}?`;
  if (!own && preset !== file.preset && !(await ask(question, "Replace"))) return;
  const body = own ? { preset, name, replace: true } : { preset };
  await write(body, name).catch(({ message }) => complain(message));
}

export async function saveAs() {
  if (await finishTyping("Save")) askForName();
}

function askForName() {
  const { preset } = store.state;
  const [dialog, box, problem] = ["naming", "name", "naming-problem"].map(byId);
  const builtIn = store.catalog.built_in_presets.includes(preset);
  box.value = preset === null ? "" : (builtIn ? "my-" : "") + stem(preset);
  problem.hidden = true;
  box.oninput = () => (problem.hidden = true);

  async function submit(replace) {
    const name = box.value.trim();
    try {
      await write({ preset, name, replace }, name);
      dialog.close();
    } catch ({ status, message }) {
      if (status !== EXISTS) {
        setText(problem, capital(message));
        problem.hidden = false;
      } else if (await ask(`You already have a preset called ${name}. Replace it?`, "Replace")) {
        await submit(true);
      }
    }
  }
  box.form.onsubmit = (event) => {
    event.preventDefault();
    submit(false);
  };
  dialog.showModal();
  box.select();
}

/** From the text that the feed has sent, so that it also works once audiofx has stopped. */
async function download() {
  if (store.connected && !(await finishTyping("Download"))) return;
  await until(() => store.toml?.revision >= store.state.revision);
  if (store.toml.error) return complain(store.toml.error);
  const href = URL.createObjectURL(new Blob([store.toml.text], { type: "application/toml" }));
  html("a", { href, download: `${stem(store.state.preset)}.toml` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function show() {
  const { preset, file } = store.state;
  const target = isOwn(store.state) ? preset : file.obstacle ? "a preset of your own" : file.preset;
  setAttributes(byId("save"), { title: `Save to ${target} (Ctrl+S)` });
}

export function startSaving() {
  const actions = { save, "save-as": saveAs, download, rescue: download };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  byId("naming-cancel").addEventListener("click", () => byId("naming").close());
  addEventListener("beforeunload", (event) => unapplied().length && event.preventDefault());
  on("state", show);
  on("connection", () => (byId("rescue").hidden = !store.toml));
}
