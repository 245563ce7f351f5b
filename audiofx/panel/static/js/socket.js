// The live feed, and the banner that says when it is gone.

import { call, token } from "./api.js";
import { byId, html } from "./dom.js";
import { acceptState, emit, store } from "./store.js";

const SILENCE_MS = 4000;
const RETRY_MS = 1000;
const LOST = ["Connection lost", "audiofx has stopped or does not answer. Trying again…"];
const REFUSED = [
  "This address is not valid",
  "Open the one that audiofx live printed: its token is new on every start.",
];

let shown = null;
let focused = null;

function showBanner(message) {
  if (message === shown && byId("panel").inert === Boolean(message)) return;
  if (!shown) focused = document.activeElement;
  shown = message;
  byId("connection").hidden = !message;
  byId("panel").inert = Boolean(message);
  if (message) {
    document.querySelector("dialog[open]")?.close();
    byId("connection").replaceChildren(html("strong", {}, message[0]), message[1]);
  } else {
    focused?.focus();
  }
}

function receive({ catalog, state, curves, signal }) {
  if (catalog) {
    store.catalog = catalog;
    emit("catalog");
  }
  if (state) {
    acceptState(state);
    store.curves = curves;
    emit("state");
    emit("curves");
  }
  emit("signal", signal);
}

export function connect() {
  const socket = new WebSocket(`ws://${location.host}/feed?token=${encodeURIComponent(token)}`);
  let watchdog = setTimeout(lose, SILENCE_MS);

  async function lose() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
    if (!shown && store.state) showBanner(LOST);
    // A socket does not say why it was refused; a request does.
    const status = await call("GET", "state").then(
      () => 200,
      (error) => error.status,
    );
    showBanner(status === 401 ? REFUSED : LOST);
    if (status !== 401) setTimeout(connect, RETRY_MS);
  }

  socket.onclose = lose;
  socket.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
    const frame = JSON.parse(data);
    socket.send(String(frame.number)); // asks for the next one
    showBanner(null);
    receive(frame);
  };
}
