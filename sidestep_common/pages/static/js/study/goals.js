// What several objectives, instances, a context and a fidelity mean for a study's pictures.

import { number } from "../format.js";
import { listed } from "../values.js";

export const aimText = (name, { direction, target }) =>
  direction ? `${direction} ${name}` : `bring ${name} to ${number(target, 7)}`;

export const contextText = ({ context }) => listed(context.map(({ name, value }) => [name, value]));

/** What was learnt may be for an earlier context than the page's, so it names its own. */
export const inContext = ({ context }) => Object.keys(context).length > 0 && ` This is for ${listed(Object.entries(context))}.`;

export const hasTradeOffs = ({ objectives }) => Object.keys(objectives).length > 1;

/** The values, without those of one instance or of a cheap run: they are not on the answer's scale. */
export const inFull = ({ partial }, values) => values.map((value, i) => (partial[i] ? null : value));

/** A study with a front as the chart of progress takes it: with the readings of one objective. */
export function ofObjective(study, name) {
  const read = study.circumstances.map(({ objectives }) => objectives[name]);
  const ends = (pick) => read.map((values) => (values.length ? pick(...values) : null));
  return {
    ...study,
    shown: name,
    objective: study.objectives[name],
    readings: { ...study.readings, low: ends(Math.min), high: ends(Math.max) },
    course: { seq: [], mean: [], standard_error: [] },
  };
}

export const isGuessed = ({ circumstances, after, readings }) =>
  !after && readings.stride === 1 && circumstances?.length > 0 && circumstances.every(({ cheap }) => cheap);

/** Whether a mean of the readings would mix things that differ. */
export const isMixed = ({ has_front, instances, fidelity, context }) =>
  has_front || instances > 1 || fidelity !== null || context.length > 0;

/** Beside a line for the mean over the instances, one instance's reading would pass for a setback. */
export const hidesReadings = ({ relative, instances, course }) => Boolean(relative) || (instances > 1 && course.seq.length > 0);
