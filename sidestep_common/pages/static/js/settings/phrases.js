// Choices, limits and objectives as people type them, and shown back as they were understood.

import { h, patch } from "../dom.js";
import { parseNumber } from "../format.js";

const NUMBER = /^[+\-−]?[.,]?\d[\d.,]*(e[+\-−]?\d+)?$/i;
const LOCANTS = /\b[\dNO]+'?,[\dNO]+'?-\D/; // 1,4-dioxane
const SIGNS = { "=<": "<=", "=>": ">=", "≤": "<=", "≥": ">=" };

export const linesIn = (text) =>
  text
    .replace(/=<|=>|≤|≥/g, (sign) => SIGNS[sign])
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

/** A list in JSON, or null if the text is anything else, as [Bmim]Cl is. */
function jsonList(text) {
  try {
    const said = JSON.parse(text);
    return Array.isArray(said) ? said : null;
  } catch {
    return null;
  }
}

/** As `choicesIn` will read them back. */
export function choicesText(choices) {
  const plain = choices.join(" | ");
  const isPlain = choices.every((each) => typeof each === "number") || choices.every((each) => typeof each === "string" && /^[^|]+$/.test(each));
  return isPlain && choices.length > 1 ? plain : JSON.stringify(choices);
}

export function levelsIn(text) {
  const levels = choicesIn(/[|;]|, /.test(text) ? text : text.trim().replace(/\s+/g, "|"));
  const word = levels.find((each) => typeof each !== "number");
  if (word !== undefined) throw new Error(`Levels are numbers, and “${word}” is not one. For words, choose the type Choice.`);
  return levels.toSorted((a, b) => a - b);
}

/** By name, as the API takes them. */
export function objectivesIn(text) {
  const objectives = new Map();
  for (const line of linesIn(text)) {
    const [, side, directed] = line.match(/^(min|max)(?:imi[sz]e)?\s+([^=]+)$/i) ?? [];
    const [, aimed, target] = line.match(/^([^<>=]*[^<>=\s])\s*==?([^=]+)$/) ?? [];
    const name = directed ?? aimed;
    if (!name) throw new Error(`Write an objective as in “maximize yield”, “minimize cost” or “pH = 7”, not “${line}”.`);
    if (objectives.has(name)) throw new Error(`“${name}” is there twice. Leave one out.`);
    objectives.set(name, side ? `${side.toLowerCase()}imize` : { target: parseNumber(target, `The target of ${name}`) });
  }
  return objectives;
}

export function choicesIn(text) {
  const listed = jsonList(text);
  if (listed) return listed;
  const separator = ["|", ";", ", ", ",", "/"].find((each) => text.includes(each));
  const words = text.split(separator).map((each) => each.trim()).filter(Boolean);
  if (words.every((each) => NUMBER.test(each))) return words.map((each) => parseNumber(each, "A choice"));
  if (separator === "," && (text.includes("/") || LOCANTS.test(text))) {
    throw new Error("These choices could be split in several ways. Put | between them, as in steel | brass.");
  }
  return words;
}

/** By name, each with its `min`, its `max` or both. */
export function limitsIn(text) {
  const limits = new Map();
  for (const line of linesIn(text)) {
    const [, name, side, end] = line.match(/^([^<>]*[^<>=!\s])\s*([<>])=?([^<>]+)$/) ?? [];
    if (!name || NUMBER.test(name)) {
      throw new Error(`Write a limit as in “impurity <= 0.02”, with a line for each side, not “${line}”.`);
    }
    limits.set(name, { ...limits.get(name), [side === "<" ? "max" : "min"]: parseNumber(end, `The limit on ${name}`) });
  }
  return limits;
}

/** A line to stand under `box`, with each of the things that `read` finds in its text. */
export function shownBack(box, read) {
  const line = h("p.shown-back");
  function show() {
    try {
      patch(line, read(box.value).map((text) => h("span.pill.name", text)));
    } catch {
      patch(line); // it is half typed, and will be refused if it stays so
    }
  }
  box.addEventListener("input", show);
  show();
  return line;
}
