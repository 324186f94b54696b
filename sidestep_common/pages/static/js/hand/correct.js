// Replacing or withdrawing what was told of one trial, or of one observation.

import { get, studyPath } from "../api.js";
import { openDialog } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { pairs } from "../format.js";
import { entryFor } from "./entry.js";
import { trialForm } from "./trial.js";

const RECENT = 100; // history entries
const isPart = (id) => /-\d+#\d+$/.test(id ?? "");

/** The trials and observations that were first told in these history entries, as they stand. */
export async function resultsOf({ name, received }, after, limit) {
  const { results } = await get(studyPath(name, "review", { after, limit }));
  return results.map((each) => ({ ...received(each), was: received(each.was) }));
}

/** Its readings, or those that it had before it was withdrawn. */
export function valuesOf(result) {
  const { y, difference, gradient } = (result.stands ? result : result.was) ?? {};
  return gradient ? pairs(gradient).map(([, value]) => value) : (y ?? (Number.isFinite(difference) ? [difference] : []));
}

/** A trial that was told a moment ago. `ondone` is given the outcomes. */
export async function correct(bench, trial, ondone) {
  const { entries } = await get(studyPath(bench.name, "overview", { last: 1, limit: 1 }));
  const results = await resultsOf(bench, Math.max(entries - RECENT, 0), RECENT);
  correctResult(bench, results.find((each) => each.trial === trial), ondone);
}

export function correctResult(bench, result, ondone) {
  if (!result?.points) throw new Error("Its points are not at hand. Use sidestep tell --correct.");
  const { trial, id, points, stands } = result;
  const instance = result.instance ?? result.was?.instance ?? undefined;
  const known = Object.entries(result.metrics ?? result.was?.metrics ?? {});
  const told = { values: valuesOf(result), metrics: points.map((_, i) => new Map(known.map(([name, each]) => [name, each[i]]))) };
  const metrics = [...new Set([...bench.metrics, ...known.map(([name]) => name)])];
  // A limited quantity that was not measured then need not be known now.
  const limited = bench.limited.filter((name) => bench.rest.includes(name) || told.metrics.every((each) => Number.isFinite(each.get(name))));
  const measured = { id: trial ?? id, points, instance };
  const entry = entryFor({ ...bench, metrics, limited }, measured, told);

  function sent({ points: really, ...answer }) {
    if (trial) return bench.tell([{ trial, points: really, ...answer, correct: true }]);
    const one = { id, instance, point: really?.[0], ...answer, correct: true };
    return isPart(id) ? bench.enter([one]) : bench.observe([one]);
  }

  async function replace(request) {
    const outcomes = await request;
    dialog.close();
    ondone(outcomes);
  }

  const where = (index) => (trial ? { trial, place: index + 1 } : { id });
  const apart = () => bench.enter(entry.apart().map((each, index) => ({ ...where(index), ...each, correct: true })));
  const withdraw = () => dialog.attempt(() => replace(sent({ failed: "Withdrawn by hand." })));
  const dialog = openDialog({
    title: "Correct a reading",
    wide: true,
    confirm: result.was ? "Put it back" : "Correct",
    submit: () => replace(entry.isSpoilt() ? apart() : sent(entry.read())),
    body: [h("p.muted", "The history keeps every answer, and one that is withdrawn can be put back."), trialForm({ ...bench, metrics }, measured, entry)],
    others: stands && h("button", { type: "button", onclick: withdraw }, "Withdraw it"),
  });
  entry.readings[0].select();
}
