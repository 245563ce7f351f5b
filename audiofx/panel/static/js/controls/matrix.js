// A square matrix as a grid: a row for each output, and a column for each input.

import { button, html, setAttributes } from "../dom.js";
import { createEntry } from "./entry.js";
import { quantity } from "../format.js";

const STEREO = {
  Straight: [
    [1, 0],
    [0, 1],
  ],
  Swap: [
    [0, 1],
    [1, 0],
  ],
  Mono: [
    [0.5, 0.5],
    [0.5, 0.5],
  ],
};

export function createMatrix(change) {
  const table = html("table");
  const shortcuts = Object.entries(STEREO).map(([name, rows]) => ({
    shortcut: button({}, () => change(rows), name),
    rows,
  }));
  const buttons = html("div", { class: "shortcuts" }, ...shortcuts.map(({ shortcut }) => shortcut));
  const element = html("div", { class: "matrix", role: "group" }, table, buttons);
  let matrix = [];
  let cells = [];

  function createCell(row, column) {
    const cell = createEntry("input", { toText: (value) => quantity(value, "") }, (text, ...rest) =>
      change(matrix.with(row, matrix[row].with(column, text ?? 0)), ...rest),
    );
    setAttributes(cell.element, { "aria-label": `Input ${column + 1} to output ${row + 1}` });
    return cell;
  }

  function build() {
    cells = matrix.map((values, row) => values.map((_, column) => createCell(row, column)));
    const heads = matrix.map((_, column) => html("th", {}, `In ${column + 1}`));
    const rows = cells.map((own, row) => [
      html("th", {}, `Out ${row + 1}`),
      ...own.map((cell) => html("td", {}, cell.element)),
    ]);
    table.replaceChildren(
      ...[[html("td"), ...heads], ...rows].map((children) => html("tr", {}, ...children)),
    );
    buttons.hidden = matrix.length !== 2;
  }

  function show(latest) {
    matrix = latest;
    if (cells.length !== matrix.length) build();
    cells.flat().forEach((cell, index) => {
      const value = matrix[Math.floor(index / matrix.length)][index % matrix.length];
      cell.show(value);
      cell.element.classList.toggle("zero", value === 0);
    });
    for (const { shortcut, rows } of shortcuts)
      setAttributes(shortcut, { "aria-pressed": String(rows) === String(matrix) });
  }
  return { element, show };
}
