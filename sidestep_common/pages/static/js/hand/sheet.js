// The next several trials as a sheet: to print or copy, and to fill in.

import { field, openDialog } from "../dialogs/dialog.js";
import { fill, h } from "../dom.js";
import { plural } from "../format.js";
import { joinCells } from "../pasting/cells.js";
import { copy } from "../saving.js";
import { heads } from "../widgets.js";
import { benchFor, receipts } from "./bench.js";
import { entryFor } from "./entry.js";

const [TRIALS, MOST_TRIALS] = [4, 50];
const isFailure = (text) => /^fail/i.test(text.trim());

export async function sheet(study, refresh) {
  const bench = await benchFor(study);
  const first = await bench.ask(TRIALS);
  const headings = ["trial", "point", ...bench.parameters.map(({ name }) => name), "reading", ...bench.metrics];
  const [news, body] = [h("div.stack"), h("div.stack")];
  // A dialog does not break across pages, so what is printed stands outside it.
  const paper = document.body.appendChild(h("div.paper"));
  const size = h("input", { type: "number", min: 1, max: MOST_TRIALS, value: TRIALS });
  let trials = [];

  const rows = () =>
    trials.flatMap(({ id, entry }) =>
      entry.settings.map((boxes, index) => [id, index + 1, [...boxes, entry.readings[index], ...entry.metrics[index]]]),
    );
  const typed = () => rows().map(([id, place, boxes]) => [id, place, ...boxes.map(({ value }) => plain(value)), ""]);

  function present({ trials: issued, reason, status }) {
    trials = issued.map((trial) => ({ id: trial.id, entry: entryFor(bench, trial) }));
    show(reason ?? `The study is ${status}.`);
  }

  function show(otherwise) {
    const line = ([id, place, boxes]) =>
      h(
        place === 1 ? "tr" : "tr.same",
        h("th", { scope: "row", title: id }, place === 1 && id.split("-").at(-1)),
        h("td", place),
        boxes.map((box) => h("td", box)),
      );
    const table = h("table.entries.sheet", heads(headings, Infinity), h("tbody", rows().map(line)));
    fill(body, trials.length ? h("div.sideways", table) : h("p", otherwise));
    if (trials.some(({ entry }) => !entry.listed)) fill(body, h("p", "These trials are too large for a sheet."));
    lay();
    refresh();
  }

  function lay() {
    const line = (cells) => h("tr", cells.map((cell) => h("td", cell)));
    const table = h("table", heads([...headings, "notes"], Infinity), h("tbody", typed().map(line)));
    fill(paper, h("h1.name", bench.name), table);
  }

  async function submit() {
    const ready = trials.filter(({ entry }) => entry.readings.every(({ value }) => value.trim()));
    if (!ready.length) throw new Error("No trial has all its readings yet. What you typed is kept.");
    const outcomes = await bench.tell(ready.map(result));
    ready.forEach(({ entry }) => entry.forget());
    trials = trials.filter((trial) => !ready.includes(trial));
    fill(news, receipts(outcomes.map((each) => ({ ...each, place: label(each.trial) })), "Trials"));
    show("The sheet is done. Choose “Plan” for the next.");
  }

  async function plan() {
    if (size.reportValidity()) present(await bench.ask(size.valueAsNumber || TRIALS));
  }

  async function toClipboard() {
    await copy(joinCells([[...headings, "notes"], ...typed()]));
    const experiments = plural(rows().length, "experiment");
    fill(news, h("p.notice", { role: "status" }, `Copied ${experiments}. Bring them back with “Import results”.`));
  }

  async function giveBack() {
    await bench.tell(trials.map(({ id }) => ({ trial: id, released: true })));
    dialog.close();
    refresh();
  }

  const action = (text, work) => h("button", { type: "button", onclick: () => dialog.attempt(work) }, text);
  body.oninput = lay;
  const dialog = openDialog({
    title: "Sheet of experiments",
    wide: true,
    confirm: "Record",
    submit,
    body: [
      h(
        "p.muted",
        "Change any setting that you could not keep, and write “failed” for one that went wrong. ",
        "The sheet, and what you type, are kept for this browser.",
      ),
      h("div.row.planning", field("Trials", size), action("Plan", plan), action("Print", () => print()), action("Copy", toClipboard)),
      [news, body],
    ],
    others: action("Give back", giveBack),
    onclose: () => paper.remove(),
  });
  present(first);
}

const label = (id) => `Trial ${id.split("-").at(-1)}`;
const plain = (text) => (String(Number(text)) === text ? Number(text) : text);

function result({ id, entry }) {
  const spoilt = entry.readings.find(({ value }) => isFailure(value));
  try {
    return spoilt ? { trial: id, failed: spoilt.value.trim() } : { trial: id, ...entry.read() };
  } catch (error) {
    throw new Error(`${label(id)}: ${error.message}`);
  }
}
