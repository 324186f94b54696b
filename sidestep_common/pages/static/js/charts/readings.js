// The chart of progress: the objective's estimate with its band, over the readings.

import { h } from "../dom.js";
import { count, digitsFor, number } from "../format.js";
import { hidesReadings, isMixed } from "../study/goals.js";
import { area, dots, extent, line, padded, REACH, scale, ticks } from "./scale.js";

const [TOP, BOTTOM, RIGHT] = [6, 22, 6];
const LETTER = 6.6; // pixels, for sizing the axis to its labels
const ENOUGH_READINGS = 20;

/** Returns the SVG, the horizontal scale, and what the legend has to mention. */
export function readingsChart(study, width, height) {
  const { seq, low, high, failures, changes } = study.readings;
  const probing = new Set(study.readings.probes);
  const cheap = new Set(seq.filter((_, i) => study.circumstances?.[i].cheap));
  const readings = hidesReadings(study) ? [] : known(seq.flatMap((at, i) => [[at, low[i]], [at, high[i]]]));
  const { course } = study;
  const objective = study.relative ? { start: 0, start_error: 0, current: null } : study.objective;
  // Before and after are for the mean over the instances, or for one context, as the readings are not.
  const isApart = study.context.length > 0 || (study.instances > 1 && !course.seq.length);
  const { start, current } = isApart ? { start: null, current: null } : objective;
  const goal = objective.target ?? study.stop_at;
  const stops = known([
    [0, study.after || !course.seq.length ? null : start, objective.start_error],
    ...course.seq.map((at, i) => [at, course.mean[i], course.standard_error[i]]),
  ]);
  const along = (side) => stops.map(([at, mean, error]) => [at, mean + side * REACH * error]);
  // Differences, gradients and histories that kept no estimates have only their average to show.
  const trend = course.seq.length || study.relative || isMixed(study) ? along(0) : known(study.trend.seq.map((at, i) => [at, study.trend.value[i]]));
  const estimates = study.relative ? [] : known([[0, study.after ? null : start], [study.entries, current]]);
  // Probes reach far on purpose, so they set the scale only until there are steps to show.
  const steps = readings.filter(([at]) => !probing.has(at));
  // Until most instances have been run, the band of their mean is too wide to set the scale.
  const band = [-1, 1].flatMap((side) => along(side).slice(study.relative ? 0 : stops.length >> 1));
  const { range, log } = hidesReadings(study)
    ? { range: bandRange(valuesOf([...trend, ...estimates, ...band, ...(study.relative ? [[0, 0]] : [])])), log: false }
    : study.has_front
    ? wholeRange(valuesOf([...readings, ...estimates, ...known([[0, goal]])]))
    : verticalRange(
        valuesOf(steps.length >= ENOUGH_READINGS ? steps : readings),
        valuesOf(study.after ? [] : trend.slice(0, 1)),
        valuesOf([...estimates, ...trend.slice(course.seq.length >> 2 || trend.length)]),
      );

  const levels = ticks(range, 5, log);
  const gap = log ? 0 : levels[1] - levels[0];
  const labels = levels.map((level) => number(level, digitsFor(level, gap, 3)));
  const left = 10 + LETTER * Math.max(...labels.map((label) => label.length), 2);
  const [right, floor] = [width - RIGHT, height - BOTTOM];
  const entries = [study.after, study.entries];
  const x = scale(entries, [left + 4, right]);
  const y = scale(range, [floor, TOP], log);
  const place = (points) => points.map(([at, value]) => [x(at), y(value)]);

  const fits = ([, value]) => value >= range[0] && value <= range[1];
  const [inside, beyond] = [readings.filter(fits), steps.filter((point) => !fits(point))];
  const arrow = ([px, py]) => `M${px - 3} ${py}l3 ${py < floor ? -4 : 4}L${px + 3} ${py}`;
  const hasGoal = goal !== null && fits([0, goal]);
  const marks = ticks(entries, Math.max(3, Math.floor(width / 120))).filter(Number.isInteger);
  const anchor = (at) => (x(at) > right - 20 ? "end" : "middle");

  const svg = h(
    readings.length < 120 ? "svg.few" : "svg",
    { "aria-hidden": "true", viewBox: `0 0 ${width} ${height}` },
    h("path.grid", { d: levels.map((level) => `M${left} ${y(level)}H${right}`).join("") }),
    h("path.changes", { d: changes.map((at) => `M${x(at)} ${TOP}V${floor}`).join("") }),
    h("path.probes", { d: dots(place(inside.filter(([at]) => probing.has(at)))) }),
    h("path.dots", { d: dots(place(inside.filter(([at]) => !probing.has(at) && !cheap.has(at)))) }),
    h("path.cheap", { d: place(inside.filter(([at]) => cheap.has(at))).map(cross).join("") }),
    hasGoal && h("path.goal", { d: `M${left} ${y(goal)}H${right}` }),
    h("path.beyond", { d: place(beyond).map(arrow).join("") }),
    h("path.failures", { d: failures.map((at) => `M${x(at)} ${floor}v-7`).join("") }),
    h("path.doubt", { d: area(place(along(-1)), place(along(1))) }),
    h("path.trend", { d: line(place(trend)) }),
    h("path.halo", { d: dots(place(estimates)) }),
    h("path.estimates", { d: dots(place(estimates)) }),
    levels.map((level, i) =>
      h("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, labels[i]),
    ),
    marks.map((at) => h("text", { x: x(at), y: height - 4, "text-anchor": anchor(at) }, count(at))),
  );
  return { svg, x, floor, log, clipped: beyond.length > 0, started: estimates.length > 0, hasGoal, hasCheap: inside.some(([at]) => cheap.has(at)) };
}

const cross = ([x, y]) => `M${x - 2.5} ${y - 2.5}l5 5m0 -5l-5 5`;
const bandRange = (values) => (values.length ? padded(extent(values)) : [0, 1]);

/** Along a front no reading is a stray one. */
function wholeRange(values) {
  const [low, high] = extent(values);
  const log = values.length > 0 && low > 0 && high / low > 30;
  return { range: log ? padded([low, high], true) : bandRange(values), log };
}

const known = (points) => points.filter(([, value]) => value !== null);
const valuesOf = (points) => points.map(([, value]) => value);

/**
 * Logarithmic if the readings span decades. A few wild ones may not flatten all the rest, but the
 * `outset` of the run is shown however far it has been left behind, and so are the objective's `estimates`.
 */
function verticalRange(values, outset, estimates) {
  if (!values.length) return { range: [0, 1], log: false };
  const sorted = Float64Array.from(values).sort();
  const spared = Math.min(Math.ceil(sorted.length / 50), Math.floor(sorted.length / 8));
  const [low, high] = extent([sorted[spared], sorted.at(-1 - spared), ...outset]);
  // An estimate that errs to just below zero is drawn at the foot of a logarithmic scale.
  const log = sorted[0] > 0 && Math.min(...estimates) > -sorted[0] && high / low > 30;
  if (log) estimates = estimates.map((value) => Math.max(value, Math.min(sorted[0], low) / 1000));
  const [least, most] = padded([low, high], log, 2);
  const near = sorted.filter((value) => low === high || (value >= least && value <= most));
  // The line is the subject: up to a fifth of the readings give way to it.
  const [under, over] = padded(extent(estimates), log, 0.5);
  const close = near.filter((value) => value >= under && value <= over);
  // So do up to a third, if they would take most of the room, as those from exploring the bounds can.
  const apart = (value) => Math.max(under - value, value - over, 0);
  const nearest = near.toSorted((a, b) => apart(a) - apart(b)).slice(0, Math.max(Math.ceil((2 * sorted.length) / 3), close.length));
  const room = (shown) => extent([...shown, ...estimates].map(log ? Math.log : Number)).reduce((a, b) => b - a);
  const rest = estimates.length && room(nearest) < room(near) / 3 ? nearest : near;
  const shown = close.length >= 0.8 * sorted.length ? close : rest;
  return { range: padded(extent([...shown, ...estimates]), log), log };
}
