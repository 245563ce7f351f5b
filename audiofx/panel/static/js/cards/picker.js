// The dialog that adds an effect.

import { request } from "../api.js";
import { button, byId, html } from "../dom.js";
import { title } from "../format.js";
import { select, store } from "../store.js";

let place = {};
let actions = 0;
for (const type of ["pointerdown", "keydown", "input"])
  document.addEventListener(type, () => actions++, { capture: true });

/** Gives the new card, unless the user has turned to something else while it was compiled. */
export async function addEffect(type, settings, where = {}) {
  const before = actions;
  const answer = await request("POST", "effects", { type, settings, ...where });
  if (!answer || actions !== before) return null;
  select(answer.id);
  return byId("chain").querySelector(`[data-id="${answer.id}"]`);
}

function choice([type, { summary, parameters }]) {
  async function add() {
    byId("picker").close();
    const required = parameters.filter((parameter) => parameter.required);
    const settings = Object.fromEntries(required.map(({ name, example }) => [name, example]));
    const card = await addEffect(type, settings, place);
    (card?.querySelector(".knobs :is(.knob, textarea, input), .add") ?? card)?.focus();
  }
  const needsFile = parameters.some(({ kind }) => kind === "path");
  const about = needsFile ? "Needs a file, so add it in a preset or with -e." : summary;
  const element = button({}, add, html("strong", {}, title(type)), html("small", {}, about));
  element.disabled = needsFile;
  return element;
}

const plain = (text) => text.toLowerCase().replace(/[\s_-]/g, "");

/** How well an effect fits: a whole name, the start of one, a part of one, then its summary. */
function rank([type, { names, summary }], wanted) {
  const [own, ...common] = [type, ...names].map(plain);
  const tests = [(n) => n === wanted, (n) => n.startsWith(wanted), (n) => n.includes(wanted)];
  const fits = tests.flatMap((test) => [test(own), common.some(test)]);
  return [...fits, plain(summary).includes(wanted)].indexOf(true);
}

/** Headings with their effects. A search gives one list, the best first. */
function groupsFound() {
  const entries = Object.entries(store.catalog.effects);
  const wanted = plain(byId("search").value);
  if (!wanted) {
    const groups = [...new Set(entries.map(([, { group }]) => group))];
    return groups.map((name) => [name, entries.filter(([, { group }]) => group === name)]);
  }
  const found = entries.filter((entry) => rank(entry, wanted) >= 0);
  found.sort((a, b) => rank(a, wanted) - rank(b, wanted));
  return [[found.length ? "Enter adds the first" : "No effect matches", found]];
}

function showChoices() {
  byId("choices").replaceChildren(
    ...groupsFound().flatMap(([name, entries]) => [
      html("h3", {}, name),
      html("div", {}, ...entries.map(choice)),
    ]),
  );
}

export function openPicker(where = {}) {
  place = where;
  byId("search").value = "";
  showChoices();
  byId("picker").showModal();
}

export function startPicker() {
  const [picker, search] = [byId("picker"), byId("search")];
  search.addEventListener("input", showChoices);
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    if (search.value.trim()) byId("choices").querySelector("button:enabled")?.click();
  });
  picker.addEventListener("click", ({ target, clientX, clientY }) => {
    const { left, right, top, bottom } = picker.getBoundingClientRect();
    const outside = clientX < left || clientX > right || clientY < top || clientY > bottom;
    if (target === picker && outside) picker.close();
  });
}
