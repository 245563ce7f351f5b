// The footer: where the sound goes, and how the stream is doing.

import { byId, setFigure, setText } from "./dom.js";
import { quantity } from "./format.js";
import { on, store } from "./store.js";

const HIGH_LOAD = 0.7;

export function startStatus() {
  on("signal", ({ load, dropouts, latency_ms, block_frames }) => {
    const { input, output, sample_rate } = store.catalog;
    setText(
      byId("route"),
      `${input} → ${output} · ${quantity(sample_rate, "Hz", 6)} · ${block_frames} frames`,
    );
    setFigure(byId("load"), `${(100 * load).toFixed(1)}%`);
    setText(byId("dropouts"), String(dropouts));
    setFigure(byId("latency"), `${latency_ms.toFixed(1)} ms`);
    byId("load").classList.toggle("bad", load > HIGH_LOAD);
    byId("dropouts").classList.toggle("bad", dropouts > 0);
  });
}
