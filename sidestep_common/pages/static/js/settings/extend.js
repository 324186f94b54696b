// Changing the budget.

import { send } from "../api.js";
import { h } from "../dom.js";
import { cost, count } from "../format.js";
import { toast } from "../widgets.js";
import { standsFor } from "../dialogs/complaints.js";
import { field, openDialog, required } from "../dialogs/dialog.js";

export const spentText = ({ evaluations, spent }) =>
  spent === evaluations ? `${count(evaluations)} evaluations are spent` : `The cost of ${cost(spent)} full runs is spent`;

export function extend(study, refresh) {
  const { name, status, evaluations, budget } = study;
  const value = 2 * (budget ?? Math.max(evaluations, 100));
  const input = standsFor(h("input", { value, required: true, inputmode: "numeric", "aria-label": "New budget" }), "budget");
  const spent = `${spentText(study)}${budget ? ` of ${count(budget)}` : ""}.`;

  async function submit() {
    const change = { budget: required(input, "The budget") };
    if (status === "finished") change.status = "running";
    await send("PATCH", name, change);
    dialog.close();
    toast(`The budget is now ${count(change.budget)}.`);
    refresh();
  }

  const dialog = openDialog({
    title: "Extend the study",
    confirm: "Set the budget",
    submit,
    body: [
      h(
        "p.muted",
        `${spent} The run goes on from where it stands.`,
        status === "finished" && " Workers stop when a study finishes, so start them again.",
      ),
      field("New budget, in all", input),
    ],
  });
  input.select();
}
