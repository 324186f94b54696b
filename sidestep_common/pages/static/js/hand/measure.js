// One trial after another: show it, and tell what was typed.

import { field, openDialog } from "../dialogs/dialog.js";
import { fill, h } from "../dom.js";
import { contextBoxes } from "../settings/context.js";
import { button, toast } from "../widgets.js";
import { forPeople } from "../wording.js";
import { benchFor, isDoubted, receipts } from "./bench.js";
import { correct } from "./correct.js";
import { entryFor } from "./entry.js";
import { trialForm } from "./trial.js";

const INSTRUCTIONS = {
  y: "Set the system to each point in turn, and type what it reads, or “failed”.",
  difference: "Compare the two points, and type by how much the first reads higher.",
  gradient: "Set the system to this point, and type the gradient that it reads.",
};
const WAITING = { waiting: "All that can be measured now is on the sheet of experiments, or with other workers." };

export async function measure(study, refresh) {
  const bench = await benchFor(study);
  const context = contextBoxes(bench.context);
  const first = context.root ? null : await bench.ask();
  const [news, body] = [h("div.stack"), h("div.stack")];
  let trial, entry;

  function show(content, action) {
    fill(body, content);
    dialog.main.textContent = action;
    dialog.dismiss.textContent = trial ? "Give back and close" : "Close";
    keep.hidden = !trial;
    body.querySelector("input, textarea, button")?.focus();
    refresh();
  }

  function present(offer) {
    [trial] = offer.trials;
    dialog.main.hidden = offer.status === "finished";
    if (!trial) return show([h("p", WAITING[offer.status] ?? forPeople(offer.reason ?? `The study is ${offer.status}.`)), context.root], "Ask again");
    entry = entryFor(bench, trial);
    const fail = (failed) => dialog.attempt(() => record(failed));
    show([h("p.muted", INSTRUCTIONS[bench.expects]), trialForm(bench, trial, entry), failure(fail)], "Record");
    if (!dialog.isOpen()) giveBack();
  }

  /** The readings that were taken count, even if the others `failed`. */
  function told(id, failed) {
    if (entry.isSpoilt() || (failed && entry.isBegun())) {
      return bench.enter(entry.apart(failed).map((each, index) => ({ trial: id, place: index + 1, ...each })));
    }
    return bench.tell([{ trial: id, ...(failed ? { failed } : entry.read()) }]);
  }

  async function record(failed = null) {
    const { id } = trial;
    const outcomes = await told(id, failed);
    entry.forget();
    trial = null;
    fill(news, receipts(outcomes, outcomes.length > 1 ? "Points" : null));
    if (!isDoubted(outcomes) || outcomes.length > 1) return next();
    // The next trial waits, so that it is not planned from a slip.
    const mend = () =>
      correct(bench, id, (corrected) => {
        fill(news, receipts(corrected));
        dialog.attempt(next);
      });
    show(h("div", button("Correct it", mend)), "Go on");
  }

  /** The context may have moved since the last trial, so each one waits for it. */
  async function next() {
    if (context.root) return show([h("p.muted", "Give the conditions as they are now. The trial is chosen for them."), context.root], "Ask");
    show(null, "Ask again");
    await ask();
  }

  const ask = async () => present(await bench.ask(context.read()));

  // A trial left with nobody would hold up a batch, or the study's end, until its lease ran out.
  function giveBack() {
    if (trial) bench.tell([{ trial: trial.id, released: true }]).then(refresh, (error) => toast(error.message));
  }

  function hold() {
    trial = null;
    dialog.close();
    toast("The trial, and what you typed, are kept for this browser.");
  }

  const keep = h("button", { type: "button", onclick: hold }, "Keep for later");
  const dialog = openDialog({
    title: "Enter a measurement",
    wide: true,
    confirm: "Record",
    submit: () => (trial ? record() : context.root?.isConnected ? ask() : next()),
    body: [news, body],
    others: keep,
    onclose: giveBack,
  });
  if (first) present(first);
  else next();
}

function failure(fail) {
  const report = () => fail(reason.value.trim() || "Could not be measured.");
  function onkeydown(event) {
    if (event.key !== "Enter") return;
    event.preventDefault(); // or the form would record the readings
    report();
  }
  const reason = h("input", { maxlength: 1000, onkeydown });
  return h(
    "details",
    h("summary", "It could not be measured"),
    field("What went wrong", reason),
    h("div", button("Record as failed", report)),
  );
}
