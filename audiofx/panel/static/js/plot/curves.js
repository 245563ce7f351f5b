// The response curves and their legend. The server computes them; this only draws.

import { colourOf } from "../colours.js";
import { byId, coloured, html, svg } from "../dom.js";
import { clamp } from "../format.js";
import { flattened, store } from "../store.js";
import { axes } from "./axes.js";

const SILENCE_DB = -200;
const CHANNEL_COLOURS = ["var(--text)", "var(--warning)", "var(--effect-5)", "var(--effect-6)"];

/** Silence is drawn along the bottom edge. */
function trace({ hz, db }) {
  const bottom = Math.max(...db) <= SILENCE_DB ? axes.height - 1 : 3 * axes.height;
  const y = (i) => (db[i] <= SILENCE_DB ? bottom : clamp(axes.y(db[i]), -2 * axes.height, bottom));
  return hz.map((f, i) => `${axes.x(f).toFixed(1)},${y(i).toFixed(1)}`).join("L");
}

function ownCurve(effect) {
  const curve = store.curves.effects[effect.id];
  if (!curve?.db) return [];
  // Closed outside the plot, so that only the curve and the 0 dB line get a stroke.
  const d = `M-9,${axes.y(0)}V${axes.y(curve.db[0])}L${trace(curve)}h9V${axes.y(0)}`;
  const classes = effect.id === store.selected ? "own selected" : "own";
  return coloured(svg("path", { d, class: classes }), colourOf(effect));
}

/** All that the response passes through while values move. */
function sweep(hz, { low_db, high_db }) {
  const back = trace({ hz: hz.toReversed(), db: low_db.toReversed() });
  return svg("path", { d: `M${trace({ hz, db: high_db })}L${back}Z`, class: "sweep" });
}

export function drawCurves() {
  if (!store.curves) return;
  const { hz, responses, swept, error } = store.curves;
  const colour = (index) => CHANNEL_COLOURS[index % CHANNEL_COLOURS.length];
  const paths = responses.map(({ db }, index) =>
    coloured(svg("path", { d: `M${trace({ hz, db })}`, class: "response" }), colour(index)),
  );
  const own = flattened(store.state.effects).flatMap(ownCurve);
  byId("curves").replaceChildren(...(swept ? [sweep(hz, swept)] : []), ...own, ...paths.reverse());

  const name = (channels) => (responses.length > 1 ? `Channel ${channels.join(", ")}` : "Response");
  byId("legend").replaceChildren(
    ...responses.map(({ channels }, index) =>
      coloured(html("li", {}, name(channels)), colour(index)),
    ),
    ...(swept ? [coloured(html("li", { class: "area" }, "Movement"), "var(--line-strong)")] : []),
    coloured(html("li", { class: "area" }, "Input"), "var(--input)"),
    coloured(html("li", { class: "area" }, "Output"), "var(--accent)"),
    ...(error ? [html("li", { class: "missing" }, `No curve: ${error}`)] : []),
  );
}
