// A person as a worker: ask for a trial, show it, and tell what they typed.

import { post, studyPath } from "../api.js";
import { h } from "../dom.js";
import { thisBrowser } from "../memory.js";
import { toast } from "../widgets.js";
import { openDialog } from "./dialog.js";
import { trialForm } from "./trial.js";

/** A name of its own for each browser, so that the server hands its trial back after a reload. */
function workerName() {
  const name = thisBrowser.get("worker") ?? `by-hand-${Math.random().toString(36).slice(2, 6)}`;
  thisBrowser.set("worker", name);
  return name;
}

export async function measure(study, refresh) {
  const worker = workerName();
  const ask = () => post(studyPath(study.name, "ask"), { worker });
  const tell = (result, more) =>
    post(studyPath(study.name, "tell"), {
      worker,
      ask: more,
      results: [{ trial: trial.id, ...result }],
    });
  const first = await ask();
  const [news, body] = [h("p.notice", { role: "status", hidden: true }), h("div.stack")];
  let trial, form;

  function show(offer) {
    [trial] = offer.trials;
    form = trial && trialForm(study.name, trial, (failed) => dialog.attempt(() => record({ failed })));
    body.replaceChildren(form?.root ?? h("p", offer.reason ?? `The study is ${offer.status}.`));
    dialog.main.textContent = trial ? "Record" : "Ask again";
    dialog.main.hidden = offer.status === "finished";
    dialog.dismiss.textContent = trial ? "Give back and close" : "Close";
    keep.hidden = !trial;
    body.querySelector("input, textarea")?.focus();
    refresh();
  }

  async function record(result) {
    const receipt = await tell(result, 1);
    form.forget();
    news.textContent = verdict(receipt.outcomes[0].outcome, result);
    news.hidden = false;
    show(receipt);
    if (!dialog.isOpen()) giveBack();
  }

  // A trial left with nobody would hold up a batch, or the study's end, until its lease ran out.
  function giveBack() {
    if (trial) tell({ released: true }, 0).then(refresh, (error) => toast(error.message));
  }

  function hold() {
    trial = null;
    dialog.close();
    toast("The trial is kept for this browser until its lease ends.");
  }

  const keep = h("button", { type: "button", onclick: hold }, "Keep for later");
  const dialog = openDialog({
    title: "Enter a measurement",
    wide: true,
    confirm: "Record",
    submit: async () => (trial ? record(form.read()) : show(await ask())),
    body: [news, body],
    others: keep,
    onclose: giveBack,
  });
  show(first);
}

function verdict(outcome, result) {
  if (outcome === "unused") return "Kept in the history, but not used: that trial was already closed.";
  if (outcome !== "failed") return "Recorded.";
  return result.failed ? "Recorded as failed." : "Recorded as failed: those readings would overflow θ.";
}
