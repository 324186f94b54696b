// What kind of study it is, and what it has to say.

import { h } from "../dom.js";
import { capital, plural } from "../format.js";
import { prose } from "../widgets.js";

export function description({ direction, size, algorithm, second_order, method, tracking }) {
  const name = algorithm === "robbins-monro" ? "Robbins–Monro" : algorithm.toUpperCase();
  const how = `${second_order ? "second-order " : ""}${name}${method === "model" ? " with a model" : ""}`;
  return [capital(direction), plural(size, "parameter"), how, tracking && "tracking"].filter(Boolean).join(" · ");
}

export const constraints = ({ constraints }) =>
  constraints.length > 0 && [
    h("header", h("h2", "Constraints")),
    h("ul.constraints", constraints.map((text) => h("li", h("code.name", text)))),
  ];

export function notices({ status, reason, warnings }) {
  return [
    reason && h(status === "paused" ? "p.notice.reason.warning" : "p.notice.reason", reason),
    warnings.map((warning) => h("p.notice.warning", h("strong", "Warning"), " ", prose(warning))),
  ];
}
