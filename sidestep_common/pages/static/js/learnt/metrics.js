// The other quantities that were measured, and how the limits on them stand.

import { tradeoffChart } from "../charts/tradeoff.js";
import { h } from "../dom.js";
import { estimate, number } from "../format.js";
import { hasObjective } from "../study/about.js";
import { key } from "../widgets.js";

export const hasMetrics = ({ metrics }) => Object.keys(metrics).length > 0;

export function metrics({ metrics, readings }, study) {
  const limits = new Map(Object.entries(study.limits));
  const size = Object.keys(metrics).length > 1 ? [280, 250] : [520, 330];
  const figure = ([name, values]) =>
    h(
      "figure",
      h("figcaption.row.spread", h("h3.name", name), limits.has(name) && verdict(limits.get(name))),
      h("p.muted.standing", limits.has(name) ? standing(limits.get(name)) : "No limit."),
      values.some((value) => value !== null) && h(
        "div",
        h("p.axis-name", hasObjective(study) ? "↑ Objective" : "↑ Difference"),
        tradeoffChart(name, values, readings, limits.get(name), study.objective, size),
        h("p.axis-name.across.name", `${name} →`),
      ),
    );
  return [
    h("header", h("h2", limits.size ? "Limits and other quantities" : "Other quantities")),
    h("div.tradeoffs", Object.entries(metrics).map(figure)),
    h(
      "p.row.note.legend",
      key("dots", "Reading"),
      limits.size > 0 && [key("pick", "Recommended, with 95% intervals"), key("barred", "Beyond the limit")],
    ),
  ];
}

function verdict({ min, max, mean, met }) {
  if (mean === null) return h("span.pill", "Not known yet");
  if (met) return h("span.pill.good", "Met");
  const within = mean >= (min ?? mean) && mean <= (max ?? mean);
  return within ? h("span.pill.warn", "Not sure") : h("span.pill.bad", "Not met");
}

function standing({ min, max, mean, standard_error: error, probability }) {
  const ends = [min !== null && `at least ${number(min, 7)}`, max !== null && `at most ${number(max, 7)}`];
  const limit = `Limit: ${ends.filter(Boolean).join(" and ")}.`;
  if (mean === null) return limit;
  const percent = Math.round(100 * probability);
  const chance = percent > 99 ? "over 99" : percent < 1 ? "under 1" : percent;
  return `${limit} At the recommendation: ${estimate(mean, error).join("")}, ${chance}% likely to meet it.`;
}
