// Keeps the plot's layers in step with the state and the window.

import { addEffect } from "../cards/picker.js";
import { byId } from "../dom.js";
import { clamp } from "../format.js";
import { chain, flattened, on, store } from "../store.js";
import { axes, drawGrid } from "./axes.js";
import { drawCurves } from "./curves.js";
import { dragging, showHandles } from "./handles.js";
import { acceptSpectra, drawSpectra } from "./spectra.js";
import { spotsOf } from "./spots.js";

const RANGES_DB = [18, 30, 60, 120, 240];

/** The smallest range that holds the curve and every handle. It holds still under a drag. */
function fitRange(spots) {
  const gains = spots.map(({ db }) => Math.abs(db)).filter(Number.isFinite);
  const largest = Math.max(store.curves.extent_db, ...gains);
  const rangeDb = RANGES_DB.find((range) => largest < range) ?? RANGES_DB.at(-1);
  if (dragging || rangeDb === axes.rangeDb) return;
  axes.rangeDb = rangeDb;
  drawGrid();
  drawCurves();
}

function placeHandles() {
  if (!store.curves) return;
  const spots = flattened(chain()).flatMap(spotsOf);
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
    const gainDb = clamp(axes.db(clientY - top), -RANGES_DB[0], RANGES_DB[0]);
    addEffect("peak", { freq_hz, gain_db: Number(gainDb.toFixed(1)) });
  });

  on("catalog", () => {
    [axes.lowHz, axes.highHz] = store.catalog.span_hz;
    drawGrid();
  });
  on("state selection", placeHandles);
  on("curves selection", drawCurves);
  on("signal", acceptSpectra);
}
