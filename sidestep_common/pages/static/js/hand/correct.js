// Replacing or withdrawing what was told of one trial, or of one observation.

import { get, studyPath } from "../api.js";
import { openDialog } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { pairs } from "../format.js";
import { entryFor } from "./entry.js";
import { trialForm } from "./trial.js";

const RECENT = 100; // history entries

/** The readings that were first told after history entry `after`, up to entry `last`. */
export async function readingsOf(name, after = 0, last = Infinity, limit = 1000) {
  const readings = [];
  for (let next = after; next !== null && !(readings.at(-1)?.seq > last); ) {
    const page = await get(studyPath(name, "readings", { after: next, limit }));
    readings.push(...page.readings);
    next = page.next;
  }
  return readings.filter(({ seq }) => seq <= last);
}

/** A trial that was told a moment ago. `ondone` is given the outcomes. */
export async function correct(bench, trial, ondone) {
  const { entries } = await get(studyPath(bench.name, "overview", { last: 1, limit: 1 }));
  const readings = await readingsOf(bench.name, Math.max(entries - RECENT, 0));
  correctReadings(bench, readings.filter((each) => each.trial === trial), ondone);
}

/** `readings` are those of one trial, or one observation. */
export function correctReadings(bench, readings, ondone) {
  if (!readings[0]?.point) throw new Error("Its points are not at hand. Use sidestep tell --correct.");
  const [{ trial, id, difference, gradient }] = readings;
  const told = {
    values: gradient ? pairs(gradient).map(([, value]) => value) : readings.map(({ y }) => y ?? difference),
    metrics: readings.map(({ metrics }) => new Map(Object.entries(metrics))),
  };
  const metrics = [...new Set([...bench.metrics, ...told.metrics.flatMap((each) => [...each.keys()])])];
  const measured = { id: trial ?? id, points: readings.map(({ point }) => point) };
  const entry = entryFor({ ...bench, metrics }, measured, told);

  async function replace({ points, ...answer }) {
    const outcomes = await (trial
      ? bench.tell([{ trial, points, ...answer, correct: true }])
      : bench.observe([{ id, point: points?.[0], ...answer, correct: true }]));
    dialog.close();
    ondone(outcomes);
  }

  const withdraw = () => dialog.attempt(() => replace({ failed: "Withdrawn by hand." }));
  const dialog = openDialog({
    title: "Correct a reading",
    wide: true,
    confirm: "Correct",
    submit: () => replace(entry.read()),
    body: [h("p.muted", "The history keeps both answers."), trialForm({ ...bench, metrics }, measured, entry)],
    others: h("button", { type: "button", onclick: withdraw }, "Withdraw it"),
  });
  entry.readings[0].select();
}
