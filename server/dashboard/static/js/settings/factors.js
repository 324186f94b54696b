// Parameters from a table that someone already has. They only fill in the form, to be checked there.

import { openDialog } from "../dialogs/dialog.js";
import { isBlank } from "../pasting/cells.js";
import { pastedTable } from "../pasting/table.js";

const column = (label, headings, optional = true) => ({ label, headings: headings.split(","), optional });
const NAME = column("Name", "name,parameter,factor,variable", false);
const NUMBERS = {
  start: column("Start", "start,initial,current,default,nominal,value"),
  min: column("Min", "min,minimum,low,lower,lower bound,lb,from"),
  max: column("Max", "max,maximum,high,upper,upper bound,ub,to"),
  step: column("Resolution", "step,resolution,increment"),
};
const KIND = column("Type", "type,scale");
const CHOICES = column("Choices", "choices,levels,options");
const KINDS = { int: /^int/i, log: /^log/i, bool: /^bool/i, choice: /^(choice|categor)/i, periodic: /^(periodic|angle)/i };

export function pasteFactors(take) {
  const hint = "A row for each parameter, with the headings. Then say which column holds what.";
  const table = pastedTable("Cells", hint, [NAME, ...Object.values(NUMBERS), KIND, CHOICES]);

  function submit() {
    take(table.rows().filter((row) => row.text(NAME)).map(factor));
    dialog.close();
  }

  const dialog = openDialog({ title: "Parameters from a spreadsheet", wide: true, confirm: "Use these", submit, body: table.root });
}

function factor(row) {
  const has = (want) => !isBlank(row.text(want));
  const stated = Object.keys(KINDS).find((key) => KINDS[key].test(row.text(KIND)));
  // Beside both bounds, “levels” are those of a designed experiment.
  const kind = stated ?? (has(CHOICES) && !(has(NUMBERS.min) && has(NUMBERS.max)) ? "choice" : "float");
  const found = { name: row.text(NAME), kind };
  if (kind === "choice" || kind === "bool") {
    return { ...found, choices: row.text(CHOICES), start: has(NUMBERS.start) ? row.text(NUMBERS.start) : "" };
  }
  for (const [key, want] of Object.entries(NUMBERS)) if (has(want)) found[key] = row.number(want);
  return found;
}
