// The four figures that say whether it is working.

import { h } from "../dom.js";
import { count, duration, number, plural } from "../format.js";
import { progress } from "../widgets.js";

const PACE_WINDOW_MS = 120_000;

export function tiles(study, pace) {
  const { evaluations, budget, failures } = study;
  return [
    objective(study),
    change(study),
    tile("Steps", count(study.iteration), [
      `${plural(study.in_flight, "trial")} in flight · `,
      h(failures ? "span.bad" : "span", `${count(failures)}\u00a0failed`),
    ]),
    tile(
      "Evaluations",
      [count(evaluations), budget && h("small", ` of ${count(budget)}`)],
      [progress(study), outlook(study, pace)],
    ),
  ];
}

/** Returns a function from each fresh study to its recent evaluations a second, or null. */
export function paceMeter() {
  let seen = [];
  return ({ status, evaluations }) => {
    const now = performance.now();
    seen = seen.filter((old) => status === "running" && now - old.now < PACE_WINDOW_MS);
    seen.push({ now, evaluations });
    const [done, seconds] = [evaluations - seen[0].evaluations, (now - seen[0].now) / 1000];
    return done >= 6 && seconds >= 2 ? done / seconds : null;
  };
}

const tile = (label, figure, detail) =>
  h("div.card", h("dt", label), h("dd.figure", figure), h("dd", detail));

function objective({ objective: { current, standard_error: error }, expects }) {
  if (current === null) {
    return tile("Objective", "–", expects === "y" ? "No estimate yet" : `Not known from ${expects}s`);
  }
  const margin = error > 0 && h("small", ` ± ${number(error, 2)}`);
  // Down to the error's second digit.
  const place = (value) => Math.floor(Math.log10(Math.abs(value)));
  const digits = error ? Math.min(Math.max(place(current) - place(error) + 2, 1), 7) : 4;
  return tile("Objective", [number(current, digits), margin], "From recent readings");
}

function change({ objective: { start, current }, direction, readings }) {
  if (start === null || current === null) return tile("Since the start", "–", "No estimate yet");
  const moved = current - start;
  const better = moved < 0 === (direction === "minimize");
  // The start may rest on a single trial, so it is a trial's scatter that has to be exceeded.
  const clear = Math.abs(moved) > 2 * scatter(readings);
  const share = start * current > 0 && Math.abs(moved / start);
  const figure = `${moved > 0 ? "+" : ""}${number(moved, 3)}`;
  return tile(
    "Since the start",
    [
      h(clear ? `span.${better ? "good" : "bad"}` : "span", figure),
      share && share < 10 ? h("small", ` ${number(100 * share, 2)}%`) : null,
    ],
    `From ${number(start)}: ${clear ? (better ? "better" : "worse") : "within the noise"}`,
  );
}

/** The standard deviation of recent trials, from their successive differences. */
function scatter({ seq, low, high, probes }) {
  const levels = low
    .map((value, index) => value / 2 + high[index] / 2)
    .filter((_, index) => !probes.includes(seq[index]))
    .slice(-30);
  if (levels.length < 5) return Infinity;
  const jumps = levels.slice(1).map((level, index) => level - levels[index]);
  return Math.hypot(...jumps) / Math.sqrt(2 * jumps.length);
}

function outlook({ status, evaluations, budget }, pace) {
  if (status !== "running" || !pace) {
    return budget ? `${Math.floor((100 * evaluations) / budget)}% of the budget` : "No budget";
  }
  const rate = pace < 1 ? `${number(60 * pace, 2)} a minute` : `${number(pace, 2)} a second`;
  return budget ? `${rate} · about ${duration((budget - evaluations) / pace)} left` : rate;
}
