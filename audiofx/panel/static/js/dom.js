// Building elements. Strings always become text nodes, so nothing is ever parsed as HTML.

export const byId = (id) => document.getElementById(id);

export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
  return element;
}

/** Leave equal text alone, so that a screen reader does not announce it again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function fill(element, attributes = {}, ...children) {
  setAttributes(element, attributes).append(...children);
  return element;
}

export const html = (tag, ...rest) => fill(document.createElement(tag), ...rest);

export const svg = (tag, ...rest) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

export const icon = (name) =>
  svg("svg", { class: "icon", "aria-hidden": true }, svg("use", { href: `icons.svg#${name}` }));

export function button(attributes, action, ...children) {
  const element = html("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", action);
  return element;
}

export function coloured(element, colour) {
  element.style.setProperty("--colour", colour);
  return element;
}

/**
 * Returns a function that makes `parent` show a list of items, each with a `key`.
 * `create(item)` gives `{element, update(item, index)}`, which is kept for as long as its key
 * is, so that focus, typing and drags survive a change made elsewhere.
 */
export function keyedList(parent, create) {
  const views = new Map();
  return (items) => {
    const focused = document.activeElement;
    const keys = new Set(items.map((item) => item.key));
    for (const [key, view] of views) {
      if (!keys.has(key)) {
        views.delete(key);
        view.element.remove();
      }
    }
    items.forEach((item, index) => {
      if (!views.has(item.key)) views.set(item.key, create(item));
      const { element, update } = views.get(item.key);
      if (parent.children[index] !== element) parent.insertBefore(element, parent.children[index]);
      update(item, index);
    });
    if (focused !== document.activeElement && parent.contains(focused)) focused.focus();
    return views;
  };
}
