// Telling and asking: a short message that goes away by itself, and a question.

import { byId } from "./dom.js";
import { capital } from "./format.js";

let timer;

export function notify(text, { bad = false } = {}) {
  const notice = byId("notice");
  notice.textContent = text;
  notice.classList.toggle("bad", bad);
  clearTimeout(timer);
  timer = setTimeout(() => notice.replaceChildren(), 2500 + 50 * text.length);
}

/** Shows why a request was refused. Given no reason, it takes the last one away. */
export function complain(reason) {
  if (reason) notify(reason.startsWith("audiofx") ? reason : capital(reason), { bad: true });
  else if (byId("notice").matches(".bad")) byId("notice").replaceChildren();
}

/** Unlike `confirm`, this lets the page go on answering the feed. */
export function ask(text, yes) {
  const dialog = byId("question");
  byId("question-text").textContent = text;
  byId("question-yes").textContent = yes;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}
