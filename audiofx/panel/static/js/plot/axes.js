// The plot's scales, and the grid that shows them.

import { byId, svg } from "../dom.js";

const FLOOR_DBFS = -120;
const ROWS = 6;

export const axes = {
  width: 1,
  height: 1,
  lowHz: 20,
  highHz: 20000,
  rangeDb: 18,
  x: (hz) => (axes.width * Math.log(hz / axes.lowHz)) / Math.log(axes.highHz / axes.lowHz),
  hz: (x) => axes.lowHz * (axes.highHz / axes.lowHz) ** (x / axes.width),
  y: (db) => (axes.height / 2) * (1 - db / axes.rangeDb),
  db: (y) => axes.rangeDb * (1 - (2 * y) / axes.height),
  levelY: (dbfs) => (axes.height * dbfs) / FLOOR_DBFS,
};

function* frequencyLines() {
  const labelled = axes.width < 420 ? [1] : [1, 2, 5];
  for (let decade = 10; decade <= axes.highHz; decade *= 10) {
    for (let digit = 1; digit < 10; digit++) {
      const hz = digit * decade;
      if (hz < axes.lowHz || hz > axes.highHz) continue;
      const x = axes.x(hz);
      yield svg("line", { x1: x, x2: x, y2: axes.height, class: digit === 1 ? "major" : "" });
      if (!labelled.includes(digit)) continue;
      const text = hz < 1000 ? String(hz) : `${hz / 1000}k`;
      yield svg("text", { x, y: axes.height + 14, class: "hz" }, hz === 100 ? "100 Hz" : text);
    }
  }
}

function* levelLines() {
  for (let row = 0; row <= ROWS; row++) {
    const y = (axes.height * row) / ROWS;
    const db = Math.round(axes.db(y));
    yield svg("line", { y1: y, y2: y, x2: axes.width, class: db ? "major" : "zero" });
    yield svg("text", { x: -7, y, class: "db" }, db > 0 ? `+${db}` : db ? String(db) : "0 dB");
    const dbfs = row ? String((FLOOR_DBFS * row) / ROWS) : "dBFS";
    yield svg("text", { x: axes.width + 7, y, class: "dbfs" }, dbfs);
  }
}

export function drawGrid() {
  byId("grid").replaceChildren(...frequencyLines(), ...levelLines());
}
