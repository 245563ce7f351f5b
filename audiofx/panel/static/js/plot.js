// Keeps the plot's layers in step with the state and the window.

import { axes, drawGrid } from "./axes.js";
import { drawCurves } from "./curves.js";
import { byId } from "./dom.js";
import { dragging, showHandles } from "./handles.js";
import { addEffect } from "./picker.js";
import { acceptSpectra, drawSpectra } from "./spectra.js";
import { spotsOf } from "./spots.js";
import { effects, on, store } from "./store.js";

const RANGES_DB = [18, 30, 60];

/** The smallest range that leaves room above every handle. It holds still under a drag. */
function fitRange(spots) {
  const largest = Math.max(0, ...spots.map(({ db }) => Math.abs(db)).filter(Number.isFinite));
  const rangeDb = RANGES_DB.find((range) => largest < range) ?? RANGES_DB.at(-1);
  if (dragging || rangeDb === axes.rangeDb) return;
  axes.rangeDb = rangeDb;
  drawGrid();
  drawCurves();
}

function placeHandles() {
  if (!store.curves) return;
  const spots = effects().flatMap(spotsOf);
  fitRange(spots);
  showHandles(spots);
}

export function startPlot() {
  const plot = byId("plot");
  new ResizeObserver(([{ contentRect }]) => {
    Object.assign(axes, { width: contentRect.width, height: contentRect.height });
    drawGrid();
    drawSpectra();
    drawCurves();
    placeHandles();
  }).observe(plot);

  plot.addEventListener("dblclick", ({ clientX, clientY }) => {
    const { left, top } = plot.getBoundingClientRect();
    const freq_hz = Number(axes.hz(clientX - left).toPrecision(3));
    addEffect({ type: "peak", freq_hz, gain_db: Number(axes.db(clientY - top).toFixed(1)) });
  });

  on("catalog", () => {
    [axes.lowHz, axes.highHz] = store.catalog.span_hz;
    drawGrid();
  });
  on("state selection", placeHandles);
  on("curves selection", drawCurves);
  on("signal", acceptSpectra);
}
