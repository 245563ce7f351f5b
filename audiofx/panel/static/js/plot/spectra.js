// The input and output spectra behind the curves.

import { axes } from "./axes.js";
import { byId } from "../dom.js";
import { store } from "../store.js";

// The share of the way to a new level that one frame goes.
const RISE = 0.7;
const FALL = 0.16;

const canvas = byId("spectra");
const theme = getComputedStyle(document.documentElement);
const layers = [
  { side: "input", hue: "--input", fill: ["38", "0c"], line: "70", levels: [] },
  { side: "output", hue: "--accent", fill: ["58", "04"], line: "b0", levels: [] },
];

function drawLayer(context, { hue, fill, line, levels }) {
  const colour = theme.getPropertyValue(hue);
  const path = new Path2D();
  levels.forEach((db, i) => path.lineTo(axes.x(store.catalog.spectrum_hz[i]), axes.levelY(db)));
  context.strokeStyle = colour + line;
  context.stroke(path);

  path.lineTo(axes.width, axes.height);
  path.lineTo(0, axes.height);
  context.fillStyle = context.createLinearGradient(0, axes.height / 5, 0, axes.height);
  fill.forEach((alpha, stop) => context.fillStyle.addColorStop(stop, colour + alpha));
  context.fill(path);
}

export function drawSpectra() {
  const [width, height] = [axes.width, axes.height].map((size) =>
    Math.round(size * devicePixelRatio),
  );
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, axes.width, axes.height);
  context.lineJoin = "round";
  for (const layer of layers) drawLayer(context, layer);
}

export function acceptSpectra(signal) {
  for (const layer of layers) {
    layer.levels = signal[layer.side].spectrum.map((db, i) => {
      const last = layer.levels[i] ?? db;
      return last + (db - last) * (db > last ? RISE : FALL);
    });
  }
  if (!document.hidden) drawSpectra();
}
