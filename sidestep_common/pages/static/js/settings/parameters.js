// A study's parameters as its settings state them, and their values as people type them.

import { get, studyPath } from "../api.js";
import { written } from "../values.js";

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
    return { name: `x[${i}]`, start, ...Object.fromEntries(["min", "max", "type", "fixed", "fidelity", "earlier"].map(own)) };
  };
  return { ...study, named: !settings.x0, parameters: settings.x0?.map(entry) ?? settings.parameters };
}

/** `asNumber()` reads the text as a number, or says why it cannot. */
export function parseSetting({ type, choices, when }, text, label, asNumber) {
  const word = text.trim().toLowerCase();
  if (!word && when) return null; // inactive
  if (type === "bool") {
    if (FLAGS.has(word)) return FLAGS.get(word);
    throw new Error(`${label} needs true or false, not “${text}”.`);
  }
  if (!choices) return asNumber();
  const packed = (said) => said.toLowerCase().replace(/([,:[{])\s+/g, "$1");
  const place = [
    choices.findIndex((each) => written(each) === text.trim()),
    choices.findIndex((each) => packed(written(each)) === packed(word) || each === Number(word.replace(",", ".") || NaN)),
  ].find((index) => index >= 0);
  if (place === undefined) throw new Error(`${label} needs one of ${choices.map(written).join(", ")}, not “${text}”.`);
  return choices[place];
}

/** Values, in the parameters' order, as the API takes a point. */
export const asPoint = ({ named, parameters }, values) =>
  named ? Object.fromEntries(parameters.map(({ name }, i) => [name, values[i]])) : values;

export const valuesAt = ({ named, parameters }, point) =>
  named ? parameters.map(({ name, earlier }) => (Object.hasOwn(point, name) ? point[name] : earlier)) : point;
