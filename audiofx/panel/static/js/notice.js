// A short message that goes away by itself.

import { byId } from "./dom.js";

let timer;

export function notify(text, { bad = false } = {}) {
  const notice = byId("notice");
  notice.textContent = text;
  notice.classList.toggle("bad", bad);
  clearTimeout(timer);
  timer = setTimeout(() => notice.replaceChildren(), 2500 + 50 * text.length);
}
