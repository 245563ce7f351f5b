// The footer: where the sound goes, and how the stream is doing.

import { byId, setText } from "./dom.js";
import { quantity } from "./format.js";
import { on, store } from "./store.js";

const HIGH_LOAD = 0.7;
const READABLE_MS = 250;

export function startStatus() {
  let shownAt = -Infinity;
  on("signal", ({ load, dropouts, latency_ms, block_frames }) => {
    if (performance.now() - shownAt < READABLE_MS) return;
    shownAt = performance.now();
    const { input, output, sample_rate } = store.catalog;
    setText(
      byId("route"),
      `${input} → ${output} · ${quantity(sample_rate, "Hz", 6)} · ${block_frames} frames`,
    );
    setText(byId("load"), `${(100 * load).toFixed(1)}%`);
    setText(byId("dropouts"), String(dropouts));
    setText(byId("latency"), `${latency_ms.toFixed(1)} ms`);
    byId("load").classList.toggle("bad", load > HIGH_LOAD);
    byId("dropouts").classList.toggle("bad", dropouts > 0);
  });
}
