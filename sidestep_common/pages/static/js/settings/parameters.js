// A study's parameters as its settings state them, and their values as people type them.

import { get, studyPath } from "../api.js";

const FLAGS = new Map([
  ...["true", "yes", "y", "on", "1"].map((word) => [word, true]),
  ...["false", "no", "n", "off", "0"].map((word) => [word, false]),
]);

/** The study, with its `parameters` in one form, whether they have names or are an `x0`. */
export async function wholeStudy(name) {
  const study = await get(studyPath(name));
  const { settings } = study;
  const entry = (start, i) => {
    const own = (key) => [key, Array.isArray(settings[key]) ? settings[key][i] : settings[key]];
    return { name: `x[${i}]`, start, ...Object.fromEntries(["min", "max", "type", "fixed", "earlier"].map(own)) };
  };
  return { ...study, named: !settings.x0, parameters: settings.x0?.map(entry) ?? settings.parameters };
}

/** `asNumber()` reads the text as a number, or says why it cannot. */
export function parseSetting({ type, choices }, text, label, asNumber) {
  const word = text.trim().toLowerCase();
  if (type === "bool") {
    if (FLAGS.has(word)) return FLAGS.get(word);
    throw new Error(`${label} needs true or false, not “${text}”.`);
  }
  if (!choices) return asNumber();
  const found =
    choices.find((each) => String(each) === text.trim()) ??
    choices.find((each) => String(each).toLowerCase() === word || each === Number(word.replace(",", ".") || NaN));
  if (found === undefined) throw new Error(`${label} needs one of ${choices.join(", ")}, not “${text}”.`);
  return found;
}

/** Values, in the parameters' order, as the API takes a point. */
export const asPoint = ({ named, parameters }, values) =>
  named ? Object.fromEntries(parameters.map(({ name }, i) => [name, values[i]])) : values;

export const valuesAt = ({ named, parameters }, point) =>
  named ? parameters.map(({ name, earlier }) => (Object.hasOwn(point, name) ? point[name] : earlier)) : point;
