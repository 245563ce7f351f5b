// One effect's card.

import { edit, request } from "../api.js";
import { colourOf } from "../colours.js";
import { button, coloured, html, icon, setAttributes, setText } from "../dom.js";
import { nameOf, title } from "../format.js";
import { select, store } from "../store.js";
import { createBranches } from "./branches.js";
import { createProblems } from "./problems.js";
import { createReadings } from "./readings.js";
import { makeMovable } from "./reorder.js";
import { createMotions, createSettings } from "./settings.js";

const WAITING = "Compiling, which takes a few seconds on first use.";

/** Stands where an effect will be once it plays. */
export function createWaitingCard({ type }) {
  const element = html(
    "li",
    { class: "card waiting", "aria-label": `${title(type)}, not playing yet`, "aria-busy": true },
    html("div", { class: "top" }, html("h2", {}, title(type))),
    html("p", { class: "wait" }, `${WAITING} It does not play yet.`),
  );
  return { element, update() {}, showSignal() {} };
}

export function createCard({ effect }) {
  const { id, type } = effect;

  function change(name, value, gesture, entry) {
    const report = (reason) => problems.report(name, entry, reason);
    edit(id, { settings: { [name]: value } }, { gesture, report });
  }

  function removeCard() {
    const next = element.nextElementSibling?.querySelector(".grip");
    (next ?? element.parentElement.nextElementSibling).focus({ preventScroll: true });
    request("DELETE", `effects/${id}`);
  }

  const badge = html("span", { class: "badge", "aria-hidden": true });
  const grip = html(
    "button",
    { class: "quiet grip", title: "Drag, or use the arrow keys, to reorder" },
    icon("grip"),
  );
  const power = button(
    { class: "power", role: "switch", title: "Switch off to bypass this effect" },
    () => edit(id, { bypass: !effect.bypass }),
  );
  const remove = button(
    { class: "quiet remove", title: "Remove", "data-once": "" },
    removeCard,
    icon("close"),
  );
  const heading = html("h2", { title: effect.summary }, title(type));
  const wait = html(
    "p",
    { class: "wait", role: "status" },
    `${WAITING} The change does not play yet.`,
  );
  const [settings, motions] = [createSettings(change), createMotions(change)];
  const [problems, readings] = [createProblems(), createReadings()];
  const branches = effect.branches && createBranches(id);
  const element = html(
    "li",
    { class: branches ? "card nest" : "card", tabindex: -1, "data-id": id },
    html("div", { class: "top" }, grip, badge, heading, power, remove),
    settings.knobs,
    motions.element,
    wait,
    problems.element,
    branches?.element ?? "",
    html("div", { class: "details" }, settings.small, readings.element),
  );

  makeMovable(element, grip, id);
  for (const event of ["pointerdown", "focusin"])
    element.addEventListener(
      event,
      ({ target }) => target.closest(".card") === element && select(id),
    );
  element.addEventListener("keydown", ({ key }) => key === "Escape" && problems.dismiss());

  function update(item) {
    effect = item.effect;
    const name = nameOf(effect);
    setText(badge, effect.number);
    setAttributes(coloured(element, colourOf(effect)), { "aria-label": name });
    setAttributes(grip, { "aria-label": `Move ${name}` });
    setAttributes(power, { "aria-label": `${name} on`, "aria-checked": !effect.bypass });
    setAttributes(remove, { "aria-label": `Remove ${name}` });
    element.classList.toggle("off", effect.bypass);
    element.classList.toggle("selected", id === store.selected);
    wait.hidden = !store.preparing.some((waiting) => waiting.id === id);
    settings.show(effect.parameters, effect.settings, effect.implied);
    motions.show(effect);
    problems.show(effect);
    branches?.show(effect);
  }

  function showSignal(signal) {
    readings.show(signal.readings[id]);
    settings.showNow(signal.moving[id]);
    branches?.showSignal(signal);
  }
  return { element, update, showSignal };
}
