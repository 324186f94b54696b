// A list of parameters to define, a row each.

import { faultIn, standsFor, within } from "../dialogs/complaints.js";
import { checkbox, field, input, optional, select } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { written } from "../values.js";
import { button } from "../widgets.js";
import { conditionsIn } from "./conditions.js";
import { choicesIn, levelsIn, shownBack } from "./phrases.js";
import { pasteFactors } from "./factors.js";
import { parseSetting } from "./parameters.js";

const KINDS = {
  float: "Real",
  int: "Integer",
  log: "Real, log scale",
  periodic: "Angle or phase",
  levels: "Levels",
  logLevels: "Levels, log scale",
  choice: "Choice",
  bool: "True or false",
};
const ROLES = { "": "Tuned", context: "Context: measured or imposed", fidelity: "Fidelity: lower is cheaper" };

/** A condition may name the `existing` parameters too. */
export function definitions(emptyRows, existing = []) {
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

  /** `path` gives the names by which a refusal may call the row at an index. */
  async function read(path) {
    const filled = [...rows].filter((row) => !row.isEmpty());
    const found = filled.map((row, index) => row.read(path(index)));
    const conditional = filled.filter(({ when }) => when.value.trim());
    const conditions = await conditionsIn(conditional.map(({ when }) => [when, when.value]), [...existing, ...found]);
    for (const [i, row] of conditional.entries()) found[filled.indexOf(row)].when = conditions[i];
    return found;
  }

  Array.from({ length: emptyRows }, () => add());
  return {
    root: [list, h("div.row", more, button("From a spreadsheet", () => pasteFactors(take)))],
    read,
    first: () => list.querySelector("input"),
  };
}

function definition(given, onclick) {
  const [name, start, choices] = [input(), input(), input("steel | brass | zinc")];
  const [min, max, step, move] = [input("none"), input("none"), input("any"), input("any")];
  const [kind, fixed, role, when] = [select(KINDS), checkbox(), select(ROLES), input("kernel = rbf | poly and depth >= 3")];
  for (const [key, box] of Object.entries({ name, start, choices, min, max, step, kind, role, when, max_move: move })) {
    box.value = given[key] ?? box.value;
  }
  fixed.checked = Boolean(given.fixed);
  const hasLevels = () => kind.value === "levels" || kind.value === "logLevels";
  const listed = (text) => (hasLevels() ? levelsIn(text) : choicesIn(text));
  const options = field("Choices", choices);
  const more = h("button.quiet", { type: "button", "aria-label": "More about this row", title: "Role and condition", onclick: () => unfold(true) }, "⋯");
  const root = h(
    "div.definition",
    [field("Parameter", name), field("Type", kind), field("Start", start)],
    h("div.range", field("Min", min), field("Max", max), field("Resolution", step), field("Largest move", move)),
    h("div.options", options, shownBack(choices, (text) => listed(text).map(written))),
    field("Fixed", fixed),
    more,
    h("button.quiet", { type: "button", "aria-label": "Remove this row", onclick }, "✕"),
    h("div.rare", field("Role", role), field("Only when", when)),
  );
  kind.onchange = () => {
    root.dataset.kind = hasLevels() ? "levels" : kind.value;
    options.firstChild.textContent = hasLevels() ? "Levels" : "Choices";
    choices.placeholder = hasLevels() ? "10 | 22 | 47 | 100" : "steel | brass | zinc";
  };
  kind.onchange();
  if (role.value || when.value || (hasLevels() && (min.value || max.value || move.value))) unfold(false);

  /** It does not fold up again, so that nothing unseen is sent. */
  function unfold(focus) {
    root.classList.add("unfolded");
    if (focus) role.focus();
  }

  function read(paths) {
    const boxes = { start, choices, levels: choices, when, context: role, fidelity: role, min, max, step, max_move: move, fixed, type: kind, log: kind, periodic: kind };
    standsFor(name, ...paths, ...paths.map((path) => `${path}.name`));
    for (const box of Object.values(boxes)) {
      const keys = Object.keys(boxes).filter((key) => boxes[key] === box);
      standsFor(box, ...paths.flatMap((path) => keys.map((key) => `${path}.${key}`)));
    }
    const label = name.value.trim();
    if (!label) throw faultIn(name, "Give every parameter a name.");
    const found = { name: label, type: kind.value, fixed: fixed.checked };
    if (role.value) found[role.value] = true;
    if (kind.value === "choice") found.choices = within(choices, () => listed(choices.value));
    else if (hasLevels()) Object.assign(found, { type: "float", log: kind.value === "logLevels", levels: within(choices, () => listed(choices.value)) });
    else if (kind.value !== "bool") {
      Object.assign(found, { type: kind.value === "int" ? "int" : "float", log: kind.value === "log", periodic: kind.value === "periodic" });
    }
    if (hasLevels() ? root.classList.contains("unfolded") : found.type === "int" || found.type === "float") {
      Object.assign(found, {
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

  return { root, read, when, isEmpty: () => [name, start, min, max, choices].every(({ value }) => !value.trim()) };
}
