// A list of parameters to define, a row each.

import { faultIn, standsFor, within } from "../dialogs/complaints.js";
import { checkbox, field, input, optional, select } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { button } from "../widgets.js";
import { choicesIn, shownBack } from "./phrases.js";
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
    /** `path` gives the names by which a refusal may call the row at an index. */
    read: (path) => [...rows].filter((row) => !row.isEmpty()).map((row, index) => row.read(path(index))),
    first: () => list.querySelector("input"),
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
    h("div.options", field("Choices", choices), shownBack(choices, (text) => choicesIn(text).map((each) => String(each)))),
    field("Fixed", fixed),
    h("button.quiet", { type: "button", "aria-label": "Remove this row", onclick }, "✕"),
  );
  kind.onchange = () => (root.dataset.kind = kind.value);
  kind.onchange();

  function read(paths) {
    const boxes = { start, choices, min, max, step, max_move: move, fixed, type: kind, log: kind, periodic: kind };
    standsFor(name, ...paths, ...paths.map((path) => `${path}.name`));
    for (const box of Object.values(boxes)) {
      const keys = Object.keys(boxes).filter((key) => boxes[key] === box);
      standsFor(box, ...paths.flatMap((path) => keys.map((key) => `${path}.${key}`)));
    }
    const label = name.value.trim();
    if (!label) throw faultIn(name, "Give every parameter a name.");
    const found = { name: label, type: kind.value, fixed: fixed.checked };
    if (kind.value === "choice") found.choices = within(choices, () => choicesIn(choices.value));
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
    if (start.value.trim()) found.start = within(start, () => parseSetting(found, start.value, place, () => optional(start, place)));
    return found;
  }

  return { root, read, isEmpty: () => [name, start, min, max, choices].every(({ value }) => !value.trim()) };
}
