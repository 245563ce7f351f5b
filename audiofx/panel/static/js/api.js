// Calls to the JSON API. Changes go in order, except that none waits for another's compile.

import { complain } from "./notice.js";
import { emit, store, until } from "./store.js";

export const token = new URLSearchParams(location.search).get("token") ?? "";

// Keeps a drag well under the server's rate limit.
const PAUSE_MS = 16;
// A change that takes longer is being compiled, and others may pass it.
const SLOW_MS = 200;
// A browser makes six connections to a host, and Mute must always find a free one.
const MOST_AT_ONCE = 4;

export async function call(method, path, body) {
  const response = await fetch(`api/${path}`, {
    method,
    headers: {
      Authorization: `Bearer ${encodeURIComponent(token)}`,
      "Content-Type": "application/json",
    },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new Error("audiofx does not answer");
  });
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), { status: response.status });
}

const names = ({ body }) => Object.keys(body?.settings ?? body ?? {});

/** Two changes to one setting must arrive in order. */
const clash = (one, other) =>
  one.method === "PATCH" && one.id === other.id && names(one).some((n) => names(other).includes(n));

function sendNext() {
  const passed = [];
  for (const change of store.pending.filter(({ stage }) => stage !== "answered")) {
    if (change.stage === "sent") return;
    const waits = change.stage === "slow" || passed.some((other) => clash(other, change));
    if (!waits && passed.filter(({ stage }) => stage === "slow").length < MOST_AT_ONCE)
      return send(change);
    passed.push(change);
  }
}

async function send(change) {
  function reach(stage) {
    change.stage = stage;
    sendNext();
  }
  change.stage = "sent";
  const timer = setTimeout(reach, SLOW_MS, "slow");
  let answer = null;
  let reason = null;
  try {
    answer = await call(change.method, change.path, change.body);
  } catch (error) {
    reason = error.message;
  }
  clearTimeout(timer);
  setTimeout(reach, PAUSE_MS, "answered");
  if (answer) await until(() => store.state.revision >= answer.revision);
  store.pending.splice(store.pending.indexOf(change), 1);
  if (reason) emit("state"); // first take back what was shown in advance
  change.report(reason);
  emit("state");
  change.resolve(answer);
}

/** Resolves to the answer once the page shows it, or to null once `report` has had the reason. */
export function request(method, path, body, { id, report = complain } = {}) {
  const change = { method, path, body, id, report, stage: "queued" };
  change.done = new Promise((resolve) => (change.resolve = resolve));
  store.pending.push(change);
  sendNext();
  return change.done;
}

/** Resolves when every change so far has been applied or refused. */
export const settled = () => Promise.all(store.pending.map(({ done }) => done));

/** Change one effect's `settings`, `bypass` or place. One gesture is one step to undo. */
export function edit(id, body, { gesture, report } = {}) {
  const path = `effects/${id}${gesture ? `?gesture=${gesture}` : ""}`;
  const last = store.pending.at(-1);
  const replaces = gesture && last?.stage === "queued" && last.path === path;
  if (replaces && String(names(last)) === String(names({ body }))) last.body = body;
  else request("PATCH", path, body, { id, report });
  emit("state");
}
