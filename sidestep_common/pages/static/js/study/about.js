// What kind of study it is, and what it has to say.

import { h } from "../dom.js";
import { capital, number, plural } from "../format.js";
import { conditionText } from "../values.js";
import { prose } from "../widgets.js";
import { forPeople } from "../wording.js";
import { aimText, contextText, isGuessed } from "./goals.js";

const SILENT_MS = 60_000;

export function description(study) {
  const { direction, objectives, size, instances, algorithm, second_order, method, tracking, exact, stop_at } = study;
  const aims = Object.entries(objectives).map(([name, aim]) => aimText(name, aim)).join(", ");
  const name = algorithm === "robbins-monro" ? "Robbins–Monro" : algorithm.toUpperCase();
  const how = `${second_order ? "second-order " : ""}${name}${method === "model" ? " with a model" : ""}`;
  const promises = [tracking && "tracking", exact && "exact readings", stop_at !== null && `stops at ${number(stop_at, 7)}`];
  const sizes = [plural(size, "parameter"), instances && `mean of ${plural(instances, "instance")}`];
  return [capital(aims || direction), ...sizes, how, ...promises].filter(Boolean).join(" · ");
}

/** With residuals, it is the sum of their squares. */
export const hasObjective = ({ expects }) => ["y", "residuals", "metrics"].includes(expects);

export const constraints = ({ constraints, forbidden }) =>
  constraints.length + forbidden.length > 0 && [
    h("header", h("h2", "Constraints")),
    h(
      "ul.constraints",
      constraints.map((text) => h("li", h("code.name", text))),
      forbidden.map((each) => h("li", "Never ", h("code.name", conditionText(each)))),
    ),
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

export function notices(study) {
  const { status, reason, warnings, context } = study;
  return [
    context.length > 0 && h("p.notice.context", h("strong", "Context"), " The recommendation and its figures are for ", h("span.name", contextText(study)), "."),
    isGuessed(study) && h("p.notice.warning", "Every run so far was cheap, so the figures for a full run are a guess."),
    reason && h(status === "paused" ? "p.notice.reason.warning" : "p.notice.reason", status === "finished" ? prose(reason) : reason),
    warnings.map((warning) => h("p.notice.warning", h("strong", "Warning"), " ", prose(forPeople(warning)))),
  ];
}
