// Creating a study. The server judges the settings, and its refusal is shown as it comes.

import { send } from "../api.js";
import { field, input, openDialog, optional, select } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { parseNumber } from "../format.js";
import { studyLink } from "../routes.js";
import { toast } from "../widgets.js";
import { DECLARED } from "./declared.js"; // the server makes it from the settings' declaration
import { definitions } from "./definitions.js";

const UNFOLDED = 2;
const area = (placeholder) => h("textarea", { rows: 2, placeholder, spellcheck: "false" });
const lines = ({ value }) =>
  value.replaceAll("≤", "<=").replaceAll("≥", ">=").split("\n").map((line) => line.trim()).filter(Boolean);

function question({ name, label, answers, hint }) {
  const box = answers ? select(answers) : input(hint);
  // Digits go as text: a seed may be too long for a JavaScript number.
  const read = () => [name, answers || /^\d+$/.test(box.value) ? box.value : optional(box, label)];
  return { root: field(label, box), read };
}

export function createStudy() {
  const name = h("input", { required: true, maxlength: 200, spellcheck: "false" });
  const [constraints, limits] = [area("a + b <= 1"), area("impurity <= 0.02")];
  const [a, c] = [input("automatic"), input("automatic")];
  const asked = DECLARED.filter(({ label }) => label).map(question);
  const list = definitions(2);

  async function submit() {
    const study = name.value.trim();
    if (/\/|^\.{0,2}$/.test(study)) throw new Error("Choose a name with no slash, and not only dots.");
    const parameters = list.read();
    if (!parameters.length) throw new Error("Give at least one parameter, with a start or both bounds.");
    const gains = { a: optional(a, "Gain a"), c: optional(c, "Gain c") };
    const status = await send("PUT", study, {
      parameters,
      ...Object.fromEntries(asked.map(({ read }) => read())),
      constraints: lines(constraints),
      limits: readLimits(lines(limits)),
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
      h("div.fields", field("Study name", name), asked.slice(0, UNFOLDED).map(({ root }) => root)),
      list.root,
      folded(
        "Constraints and limits",
        field("Constraints", constraints, "Linear in the parameters, one a line. No point breaks one."),
        field("Limits", limits, "On other quantities that you measure, one a line."),
      ),
      folded(
        "More settings",
        asked.slice(UNFOLDED).map(({ root }) => root),
        [field("Gain a", a), field("Gain c", c)],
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
