// A page of parameters, each with its path, its recommended value and its interval.

import { setting } from "../charts/axes.js";
import { h } from "../dom.js";
import { digitsFor, number } from "../format.js";
import { conditionText } from "../values.js";
import { heads, key, prose } from "../widgets.js";
import { hasTradeOffs } from "./goals.js";

const ROOMY = 8;

export function parameterTable(study, pathOf) {
  const { rows, reason } = study.parameters;
  const intervals = rows.some(hasInterval);
  const columns = ["Parameter", "Path of θ", "Start", hasTradeOffs(study) ? "Compromise" : "Recommended"];
  return [
    h(
      study.size > ROOMY ? "table.parameters.dense" : "table.parameters",
      heads(intervals ? [...columns, "95% interval"] : columns, 2),
      h("tbody", rows.map((parameter) => row(parameter, pathOf(parameter), intervals))),
    ),
    rows.length ? legend(rows, !study.has_front && reason) : h("p.muted", "No name matches."),
  ];
}

const hasInterval = ({ low, high, choices, fixed, context, fidelity }) => !(choices || fixed || context || fidelity) && low !== null && high !== null;

const legend = (rows, reason) => [
  h(
    "p.row.note.legend",
    [key("trend", "θ"), key("pick", "Recommended")],
    rows.some(hasInterval) && key("band", "95% interval"),
    rows.some(({ min, max }) => min !== null || max !== null) && key("bound", "Bound"),
  ),
  reason && h("p.note.reason", /interval/i.test(reason) ? null : "No intervals. ", prose(reason)),
];

function row(parameter, path, intervals) {
  const { name, type, log, periodic, fixed, max_move: move, start, recommendation, low, high } = parameter;
  const { levels, when, context, fidelity } = parameter;
  const bounded = hasInterval(parameter);
  const gap = bounded ? high - low : recommendation - start;
  const shown = (value, least) => setting(parameter, value, Math.min(digitsFor(value, gap, least), 13));
  const kinds = [type === "int" && !levels && "integer", type === "choice" && "choice", levels && `${levels} levels`, log && "log scale"];
  const traits = [...kinds, periodic && "periodic", fixed && "fixed", context && "context", fidelity && "fidelity", move && `moves ≤ ${number(move)}`]
    .filter(Boolean)
    .join(", ");
  return h(
    "tr",
    h("th", { scope: "row" }, h("span.name", name), traits ? h("small", traits) : null, when && h("small.when", `when ${conditionText(when)}`)),
    h("td.path", path),
    h("td.number.muted.start", { "data-label": "Start" }, shown(start, 4)),
    h(`td.number.recommended${recommendation === null ? ".muted" : ""}`, { title: setting(parameter, recommendation, 15) }, shown(recommendation, 4)),
    intervals &&
      h(
        "td.number.muted.interval",
        { "data-label": "95% interval" },
        bounded ? `${shown(low, 3)} to ${shown(high, 3)}` : "–",
      ),
  );
}
