// The live feed, and the banner that says when it is gone and why.

import { call, token } from "./api.js";
import { byId, setText } from "./dom.js";
import { capital } from "./format.js";
import { emit, store } from "./store.js";

const SILENCE_MS = 4000;
const RETRY_MS = 1000;
const LOST = ["Connection lost", "audiofx has stopped or does not answer. Trying again…"];
const REFUSED = [
  "This address is not valid",
  "Open the one that audiofx live printed: its token is new on every start.",
];

let focused = null;

function showBanner(heading, text) {
  if (store.connected) focused = document.activeElement;
  store.connected = false;
  document.querySelector("dialog[open]")?.close();
  setText(byId("connection-heading"), heading);
  setText(byId("connection-text"), text);
  byId("connection").hidden = false;
  byId("panel").inert = true;
  emit("connection");
}

function hideBanner() {
  store.connected = true;
  byId("connection").hidden = true;
  byId("panel").inert = false;
  focused?.focus();
}

function receive({ catalog, state, curves, preparing, toml, signal }) {
  const fresh = Object.entries({ catalog, state, curves, preparing, toml }).filter(([, v]) => v);
  Object.assign(store, Object.fromEntries(fresh));
  for (const [topic] of fresh) emit(topic);
  emit("signal", signal);
}

export function connect() {
  const socket = new WebSocket(`ws://${location.host}/feed?token=${encodeURIComponent(token)}`);
  let watchdog = setTimeout(lose, SILENCE_MS);

  function close() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
  }

  async function lose() {
    close();
    if (store.connected) showBanner(...LOST);
    // A socket does not say why it was refused; a request does.
    const status = await call("GET", "state").then(
      () => 200,
      (error) => error.status,
    );
    showBanner(...(status === 401 ? REFUSED : LOST));
    if (status !== 401) setTimeout(connect, RETRY_MS);
  }

  socket.onclose = lose;
  socket.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
    const frame = JSON.parse(data);
    socket.send(String(frame.number)); // asks for the next one
    if (!store.connected) hideBanner();
    receive(frame);
    if (frame.stopped) {
      close();
      showBanner("audiofx has stopped", capital(frame.stopped));
    }
  };
}
