// The handles on the plot: drag, wheel and keys.

import { edit, request } from "../api.js";
import { colourOf } from "../colours.js";
import { centreOf, movedTo } from "../controls/motion.js";
import { byId, coloured, html, keyedList, setAttributes, setText } from "../dom.js";
import { clamp, nameOf, tidy } from "../format.js";
import { bursts, onDrag, onKeys, onWheel } from "../gestures.js";
import { emit, select, store } from "../store.js";
import { axes } from "./axes.js";
import { describe } from "./spots.js";

const SEMITONE = 2 ** (1 / 12);
const WIDTH_STEP = 1.15;

/** The element of the handle that is being dragged. */
export let dragging = null;

const shownDb = (spot) => clamp(spot.db ?? spot.restDb, -axes.rangeDb, axes.rangeDb);
/** A gain below the plot moves from where it is, and not from the plot's edge. */
const startDb = (spot) => (Number.isFinite(spot.db) ? spot.db : shownDb(spot));
const place = (spot) => [clamp(axes.x(spot.hz), 0, axes.width), axes.y(shownDb(spot))];

/** One step narrower, or steeper, for a direction of 1. */
function narrowed({ effect, width }, direction) {
  const old = effect.settings[width.name] ?? width.example;
  const value = centreOf(old, width);
  const power = width.unit === "oct" ? -direction : direction;
  const next = tidy(width.log ? value * WIDTH_STEP ** power : value + direction, width);
  return { [width.name]: movedTo(old, next, width) };
}

function showReadout(spot) {
  const readout = byId("readout");
  readout.hidden = false;
  setText(readout, describe(spot).join("   "));
  const [x, y] = place(spot);
  readout.style.left = `${clamp(x - readout.offsetWidth / 2, 0, axes.width - readout.offsetWidth)}px`;
  const gap = matchMedia("(pointer: coarse)").matches ? 44 : 22; // clear of a finger
  readout.style.top = `${y < gap + 28 ? y + gap : y - gap - readout.offsetHeight}px`;
}

function listen(element, current) {
  const burst = bursts();
  const change = (settings, gesture = burst()) => {
    if (Object.keys(settings).length) edit(current().effect.id, { settings }, { gesture });
  };
  const turn = (direction) => current().width && change(narrowed(current(), direction));
  const slide = (direction) => (event) =>
    change(
      current().moveTo(current().hz * SEMITONE ** (event.shiftKey ? direction / 5 : direction)),
    );
  const lift = (direction) => (event) =>
    change(
      current().moveTo(undefined, startDb(current()) + direction * (event.shiftKey ? 0.1 : 0.5)),
    );

  onDrag(element, () => {
    const first = current();
    const [x, y] = [axes.x(first.hz), axes.y(startDb(first))];
    const dbAt = (to) => axes.db(clamp(to, Math.min(0, y), Math.max(axes.height, y)));
    let [slid, lifted] = [false, false]; // an exact value is rounded only once it has been moved
    dragging = element;
    updateReadout();
    return {
      move({ dx, dy, gesture }) {
        [slid, lifted] = [slid || dx !== 0, lifted || dy !== 0];
        const [hz, db] = [slid ? axes.hz(x + dx) : undefined, lifted ? dbAt(y + dy) : undefined];
        change(first.moveTo(hz, db), gesture);
      },
      end() {
        dragging = null;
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
    Delete: () =>
      current().point ||
      current().effect.branches ||
      request("DELETE", `effects/${current().effect.id}`),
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
    const { effect, point } = spot;
    const [x, y] = place(spot);
    Object.assign(coloured(element, colourOf(effect)).style, { left: `${x}px`, top: `${y}px` });
    setText(element, point ? "" : effect.number);
    const classes = [
      "handle",
      point && "point",
      effect.bypass && "off",
      effect.id === store.selected && "selected",
    ];
    setAttributes(element, {
      class: classes.filter(Boolean).join(" "),
      "aria-label": `${nameOf(effect)} handle, ${spot.name}`,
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
    dragging ? element === dragging : element.matches(":hover, :focus-visible"),
  );
  if (active) showReadout(active.spot());
  else byId("readout").hidden = true;
}

export function showHandles(spots) {
  views = showList(spots);
  updateReadout();
}
