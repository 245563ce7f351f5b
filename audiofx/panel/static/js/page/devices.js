// The menus that pick the input and the output.

import { call } from "../api.js";
import { byId, html, setAttributes, setText } from "../dom.js";
import { complain } from "../notice.js";
import { on } from "../store.js";

const REFRESH_MS = 2000;

function createMenu(kind, refresh) {
  const menu = byId(kind);
  const playing = byId(`${kind}-name`);
  let choices = [];
  let switching = false;

  /** Arrow keys choose each entry that they pass, so only the latest choice is followed up. */
  async function choose() {
    if (switching) return;
    setAttributes(menu, { "aria-busy": (switching = true) });
    for (let sent; sent !== menu.value;) {
      sent = menu.value;
      await call("PATCH", "devices", { [kind]: sent }).catch(({ message }) => complain(message));
    }
    setAttributes(menu, { "aria-busy": (switching = false) });
    refresh();
  }
  menu.addEventListener("change", choose);

  function showChoices(latest) {
    if (switching) return;
    const entries = (list) => JSON.stringify(list.map(({ id, name }) => [id, name]));
    if (entries(latest) !== entries(choices))
      menu.replaceChildren(...latest.map(({ id, name }) => html("option", { value: id }, name)));
    choices = latest;
    menu.hidden = !choices.length;
    const index = choices.findIndex(({ selected }) => selected);
    if (menu.selectedIndex !== index) menu.selectedIndex = index;
  }

  /** Name what plays where the menu does not: a file, a default, or the virtual microphone. */
  function showName(name) {
    playing.hidden = choices.some((choice) => choice.selected && choice.name.startsWith(name));
    setText(playing, name);
  }
  return { showChoices, showName };
}

export function startDevices() {
  const menus = ["input", "output"].map((kind) => [kind, createMenu(kind, refresh)]);
  let latest = 0;
  let due = 0;
  let route = "";

  async function refresh() {
    const turn = ++latest;
    due = Infinity;
    // The banner already tells of a lost connection.
    const devices = await call("GET", "devices").catch(() => null);
    if (turn !== latest) return;
    due = performance.now() + REFRESH_MS;
    if (devices) for (const [kind, menu] of menus) menu.showChoices(devices[kind]);
  }

  on("signal", ({ names, waiting }) => {
    const before = route;
    route = JSON.stringify([names, waiting]);
    if (route !== before || (performance.now() > due && !document.hidden)) refresh();
    for (const [kind, menu] of menus) menu.showName(names[kind]);
  });
}
