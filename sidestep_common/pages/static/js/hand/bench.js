// A person as a worker: asking, telling, and saying what came of it.

import { post, studyPath } from "../api.js";
import { h } from "../dom.js";
import { thisBrowser } from "../memory.js";
import { wholeStudy } from "../settings/parameters.js";
import { prose } from "../widgets.js";
import { forPeople } from "../wording.js";

const MOST_REMARKS = 8;
const OUTCOMES = {
  applied: "recorded",
  corrected: "corrected",
  duplicate: "already recorded",
  failed: "recorded as failed",
  unused: "not used",
  waiting: "still to be read",
};
const CLOSED = "That trial was already closed. To replace its result, correct it.";

/** A name of its own for each browser, so that the server hands its trials back after a reload. */
function workerName() {
  const name = thisBrowser.get("worker") ?? `by-hand-${Math.random().toString(36).slice(2, 6)}`;
  thisBrowser.set("worker", name);
  return name;
}

/**
 * `metrics` are the other quantities to ask for. Those in `limited` cannot be left out.
 * With `objectives`, the forms take the `first` for the reading, and the `rest` lead the metrics.
 */
export async function benchFor({ name, expects, limits, metrics, objectives, context, fidelity }) {
  const worker = workerName();
  const call = (route, body) => post(studyPath(name, route), { worker, ...body });
  const [first, ...rest] = Object.keys(objectives);
  const others = (names) => [...new Set(names)].filter((each) => each !== first);
  const limited = others([...rest, ...Object.keys(limits)]);

  function sent({ y, ...said }) {
    if (y === undefined) return said;
    return first === undefined ? { ...said, y } : { ...said, metrics: { ...said.metrics, [first]: y } };
  }

  /** A result, a row of the sheet or an outcome, as the forms take it. */
  function received(said) {
    if (first === undefined || !said?.metrics) return said;
    const { [first]: y = null, ...measured } = said.metrics;
    return { ...said, y, metrics: measured };
  }

  return {
    ...(await wholeStudy(name)),
    worker,
    expects: expects === "metrics" ? "y" : expects,
    first,
    rest,
    reading: first ?? "Reading",
    context,
    limited,
    metrics: others([...limited, ...metrics, ...(fidelity ? ["cost"] : [])]),
    received,
    ask: (conditions) => call("ask", { count: 1, context: conditions }),
    tell: async (results) => (results.length ? (await call("tell", { results: results.map(sent) })).outcomes : []),
    enter: async (entries, more = {}) => (await call("entries", { entries: entries.map(sent), ...more })).outcomes.map(received),
    observe: async (observations) =>
      observations.length ? (await call("observations", { observations: observations.map(sent) })).outcomes : [],
  };
}

export const isDoubted = (outcomes) => outcomes.some(({ doubt }) => doubt);

/** Notices for outcomes, each of which may have the `place` that its reading came from. */
export function receipts(outcomes, noun = null) {
  const counted = [...Map.groupBy(outcomes, ({ outcome }) => outcome)].map(
    ([outcome, each]) => `${each.length} ${OUTCOMES[outcome]}`,
  );
  const single = OUTCOMES[outcomes[0].outcome].replace(/^./, (first) => first.toUpperCase());
  const remarks = new Map();
  for (const { outcome, doubt, reason, place } of outcomes) {
    const why = { unused: reason ?? CLOSED, corrected: reason?.replace(/^It replaces .*?\.( |$)/, "") }[outcome];
    for (const text of [doubt, why].filter(Boolean)) if (!remarks.has(text)) remarks.set(text, place);
  }
  return [
    h("p.notice", { role: "status" }, noun ? `${noun}: ${counted.join(", ")}.` : `${single}.`),
    [...remarks]
      .slice(0, MOST_REMARKS)
      .map(([text, place]) => h("p.notice.warning", place && h("strong", place), " ", prose(forPeople(text)))),
    remarks.size > MOST_REMARKS && h("p.muted", `… and ${remarks.size - MOST_REMARKS} more.`),
  ];
}
