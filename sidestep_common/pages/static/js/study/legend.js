// The words around the chart of progress.

import { h } from "../dom.js";
import { count } from "../format.js";
import { key } from "../widgets.js";

const TITLES = { y: "Progress", residuals: "Progress", difference: "Differences", gradient: "Gradient lengths" };

export const chartTitle = ({ expects, relative, elo }) =>
  elo ? "Elo against the start" : relative ? "Change since the start" : TITLES[expects];

export function chartNote({ course, method, relative }) {
  if (relative) return "The line is each earlier θ against the start, as the model of all the results sees it now.";
  if (!course.seq.length) return null;
  if (method === "textbook") {
    return "With explicit gains nothing is measured at θ. The line averages recent readings around it, so wide perturbations make it look worse than it is.";
  }
  return "The line is the estimate as it stood at the time. Readings are taken to either side of θ on purpose, so most are worse.";
}

export function chartLegend({ readings, course, relative, elo }, { log, clipped, started }) {
  const remarks = [
    readings.stride > 1 ? `One result in ${count(readings.stride)}` : "By result",
    log && "log scale",
    clipped && "arrows are off the scale",
  ];
  return [
    course.seq.length ? [key("trend", `${elo ? "Elo" : "Objective"} at θ`), key("doubt", "95% band")] : key("trend", "Average reading"),
    !relative && key("dots", "Reading"),
    started && key("pick", "Before and after"),
    readings.probes.length > 0 && key("probes", "Probe"),
    readings.failures.length > 0 && key("failures", "Failure"),
    readings.changes.length > 0 && key("changes", "Change by hand"),
    h("span", remarks.filter(Boolean).join(" · ")),
  ];
}
