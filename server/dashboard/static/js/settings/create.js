// Creating a study. The server judges the settings, and its refusal is shown as it comes.

import { send } from "../api.js";
import { field, input, openDialog, optional, select } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { parseNumber } from "../format.js";
import { studyLink } from "../routes.js";
import { toast } from "../widgets.js";
import { definitions } from "./definitions.js";

const area = (placeholder) => h("textarea", { rows: 2, placeholder, spellcheck: "false" });
const lines = ({ value }) =>
  value.replaceAll("≤", "<=").replaceAll("≥", ">=").split("\n").map((line) => line.trim()).filter(Boolean);

export function createStudy() {
  const name = h("input", { required: true, maxlength: 200, spellcheck: "false" });
  const direction = select({ minimize: "Minimize", maximize: "Maximize" });
  const budget = input("no limit");
  const [constraints, limits] = [area("a + b <= 1"), area("impurity <= 0.02")];
  const algorithm = select({ spsa: "SPSA", rdsa: "RDSA", fdsa: "Finite differences" });
  const feedback = select({ values: "A value for each point", difference: "Only the difference" });
  const tracking = select({ false: "Stays put", true: "Moves: keep following it" });
  const local = select({ false: "Everywhere within the bounds", true: "Only near the start" });
  const model = select({ auto: "Where it suits", true: "Always", false: "Never" });
  const [seed, a, c] = [input("random"), input("automatic"), input("automatic")];
  const list = definitions(2);

  async function submit() {
    const study = name.value.trim();
    if (/\/|^\.{0,2}$/.test(study)) throw new Error("Choose a name with no slash, and not only dots.");
    const parameters = list.read();
    if (!parameters.length) throw new Error("Give at least one parameter, with a start or both bounds.");
    const gains = { a: optional(a, "Gain a"), c: optional(c, "Gain c") };
    const status = await send("PUT", study, {
      parameters,
      direction: direction.value,
      budget: optional(budget, "Budget"),
      constraints: lines(constraints),
      limits: readLimits(lines(limits)),
      tracking: tracking.value,
      local: local.value,
      model: model.value,
      algorithm: algorithm.value,
      feedback: feedback.value,
      seed: seed.value.trim() || undefined, // as text: a seed may be too long for a JavaScript number
      gains: gains.a === undefined && gains.c === undefined ? "auto" : gains,
    });
    if (status === 200) toast("That study was already there, with the same settings.");
    location.hash = studyLink(study);
  }

  const folded = (title, ...fields) => h("details", h("summary", title), h("div.fields", fields));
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
      list.root,
      folded(
        "Constraints and limits",
        field("Constraints", constraints, "Linear in the parameters, one a line. No point breaks one."),
        field("Limits", limits, "On other quantities that you measure, one a line."),
      ),
      folded(
        "More settings",
        [field("The best point", tracking), field("Where to look", local)],
        [field("Steer by a model", model), field("Algorithm", algorithm)],
        [field("Readings", feedback), field("Seed", seed), field("Gain a", a), field("Gain c", c)],
      ),
    ],
  });
}

function readLimits(texts) {
  const limits = new Map();
  for (const text of texts) {
    const [, name, side, end] = text.match(/^([^<>]+?)\s*([<>])=?([^<>]+)$/) ?? [];
    if (!name) throw new Error(`Write a limit as in “impurity <= 0.02”, with a line for each side, not “${text}”.`);
    limits.set(name, { ...limits.get(name), [side === "<" ? "max" : "min"]: parseNumber(end, `The limit on ${name}`) });
  }
  return Object.fromEntries(limits);
}
