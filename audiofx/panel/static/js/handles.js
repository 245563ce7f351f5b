// The handles on the plot: drag, wheel and keys.

import { edit, request } from "./api.js";
import { axes } from "./axes.js";
import { colourOf } from "./colours.js";
import { byId, coloured, html, keyedList, setAttributes, setText } from "./dom.js";
import { clamp, tidy, title } from "./format.js";
import { bursts, onDrag, onKeys, onWheel } from "./gestures.js";
import { describe } from "./spots.js";
import { emit, select, store } from "./store.js";

const SEMITONE = 2 ** (1 / 12);
const WIDTH_STEP = 1.15;

export let dragging = false;

const shownDb = (spot) => clamp(spot.db ?? spot.restDb, -axes.rangeDb, axes.rangeDb);
const place = (spot) => [clamp(axes.x(spot.hz), 0, axes.width), axes.y(shownDb(spot))];

/** One step narrower, or steeper, for a direction of 1. */
function narrowed({ effect, width }, direction) {
  const value = effect[width.name] ?? width.example;
  const power = width.unit === "oct" ? -direction : direction;
  return { [width.name]: tidy(width.log ? value * WIDTH_STEP ** power : value + direction, width) };
}

function showReadout(spot) {
  const readout = byId("readout");
  readout.hidden = false;
  setText(readout, describe(spot).join("   "));
  const [x, y] = place(spot);
  readout.style.left = `${clamp(x - readout.offsetWidth / 2, 0, axes.width - readout.offsetWidth)}px`;
  readout.style.top = `${y < 50 ? y + 22 : y - 22 - readout.offsetHeight}px`;
}

function listen(element, current) {
  const burst = bursts();
  const change = (changes, gesture = burst()) => {
    if (Object.keys(changes).length) edit(current().effect.id, changes, { gesture });
  };
  const turn = (direction) => current().width && change(narrowed(current(), direction));
  const slide = (direction) => (event) =>
    change(
      current().moveTo(current().hz * SEMITONE ** (event.shiftKey ? direction / 5 : direction)),
    );
  const lift = (direction) => (event) =>
    change(
      current().moveTo(undefined, shownDb(current()) + direction * (event.shiftKey ? 0.1 : 0.5)),
    );

  onDrag(element, () => {
    const [x, y] = place(current());
    dragging = true;
    return {
      move: ({ dx, dy, gesture }) =>
        change(current().moveTo(axes.hz(x + dx), axes.db(clamp(y + dy, 0, axes.height))), gesture),
      end() {
        dragging = false;
        emit("state");
      },
    };
  });
  onWheel(element, turn);
  onKeys(element, {
    ArrowLeft: slide(-1),
    ArrowRight: slide(1),
    ArrowDown: lift(-1),
    ArrowUp: lift(1),
    PageDown: () => turn(-1),
    PageUp: () => turn(1),
    Delete: () => current().point || request("DELETE", `effects/${current().effect.id}`),
  });
  element.addEventListener("dblclick", (event) => {
    event.stopPropagation();
    change(current().moveTo(undefined, 0));
  });
  element.addEventListener("focus", () => select(current().effect.id));
  for (const type of ["pointerenter", "pointerleave", "focus", "blur"]) {
    element.addEventListener(type, () => requestAnimationFrame(updateReadout));
  }
}

function createHandle(spot) {
  const element = html("div", {
    role: "slider",
    tabindex: 0,
    "aria-roledescription": "filter handle",
  });
  listen(element, () => spot);

  function update(latest) {
    spot = latest;
    const { effect, position, point } = spot;
    const [x, y] = place(spot);
    Object.assign(coloured(element, colourOf(effect)).style, { left: `${x}px`, top: `${y}px` });
    setText(element, point ? "" : String(position + 1));
    const classes = [
      "handle",
      point && "point",
      effect.bypass && "off",
      effect.id === store.selected && "selected",
    ];
    setAttributes(element, {
      class: classes.filter(Boolean).join(" "),
      "aria-label": `${position + 1} ${title(effect.type)} handle, ${spot.name}`,
      "aria-valuemin": Math.min(axes.lowHz, spot.hz),
      "aria-valuemax": Math.max(axes.highHz, spot.hz),
      "aria-valuenow": spot.hz,
      "aria-valuetext": describe(spot).join(", "),
    });
  }
  return { element, update, spot: () => spot };
}

const showList = keyedList(byId("handles"), createHandle);
let views = new Map();

function updateReadout() {
  const active = [...views.values()].find(({ element }) =>
    element.matches(":hover, :focus-visible"),
  );
  if (active) showReadout(active.spot());
  else byId("readout").hidden = true;
}

export function showHandles(spots) {
  views = showList(spots);
  dragging &&= byId("handles").matches(":active"); // a removed handle gets no end to its drag
  updateReadout();
}
