// One point that could be used: what to expect there, how its limits stand, and its settings.

import { h } from "../dom.js";
import { estimate, pairs } from "../format.js";
import { copy } from "../saving.js";
import { valueText } from "../values.js";
import { button, facts, toast } from "../widgets.js";
import { likelihood, limitText, verdict } from "./metrics.js";

export const estimateText = ({ mean, standard_error }) => estimate(mean, standard_error).join("");

/** `row` is from the front, or from `recommend`. `parameters` are all the study's, in order. */
export function pointDetails({ point, objectives, objective, limits }, parameters, study) {
  const estimates = Object.keys(objectives).length ? Object.entries(objectives) : objective ? [["Objective", objective]] : [];
  const kinds = new Map(parameters.map((each) => [each.name, each]));
  const settings = pairs(point).map(([name, value]) => [name, h("span.name", valueText(kinds.get(name), value, 6))]);

  function limit([name, found]) {
    const stated = { ...study.limits[name], ...found };
    const known = found.mean !== null;
    return [
      [name, h("small", ` ${limitText(stated)}`)],
      [known && [estimateText(found), " "], verdict(stated), known && h("small.chance", `${likelihood(found)} to meet it`)],
    ];
  }

  return [
    h("div.expected", facts(estimates.map(([name, each]) => [name, estimateText(each)]))),
    Object.keys(limits).length > 0 && h("div.limits", h("h4", "Limits"), facts(Object.entries(limits).map(limit))),
    h("div.settings", h("h4", "Settings"), facts(settings)),
  ];
}

export const copyPoint = (point) =>
  button("Copy settings", async () => {
    await copy(`${JSON.stringify(point, null, 2)}\n`);
    toast("Copied the settings.");
  });
