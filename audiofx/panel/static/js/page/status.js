// The footer: how the stream is doing.

import { byId, setText } from "../dom.js";
import { quantity } from "../format.js";
import { on, store } from "../store.js";

const HIGH_LOAD = 0.7;
const READABLE_MS = 250;

export function startStatus() {
  let shownAt = -Infinity;
  on("signal", ({ load, dropouts, latency_ms, block_frames, waiting }) => {
    if (performance.now() - shownAt < READABLE_MS) return;
    shownAt = performance.now();
    const rate = quantity(store.catalog.sample_rate, "Hz");
    setText(byId("format"), block_frames ? `${rate} · ${block_frames} frames` : rate);
    setText(byId("load"), waiting ? "–" : `${(100 * load).toFixed(1)}%`);
    setText(byId("dropouts"), String(dropouts));
    setText(byId("latency"), waiting ? "–" : `${latency_ms.toFixed(1)} ms`);
    byId("load").classList.toggle("bad", load > HIGH_LOAD);
    byId("dropouts").classList.toggle("bad", dropouts > 0);
  });
}
