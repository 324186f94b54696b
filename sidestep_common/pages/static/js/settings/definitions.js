// A list of parameters to define, a row each.

import { checkbox, field, input, optional, select } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { parseNumber } from "../format.js";
import { button } from "../widgets.js";
import { pasteFactors } from "./factors.js";
import { parseSetting } from "./parameters.js";

const KINDS = {
  float: "Real",
  int: "Integer",
  log: "Real, log scale",
  periodic: "Angle or phase",
  choice: "Choice",
  bool: "True or false",
};

export function definitions(emptyRows) {
  const list = h("div.stack.definitions");
  const rows = new Set();
  const more = button("Add a parameter", () => add().querySelector("input").focus());

  function add(given = {}) {
    const row = definition(given, () => {
      drop(row);
      more.focus();
    });
    rows.add(row);
    return list.appendChild(row.root);
  }

  function drop(row) {
    rows.delete(row);
    row.root.remove();
  }

  function take(factors) {
    [...rows].filter((row) => row.isEmpty()).forEach(drop);
    factors.forEach((factor) => add(factor));
  }

  Array.from({ length: emptyRows }, () => add());
  return {
    root: [list, h("div.row", more, button("From a spreadsheet", () => pasteFactors(take)))],
    read: () => [...rows].filter((row) => !row.isEmpty()).map((row) => row.read()),
  };
}

function definition(given, onclick) {
  const [name, start, choices] = [input(), input(), input("steel | brass | zinc")];
  const [min, max, step, move] = [input("none"), input("none"), input("any"), input("any")];
  const [kind, fixed] = [select(KINDS), checkbox()];
  for (const [key, box] of Object.entries({ name, start, choices, min, max, step, kind, max_move: move })) {
    box.value = given[key] ?? box.value;
  }
  fixed.checked = Boolean(given.fixed);
  const root = h(
    "div.definition",
    [field("Parameter", name), field("Type", kind), field("Start", start)],
    h("div.range", field("Min", min), field("Max", max), field("Resolution", step), field("Largest move", move)),
    h("div.options", field("Choices", choices)),
    field("Fixed", fixed),
    h("button.quiet", { type: "button", "aria-label": "Remove this row", onclick }, "✕"),
  );
  kind.onchange = () => (root.dataset.kind = kind.value);
  kind.onchange();

  function read() {
    const label = name.value.trim();
    if (!label) throw new Error("Give every parameter a name.");
    const found = { name: label, type: kind.value, fixed: fixed.checked };
    if (kind.value === "choice") found.choices = splitChoices(choices.value, label);
    else if (kind.value !== "bool") {
      Object.assign(found, {
        type: kind.value === "int" ? "int" : "float",
        log: kind.value === "log",
        periodic: kind.value === "periodic",
        min: optional(min, `The min of ${label}`),
        max: optional(max, `The max of ${label}`),
        step: optional(step, `The resolution of ${label}`),
        max_move: optional(move, `The largest move of ${label}`),
      });
    }
    const place = `The start of ${label}`;
    if (start.value.trim()) found.start = parseSetting(found, start.value, place, () => optional(start, place));
    return found;
  }

  return { root, read, isEmpty: () => [name, start, min, max, choices].every(({ value }) => !value.trim()) };
}

function splitChoices(text, label) {
  const separator = ["|", ";", ", ", ",", "/"].find((each) => text.includes(each));
  const words = text.split(separator).map((each) => each.trim()).filter(Boolean);
  return words.every((each) => /^[+\-−]?[.,]?\d[\d.,]*(e[+\-−]?\d+)?$/i.test(each)) ? words.map((each) => parseNumber(each, `A choice of ${label}`)) : words;
}
