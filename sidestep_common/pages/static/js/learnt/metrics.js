// The other quantities that were measured, and how the limits on them stand.

import { tradeoffChart } from "../charts/tradeoff.js";
import { h } from "../dom.js";
import { estimate, number } from "../format.js";
import { hasObjective } from "../study/about.js";
import { inFull } from "../study/goals.js";
import { key } from "../widgets.js";

const others = ({ metrics }, { objectives, limits, fidelity }) =>
  Object.entries(metrics).filter(
    ([name]) => Object.hasOwn(limits, name) || !(Object.hasOwn(objectives, name) || (fidelity && name === "cost")),
  );

export const hasMetrics = (insights, study) => others(insights, study).length > 0;

export function metrics(insights, study) {
  const [shown, readings] = [others(insights, study), inFull(insights, insights.readings)];
  const [quantity, objective] = Object.entries(study.objectives)[0] ?? [hasObjective(study) ? "Objective" : "Difference", study.objective];
  const isDrawn = (values) => values.some((value, i) => value !== null && readings[i] !== null);
  const drawn = shown.some(([, values]) => isDrawn(values));
  const limits = new Map(Object.entries(study.limits));
  const size = shown.length > 1 ? [280, 250] : [520, 330];
  const figure = ([name, values]) =>
    h(
      "figure",
      h("figcaption.row.spread", h("h3.name", name), limits.has(name) && verdict(limits.get(name))),
      h("p.muted.standing", limits.has(name) ? standing(limits.get(name)) : "No limit."),
      isDrawn(values) && h(
        "div",
        h("p.axis-name.name", `↑ ${quantity}`),
        tradeoffChart(name, values, readings, limits.get(name), objective, size),
        h("p.axis-name.across.name", `${name} →`),
      ),
    );
  return [
    h("header", h("h2", limits.size ? "Limits and other quantities" : "Other quantities")),
    h("div.tradeoffs", shown.map(figure)),
    study.instances > 1 && h("p.note", "A limit holds for the mean over the instances, so single readings are not drawn against it."),
    drawn && h(
      "p.row.note.legend",
      key("dots", study.fidelity ? "Reading of a full run" : "Reading"),
      limits.size > 0 && [key("pick", "Recommended, with 95% intervals"), key("barred", "Beyond the limit")],
    ),
  ];
}

export function verdict({ min, max, mean, met }) {
  if (mean === null) return h("span.pill", "Not known yet");
  if (met) return h("span.pill.good", "Met");
  const within = mean >= (min ?? mean) && mean <= (max ?? mean);
  return within ? h("span.pill.warn", "Not sure") : h("span.pill.bad", "Not met");
}

export const limitText = ({ min, max }) =>
  [min !== null && `at least ${number(min, 7)}`, max !== null && `at most ${number(max, 7)}`].filter(Boolean).join(" and ");

export function likelihood({ probability }) {
  const percent = Math.round(100 * probability);
  return `${percent > 99 ? "over 99" : percent < 1 ? "under 1" : percent}% likely`;
}

function standing(limit) {
  const stated = `Limit: ${limitText(limit)}.`;
  if (limit.mean === null) return stated;
  return `${stated} At the recommendation: ${estimate(limit.mean, limit.standard_error).join("")}, ${likelihood(limit)} to meet it.`;
}
