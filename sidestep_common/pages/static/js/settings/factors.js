// Parameters from a table that someone already has. They only fill in the form, to be checked there.

import { openDialog } from "../dialogs/dialog.js";
import { pastedTable } from "../pasting/table.js";
import { written } from "../values.js";
import { conditionToType } from "./conditions.js";
import { choicesText } from "./phrases.js";

const USUAL = { start: "Start", min: "Min", max: "Max", step: "Resolution", type: "Type", choices: "Choices", levels: "Levels" };
const RARE = { range: "Range", scale: "Scale", log: "Log", periodic: "Periodic", fixed: "Fixed", vary: "Tuned", max_move: "Largest move", when: "Only when", context: "Context", fidelity: "Fidelity" };
const WANTED = [
  { key: "name", label: "Name" },
  ...Object.entries({ ...USUAL, ...RARE }).map(([key, label]) => ({ key, label, optional: true, rare: key in RARE })),
];

export function pasteFactors(take) {
  const hint = "A row for each parameter, with the headings. Then say which column holds what.";
  const table = pastedTable("Cells", hint, WANTED);

  async function submit() {
    take((await table.read()).rows.map(factor));
    dialog.close();
  }

  const dialog = openDialog({ title: "Parameters from a spreadsheet", wide: true, confirm: "Use these", submit, body: table.root });
}

function factor({ levels, type = "float", log, periodic, choices = levels, start, when, context, fidelity, ...rest }) {
  const plain = type !== "float" ? type : log ? "log" : periodic ? "periodic" : type;
  return {
    ...rest,
    kind: levels ? (log ? "logLevels" : "levels") : plain,
    start: written(start),
    choices: choices && choicesText(choices),
    when: when && conditionToType(when),
    role: context ? "context" : fidelity ? "fidelity" : "",
  };
}
