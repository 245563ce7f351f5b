// The chains inside a Parallel or a Multiband card.

import { request } from "../api.js";
import { button, html, icon, keyedList, setAttributes, setText } from "../dom.js";
import { capital, quantity } from "../format.js";
import { createChain } from "./chain.js";

const splitsOf = ({ parameters, settings }) =>
  settings[parameters.find(({ kind }) => kind === "splits")?.name];

const noun = (effect) => (splitsOf(effect) ? "band" : "branch");

function span(splits, index) {
  const [low, high] = [splits[index - 1], splits[index]].map((hz) => hz && quantity(hz, "Hz"));
  return low && high ? `${low} to ${high}` : low ? `above ${low}` : `below ${high}`;
}

function createBranch(parent, branch) {
  const [heading, about] = [html("h3"), html("span")];
  const remove = button(
    { class: "quiet remove", "data-once": "" },
    () => request("DELETE", `effects/${parent}/branches/${branch}`),
    icon("close"),
  );
  const list = html("ol", { class: "contents" });
  const add = html("button", { class: "add", "aria-haspopup": "dialog" }, icon("plus"), "Add");
  const { show, showSignal } = createChain(list, add, { parent, branch });
  const element = html(
    "section",
    { class: "branch" },
    html("header", {}, heading, about, remove),
    html("div", { class: "cards" }, list, add),
  );

  function update({ effect }) {
    const [own, splits] = [effect.branches[branch], splitsOf(effect)];
    const name = `${noun(effect)} ${effect.number}.${branch + 1}`;
    setText(heading, capital(name));
    setText(about, splits ? span(splits, branch) : own.length ? "" : "the dry signal");
    setAttributes(remove, { "aria-label": `Remove ${name}`, title: `Remove this ${noun(effect)}` });
    setAttributes(add, { "aria-label": `Add effect to ${name}` });
    remove.hidden = effect.branches.length <= (splits ? 2 : 1);
    show(own);
  }
  return { element, update, showSignal };
}

export function createBranches(id) {
  const holder = html("div", { class: "contents" });
  const text = html("span");
  const add = button(
    { class: "more", "data-once": "" },
    () => request("POST", `effects/${id}/branches`),
    icon("plus"),
    text,
  );
  const showList = keyedList(holder, ({ key }) => createBranch(id, key));
  let views = new Map();

  function show(effect) {
    setText(text, `Add ${noun(effect)}`);
    setAttributes(add, { "aria-label": `Add ${noun(effect)} to ${effect.number}` });
    views = showList(effect.branches.map((_, key) => ({ key, effect })));
  }
  return {
    element: html("div", { class: "branches" }, holder, add),
    show,
    showSignal: (signal) => views.forEach((view) => view.showSignal(signal)),
  };
}
