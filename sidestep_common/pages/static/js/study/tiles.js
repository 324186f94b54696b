// The figures that say whether it is working.

import { h } from "../dom.js";
import { capital, cost, count, duration, estimate, number, plural } from "../format.js";
import { progress } from "../widgets.js";
import { hasObjective } from "./about.js";
import { aimText, hasTradeOffs } from "./goals.js";

const PACE_WINDOW_MS = 120_000;
const LARGEST_ELO = 511; // where the server's scale ends

/** A study of differences has no objective, but its model may know the `gain`. */
export function tiles(study, pace, gain) {
  const { evaluations, spent, budget, failures, objective, objectives, expects, has_front, instances, fidelity } = study;
  const quantity = Object.keys(objectives)[0] ?? (expects === "residuals" ? "sum of squares" : "objective");
  const what = `The ${instances > 1 ? "mean " : ""}${quantity}`;
  const level = (label, value, error, where) =>
    value === null ? tile(label, "–", "No estimate yet") : tile(label, withError(value, error), where);
  return [
    has_front && Object.entries(objectives).map((each) => aimTile(each, hasTradeOffs(study) ? "compromise" : "recommendation")),
    hasObjective(study) && !has_front && [
      level("Before", objective.start, objective.start_error, objective.note ? "Mean reading at the start ± c, not at the start itself" : `${what} at the start`),
      level("After", objective.current, objective.standard_error, objective.note ? "Mean reading at θ ± c, not at θ itself" : "At the recommendation"),
    ],
    !has_front && change(study, gain),
    tile(
      fidelity ? "Cost, in full runs" : "Evaluations",
      [cost(spent), budget && h("small", ` of ${count(budget)}`)],
      [
        [progress(study), spending(study, pace)],
        fidelity && ` · ${plural(evaluations, "evaluation")}`,
        study.in_flight > 0 && ` · ${plural(study.in_flight, "trial")} out`,
        failures > 0 && [" · ", h("span.bad", `${count(failures)}\u00a0failed`)],
      ],
    ),
  ];
}

function aimTile([name, aim], where) {
  const label = h("span.name", capital(aimText(name, aim)));
  if (aim.current === null) return tile(label, "–", "No estimate yet");
  const before = aim.start !== null && `, from ${estimate(aim.start, aim.start_error).join("")} at the start`;
  return tile(label, withError(aim.current, aim.standard_error), [`At the ${where}`, before]);
}

/** Returns a function from each fresh study to how much of the budget it has lately spent a second, or null. */
export function paceMeter() {
  let seen = [];
  return ({ status, spent }) => {
    const now = performance.now();
    seen = seen.filter((old) => status === "running" && now - old.now < PACE_WINDOW_MS);
    seen.push({ now, spent });
    const [done, seconds] = [spent - seen[0].spent, (now - seen[0].now) / 1000];
    return done >= 6 && seconds >= 2 ? done / seconds : null;
  };
}

const tile = (label, figure, detail) =>
  h("div.card", h("dt", label), h("dd.figure", figure), h("dd", detail));

function withError(value, error, look = "span", prefix = "") {
  const [figure, margin] = estimate(value, error);
  return [h(look, prefix + figure), h("small", { title: "One standard error" }, margin)];
}

function change({ objective, direction, expects, method, elo }, gain) {
  const { start, current, start_error: before, standard_error: after } = objective;
  const sign = direction === "minimize" ? -1 : 1;
  const known = start !== null && current !== null;
  const moved = known ? current - start : sign * (gain?.mean ?? NaN);
  const knowable = hasObjective({ expects }) || method === "model";
  const label = elo ? "Elo against the start" : "Change";
  if (!Number.isFinite(moved)) {
    return tile(label, "–", knowable ? "No estimate yet" : `Not known from ${expects}s without a model`);
  }
  if (elo && moved > LARGEST_ELO) return tile(label, h("span.good", `over ${LARGEST_ELO}`), "Too far ahead to say more");
  // A start that was read once has no error of its own, and is no surer than the other.
  const error = known ? Math.hypot(before ?? after ?? NaN, after ?? before ?? NaN) : gain.standard_error;
  const better = sign * moved > 0;
  const clear = Math.abs(moved) > 2 * error;
  const share = start * current > 0 && Math.abs(moved / start);
  const by = share > 1e-4 && share < 10 ? ` by ${number(100 * share, share > 0.995 ? 3 : 2)}%` : "";
  return tile(
    label,
    withError(moved, error, clear ? `span.${better ? "good" : "bad"}` : "span", moved > 0 ? "+" : ""),
    clear ? `${better ? "Better" : "Worse"}${by}` : "Within the noise",
  );
}

function spending({ status, spent, budget }, pace) {
  if (status !== "running" || !pace) {
    return budget ? `${Math.floor((100 * spent) / budget)}% of the budget` : "No budget";
  }
  const rate = pace < 1 ? `${number(60 * pace, 2)} a minute` : `${number(pace, 2)} a second`;
  return budget ? `${rate} · about ${duration((budget - spent) / pace)} left` : rate;
}
