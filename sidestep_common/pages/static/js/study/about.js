// What kind of study it is, and what it has to say.

import { h } from "../dom.js";
import { capital, plural } from "../format.js";
import { prose } from "../widgets.js";
import { forPeople } from "../wording.js";

const SILENT_MS = 60_000;

export function description({ direction, size, algorithm, second_order, method, tracking }) {
  const name = algorithm === "robbins-monro" ? "Robbins–Monro" : algorithm.toUpperCase();
  const how = `${second_order ? "second-order " : ""}${name}${method === "model" ? " with a model" : ""}`;
  return [capital(direction), plural(size, "parameter"), how, tracking && "tracking"].filter(Boolean).join(" · ");
}

/** With residuals, it is the sum of their squares. */
export const hasObjective = ({ expects }) => expects === "y" || expects === "residuals";

export const constraints = ({ constraints }) =>
  constraints.length > 0 && [
    h("header", h("h2", "Constraints")),
    h("ul.constraints", constraints.map((text) => h("li", h("code.name", text)))),
  ];

/** Whether programs have measured for it, and none has come back for more. */
export function desertion({ status, in_flight: out, entries, readings, updated }, { workers }) {
  const isProgram = ({ name }) => !name?.startsWith("by-hand");
  const latest = workers.toSorted((a, b) => b.last_seen.localeCompare(a.last_seen))[0];
  if (status !== "running" || out > 0 || !latest || !isProgram(latest)) return null;
  const sinceChange = readings.changes.at(-1) === entries && latest.last_seen < updated;
  return (
    (sinceChange || Date.now() - Date.parse(latest.last_seen) > SILENT_MS) &&
    h("p.notice.warning.deserted", "No worker is measuring. Workers leave when a study is paused or finished: start them again.")
  );
}

export function notices({ status, reason, warnings }) {
  return [
    reason && h(status === "paused" ? "p.notice.reason.warning" : "p.notice.reason", reason),
    warnings.map((warning) => h("p.notice.warning", h("strong", "Warning"), " ", prose(forPeople(warning)))),
  ];
}
