// Creating a study. The server judges the settings, and its refusal is shown beside its box.

import { send } from "../api.js";
import { faultIn, standsFor, within } from "../dialogs/complaints.js";
import { field, input, openDialog, optional, select } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { studyLink } from "../routes.js";
import { toast } from "../widgets.js";
import { aimText } from "../study/goals.js";
import { conditionsIn } from "./conditions.js";
import { DECLARED } from "./declared.js"; // the server makes it from the settings' declaration
import { definitions } from "./definitions.js";
import { limitsIn, linesIn, objectivesIn, shownBack } from "./phrases.js";

const UNFOLDED = 2;
const area = (placeholder, rows = 2) => h("textarea", { rows, placeholder, spellcheck: "false" });
const BOUNDS = { min: "at least", max: "at most" };
const inWords = ([name, ends]) => `“${name}” ${Object.entries(ends).map(([end, value]) => `${BOUNDS[end]} ${value}`).join(" and ")}`;

function question({ name, label, answers, hint }) {
  const box = standsFor(answers ? select(answers) : input(hint), name);
  // Digits go as text: a seed may be too long for a JavaScript number.
  const read = () => [name, answers || /^\d+$/.test(box.value) ? box.value : optional(box, label)];
  return { root: field(label, box), read };
}

export function createStudy() {
  const name = h("input", { required: true, maxlength: 200, spellcheck: "false" });
  const [constraints, limits] = [area("a + b <= 1"), area("impurity <= 0.02")];
  const [objectives, instances] = [area("maximize yield\nminimize cost\npH = 7", 3), area("small.txt\nlarge.txt", 3)];
  const forbidden = area("solvent = water and base = NaH");
  const [a, c] = [input("automatic"), input("automatic")];
  const asked = DECLARED.filter(({ label }) => label).map(question);
  const list = definitions(2);
  standsFor(constraints, "constraints");
  standsFor(limits, "limits");
  standsFor(objectives, "objectives");
  standsFor(instances, "instances");
  standsFor(forbidden, "forbidden");
  standsFor(a, "gains");
  standsFor(c, "gains.c");

  async function submit() {
    const study = name.value.trim();
    if (/\/|^\.{0,2}$/.test(study)) throw faultIn(name, "Choose a name with no slash, and not only dots.");
    const parameters = await list.read((index) => [`parameters[${index}]`]);
    if (!parameters.length) throw faultIn(list.first(), "Give at least one parameter, with a start or both bounds.");
    const gains = { a: optional(a, "Gain a"), c: optional(c, "Gain c") };
    const status = await send("PUT", study, {
      parameters,
      ...Object.fromEntries(asked.map(({ read }) => read())),
      objectives: Object.fromEntries(within(objectives, () => objectivesIn(objectives.value))),
      instances: instances.value.split("\n").map((line) => line.trim()).filter(Boolean),
      forbidden: (await conditionsIn(linesIn(forbidden.value).map((line) => [forbidden, line]), parameters)).flat(),
      constraints: linesIn(constraints.value),
      limits: Object.fromEntries(within(limits, () => limitsIn(limits.value))),
      gains: gains.a === undefined && gains.c === undefined ? "auto" : gains,
    }).catch((error) => {
      throw error.status === 409 || error.field === "name" ? Object.assign(error, { control: name }) : error;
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
        "Several objectives, or instances",
        h(
          "div",
          field("Objectives", objectives, "Up to four, one a line, each with its own direction or target."),
          shownBack(objectives, (text) => [...objectivesIn(text)].map(([name, aim]) => aimText(`“${name}”`, aim.target === undefined ? { direction: aim } : aim))),
        ),
        field("Instances", instances, "Inputs or scenarios, one a line. Each trial runs on one, and their mean counts."),
      ),
      folded(
        "Constraints and limits",
        field("Constraints", constraints, "Linear in the parameters, one a line. No point breaks one."),
        h(
          "div",
          field("Limits", limits, "On other quantities that you measure, one a line."),
          shownBack(limits, (text) => [...limitsIn(text)].map(inWords)),
        ),
        field("Forbidden", forbidden, "Combinations that are never tried, one a line."),
      ),
      folded(
        "More settings",
        asked.slice(UNFOLDED).map(({ root }) => root),
        [field("Gain a", a), field("Gain c", c)],
      ),
    ],
  });
}
