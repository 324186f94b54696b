// The words around the chart of progress.

import { h } from "../dom.js";
import { count } from "../format.js";
import { key } from "../widgets.js";
import { hasTradeOffs, hidesReadings, isMixed } from "./goals.js";

const TITLES = { y: "Progress", metrics: "Progress", residuals: "Progress", difference: "Differences", gradient: "Gradient lengths" };

export function chartTitle(study) {
  const { expects, relative, elo, shown, course } = study;
  if (shown) return `Readings of ${shown}`;
  if (isMixed(study) && !course.seq.length) return "Readings";
  return elo ? "Elo against the start" : relative ? "Change since the start" : TITLES[expects];
}

export function chartNote(study) {
  const { course, instances, fidelity, context } = study;
  const hasLine = course.seq.length > 0;
  const notes = [
    hasTradeOffs(study) ? "The trials spread along the front, so no one objective is meant to improve from each to the next." : lineNote(study),
    instances > 1 && (hasLine ? "It is of the mean over the instances. A reading is of one instance, so none is drawn." : "Each reading is of one instance, and their levels differ."),
    fidelity && hasLine && `The line is for a full run, with ${fidelity} at its max, and begins with the first of those.`,
    context.length > 0 && "Each result has its own context, so a rise or a fall need not be progress.",
  ];
  return notes.filter(Boolean).join(" ") || null;
}

function lineNote({ course, method, relative, instances }) {
  if (relative) return "The line is each earlier θ against the start, as the model of all the results sees it now.";
  if (!course.seq.length) return null;
  if (method === "textbook") {
    return "With explicit gains nothing is measured at θ. The line averages recent readings around it, so wide perturbations make it look worse than it is.";
  }
  return `The line is the estimate as it stood at the time.${instances > 1 ? "" : " Readings are taken to either side of θ on purpose, so most are worse."}`;
}

export function chartLegend(study, { log, clipped, started, hasGoal, hasCheap }) {
  const { readings, course, elo, has_front } = study;
  const remarks = [
    readings.stride > 1 ? `One result in ${count(readings.stride)}` : "By result",
    log && "log scale",
    clipped && "arrows are off the scale",
  ];
  return [
    course.seq.length ? [key("trend", `${elo ? "Elo" : "Objective"} at θ`), key("doubt", "95% band")] : !isMixed(study) && key("trend", "Average reading"),
    !hidesReadings(study) && key("dots", "Reading"),
    hasCheap && key("cheap", "Cheap run"),
    started && key("pick", hasTradeOffs(study) ? "Start and compromise" : "Before and after"),
    hasGoal && key("goal", has_front ? "Target" : "Stop at"),
    readings.probes.length > 0 && key("probes", "Probe"),
    readings.failures.length > 0 && key("failures", "Failure"),
    readings.changes.length > 0 && key("changes", "Change by hand"),
    h("span", remarks.filter(Boolean).join(" · ")),
  ];
}
