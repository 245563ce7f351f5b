// What needs attention: why there is no sound, what an effect warns of, and the stream's notices.

import { button, byId, html, icon, keyedList, setText } from "../dom.js";
import { capital, title } from "../format.js";
import { flattened, on, store } from "../store.js";

const dismissed = new Set();

function ofEffects(readings) {
  return flattened(store.state.effects).flatMap(({ id, type }) =>
    (readings[id] ?? [])
      .filter(({ notice }) => notice)
      .map(({ name, notice }) => ({
        key: `${id} ${name}`,
        text: `${title(type)}: ${notice}`,
        look: "alarm",
      })),
  );
}

const ofNotices = (notices) =>
  notices
    .filter(({ key }) => !dismissed.has(key))
    .map(({ key, text, warning }) => ({
      key,
      text: capital(text),
      look: warning ? "warning" : "news",
      closes: true,
    }));

function createAlert({ key, look, closes }) {
  const text = html("span");
  const element = html("p", { class: look }, text);
  const attributes = { class: "quiet", "aria-label": "Dismiss" };
  if (closes) element.append(button(attributes, () => dismissed.add(key), icon("close")));
  return { element, update: (alert) => setText(text, alert.text) };
}

export function startAlerts() {
  const showList = keyedList(byId("alerts"), createAlert);
  on("signal", ({ silence, readings, notices }) =>
    showList([
      ...(silence
        ? [{ key: "silence", text: capital(silence), look: "warning" }]
        : ofEffects(readings)),
      ...ofNotices(notices),
    ]),
  );
}
