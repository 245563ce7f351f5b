// A text box. What was typed stays in it until it has been applied, or discarded on purpose.

import { html } from "../dom.js";
import { ask } from "../notice.js";

const entries = new WeakMap();
const hasFinger = matchMedia("(pointer: coarse)");

const present = () => [...document.querySelectorAll(".entry")].map((each) => entries.get(each));

export const commitAll = () => present().forEach((entry) => entry.commit());

/** The boxes whose text is not what plays. */
export const unapplied = () => present().filter((entry) => entry.stage() !== "shown");

/** Resolves to whether the user agrees to `verb` although a box holds text that was refused. */
export async function mayLeaveOut(verb) {
  const { element } = unapplied().find((entry) => entry.stage() === "refused") ?? {};
  if (!element) return true;
  const place = `${element.ariaLabel} of ${element.closest(".card").ariaLabel}`;
  return ask(`What you typed in ${place} is not applied. ${verb} without it?`, verb);
}

/** Whether a letter, or Ctrl+Z, is meant for this element. A box that shows a number needs none. */
export function takesText(element) {
  const entry = entries.get(element);
  if (!entry) return element.matches("input, textarea");
  return entry.prose || ["typing", "refused"].includes(entry.stage());
}

/**
 * `toText(value, focused)` spells a value; `prose` is text that any letter may begin.
 * `change(text, gesture, entry)` sends it, and calls `entry.answered` with any reason for a refusal.
 */
export function createEntry(tag, { toText, placeholder = "", prose = false }, change) {
  const element = html(tag, {
    class: "entry",
    placeholder,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: false,
  });
  let value = null;
  let stage = "shown"; // or "typing", "sent", "refused"
  let turn = 0;

  function reach(next) {
    stage = next;
    turn++;
    if (stage === "refused") element.setAttribute("aria-invalid", true);
    else element.removeAttribute("aria-invalid");
  }

  function refresh() {
    const focused = document.activeElement === element;
    const text = value === null ? "" : toText(value, focused);
    if (stage !== "shown" || element.value === text) return;
    element.value = text;
    if (focused && tag === "input") element.select();
  }

  function discard() {
    reach("shown");
    refresh();
  }

  function send() {
    reach("sent");
    const [typed, own] = [element.value.trim(), turn];
    change(typed === "" || typed.toLowerCase() === placeholder ? null : typed, undefined, {
      ...entry,
      answered(reason) {
        if (own !== turn) return;
        if (reason) reach("refused");
        else discard();
        if (!reason && tag === "input" && document.activeElement === element) element.select();
      },
    });
  }

  const commit = () => stage === "typing" && send();
  const entry = { element, prose, commit, discard, stage: () => stage };
  entries.set(element, entry);

  element.addEventListener("input", () => reach("typing"));
  element.addEventListener("focus", () => {
    refresh();
    if (tag === "input") element.select();
  });
  element.addEventListener("blur", () => commit() || refresh());
  element.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    if (event.key === "Escape") discard();
    // A phone's keyboard has no Shift+Enter, so there it is leaving the box that applies it.
    const newLine = tag === "textarea" && (event.shiftKey || hasFinger.matches);
    if (event.key !== "Enter" || newLine) return;
    event.preventDefault();
    if (stage === "typing" || stage === "refused") send();
    if (prose) element.closest(".card").focus({ preventScroll: true });
  });

  function show(latest) {
    // Turning the knob mends a refused number. A pasted list is more work, and stays.
    const mended = tag === "input" && JSON.stringify(latest) !== JSON.stringify(value);
    value = latest;
    if (stage === "refused" && mended) reach("shown");
    refresh();
  }
  return { element, show };
}
