// Taking the whole recommendation away, with every digit.

import { get, studyPath } from "../api.js";
import { h } from "../dom.js";
import { pairs } from "../format.js";
import { copy, save } from "../saving.js";
import { button, toast } from "../widgets.js";

const FORMATS = {
  json: ({ recommendation }) => `${JSON.stringify(recommendation, null, 2)}\n`,
  csv({ recommendation, low, high }) {
    const [lows, highs] = [low, high].map((point) => new Map(point ? pairs(point) : []));
    const lines = pairs(recommendation).map(([name, value]) =>
      [cell(name), ...[value, lows.get(name), highs.get(name)].map(cell)].join(","),
    );
    return `name,recommendation,low,high\n${lines.join("\n")}\n`;
  },
};

export function takeAway(name) {
  const format = h(
    "select",
    { "aria-label": "Format of the recommendation" },
    Object.keys(FORMATS).map((value) => h("option", { value }, value.toUpperCase())),
  );
  const text = async () => FORMATS[format.value](await get(studyPath(name, "uncertainty")));
  async function toClipboard() {
    await copy(await text());
    toast("Copied the recommendation.");
  }
  return h(
    "div.row",
    format,
    button("Save", async () => save(`${name}-recommendation.${format.value}`, await text())),
    button("Copy", toClipboard, ".primary"),
  );
}

function cell(value) {
  const text = value && typeof value === "object" ? JSON.stringify(value) : value;
  // Where the comma is the decimal mark, a spreadsheet takes 189.787 for 189787, but not 189.7870.
  if (typeof text !== "string") return String(text ?? "").replace(/^-?[1-9]\d{0,2}\.\d{3}$/, "$&0");
  // An apostrophe stops a spreadsheet from running a name as a formula.
  const inert = /^\s*[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
