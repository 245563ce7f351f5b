// Why a card refused a value, for as long as that is so, and what its effect warns of.

import { button, html, keyedList, setText } from "../dom.js";
import { inCardWords } from "../format.js";

const OUTDATED = "What you typed is not applied. Enter tries again.";

export function createProblems() {
  const element = html("div", { class: "contents" });
  /** By the text box that still holds the value, or else by the name of the setting. */
  const refusals = new Map();
  let effect = null;

  function createLine({ key, entry }) {
    const text = html("span");
    const line = html("p", { class: "problem", role: "alert" }, text);
    if (entry) line.append(button({}, () => (entry.discard(), show(effect)), "Discard"));
    if (key === "warnings") Object.assign(line, { className: "problem warning", role: "status" });
    return { element: line, update: ({ message }) => setText(text, inCardWords(message, effect)) };
  }
  const showList = keyedList(element, createLine);

  /** Whether a setting that the reason speaks of has changed since. */
  const isOutdated = ({ reason, settings }) =>
    Object.keys(settings).some(
      (name) =>
        reason.split(/\W+/).includes(name) &&
        JSON.stringify(settings[name]) !== JSON.stringify(effect.settings[name]),
    );

  function show(latest) {
    effect = latest;
    for (const [key, refusal] of refusals) {
      const { entry } = refusal;
      refusal.settings ??= effect.settings;
      const mended = entry
        ? !entry.element.isConnected || entry.stage() === "shown"
        : JSON.stringify(refusal.settings) !== JSON.stringify(effect.settings);
      if (mended) refusals.delete(key);
    }
    const lines = [...refusals].map(([key, refusal]) => ({
      key,
      entry: refusal.entry,
      message: isOutdated(refusal) ? OUTDATED : refusal.reason,
    }));
    const warnings = { key: "warnings", message: effect.warnings.join(". ") };
    showList(warnings.message ? [...lines, warnings] : lines);
  }

  /** The answer to a change of the setting `name`: a reason, or null if it was applied. */
  function report(name, entry, reason) {
    entry?.answered(reason);
    const key = entry?.element ?? name;
    if (!reason) return refusals.delete(key);
    refusals.set(key, { reason, entry });
    if (element.closest(".card").contains(document.activeElement))
      requestAnimationFrame(() => element.firstChild?.scrollIntoView({ block: "nearest" }));
  }

  function dismiss() {
    for (const [key, { entry }] of refusals) if (!entry) refusals.delete(key);
    show(effect);
  }
  return { element, show, report, dismiss };
}
