// Creating a study. The server judges the settings, and its refusal is shown as it comes.

import { send } from "../api.js";
import { h } from "../dom.js";
import { parseNumber } from "../format.js";
import { studyLink } from "../routes.js";
import { button, toast } from "../widgets.js";
import { field, openDialog, select } from "./dialog.js";

const input = (placeholder = null) => h("input", { placeholder, spellcheck: "false" });
const optional = ({ value }, label) => (value.trim() ? parseNumber(value, label) : undefined);

export function createStudy() {
  const name = h("input", { required: true, maxlength: 200, spellcheck: "false" });
  const direction = select({ minimize: "Minimize", maximize: "Maximize" });
  const budget = input("no limit");
  const algorithm = select({ spsa: "SPSA", rdsa: "RDSA", fdsa: "Finite differences" });
  const feedback = select({ values: "A value for each point", difference: "Only the difference" });
  const [seed, a, c] = [input("random"), input("automatic"), input("automatic")];
  const parameters = parameterList();

  async function submit() {
    const study = name.value.trim();
    if (/\/|^\.{0,2}$/.test(study)) throw new Error("Choose a name with no slash, and not only dots.");
    const gains = { a: optional(a, "Gain a"), c: optional(c, "Gain c") };
    const status = await send("PUT", study, {
      parameters: parameters.read(),
      direction: direction.value,
      budget: optional(budget, "Budget"),
      algorithm: algorithm.value,
      feedback: feedback.value,
      seed: seed.value.trim() || undefined, // as text: a seed may be too long for a JavaScript number
      gains: gains.a === undefined && gains.c === undefined ? "auto" : gains,
    });
    if (status === 200) toast("That study was already there, with the same settings.");
    location.hash = studyLink(study);
  }

  openDialog({
    title: "New study",
    wide: true,
    confirm: "Create",
    submit,
    body: [
      h(
        "div.fields",
        [field("Study name", name), field("Goal", direction), field("Budget, in evaluations", budget)],
      ),
      parameters.root,
      h(
        "details",
        h("summary", "More settings"),
        h(
          "div.fields",
          [field("Algorithm", algorithm), field("Readings", feedback), field("Seed", seed)],
          [field("Gain a", a), field("Gain c", c)],
        ),
      ),
    ],
  });
}

function parameterList() {
  const list = h("div.stack.definitions");
  const readers = new Map();
  const more = button("Add a parameter", () => add().querySelector("input").focus());

  function add() {
    const [name, start, min, max] = [input(), input(), input("none"), input("none")];
    const step = input("any");
    const kind = select({ float: "Real", int: "Integer", log: "Real, log scale" });
    function remove() {
      readers.delete(row);
      row.remove();
      more.focus();
    }
    const row = h(
      "div.definition",
      [field("Parameter", name), field("Start", start), field("Min", min), field("Max", max)],
      [field("Resolution", step), field("Type", kind)],
      h("button.quiet", { type: "button", "aria-label": "Remove this row", onclick: remove }, "✕"),
    );
    readers.set(row, () => {
      if ([name, start, min, max].every(({ value }) => !value.trim())) return null;
      const label = name.value.trim();
      if (!label) throw new Error("Give every parameter a name.");
      return {
        name: label,
        start: parseNumber(start.value, `The start of ${label}`),
        min: optional(min, `The min of ${label}`),
        max: optional(max, `The max of ${label}`),
        step: optional(step, `The resolution of ${label}`),
        type: kind.value === "int" ? "int" : "float",
        log: kind.value === "log",
      };
    });
    return list.appendChild(row);
  }

  function read() {
    const parameters = [...readers.values()].map((reader) => reader()).filter(Boolean);
    if (!parameters.length) throw new Error("Give at least one parameter, with a name and a start.");
    return parameters;
  }

  add();
  add();
  return { root: [list, h("div", more)], read };
}
