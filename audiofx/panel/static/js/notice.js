// Telling and asking: a short message that goes away by itself, and a question.

import { byId } from "./dom.js";

let timer;

export function notify(text, { bad = false } = {}) {
  const notice = byId("notice");
  notice.textContent = text;
  notice.classList.toggle("bad", bad);
  clearTimeout(timer);
  timer = setTimeout(() => notice.replaceChildren(), 2500 + 50 * text.length);
}

/** Unlike `confirm`, this lets the page go on answering the feed. */
export function ask(text) {
  const dialog = byId("question");
  byId("question-text").textContent = text;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}
