// Results from a spreadsheet: earlier measurements, or a sheet of experiments filled in.

import { checkbox, openDialog } from "../dialogs/dialog.js";
import { fill, h } from "../dom.js";
import { capital, plural } from "../format.js";
import { pastedTable } from "../pasting/table.js";
import { benchFor, receipts } from "./bench.js";
import { understood } from "./understood.js";

const NEWS = ["applied", "failed", "corrected"];

export async function pasteResults(study, refresh) {
  const bench = await benchFor(study);
  const { parameters, named } = bench;
  const goals = { objectives: Object.keys(study.objectives), instances: bench.settings.instances ?? [] };
  const metrics = bench.metrics.slice(bench.rest.length);
  const hint = "A row for each measurement, with the headings. Rows that the study has are skipped.";
  const table = pastedTable("Cells", hint, columnsFor({ ...bench, metrics }, goals), { parameters, metrics, named, ...goals });
  const [replace, news] = [checkbox(), h("div.stack")];
  let checked = null; // the rows that have been shown, and the doubts about them
  let version = 0;

  async function send(rows, check) {
    const entries = rows.map(({ line, ...entry }) => ({ ...entry, correct: replace.checked }));
    try {
      const outcomes = await bench.enter(entries, { source: table.source(), check });
      return outcomes.map((each, i) => ({ ...each, line: rows[i].line, place: `Line ${rows[i].line}` }));
    } catch (error) {
      const row = rows[error.field?.match(/^entries\[(\d+)\]/)?.[1]];
      throw row ? table.fault(`Line ${row.line}: ${error.message}`) : error;
    }
  }

  async function check() {
    const seen = version;
    const { rows, notes } = await table.read();
    const outcomes = await send(rows, true);
    if (seen !== version) return;
    const fresh = outcomes.filter(({ outcome }) => NEWS.includes(outcome)).length;
    const doubted = outcomes.filter(({ doubt }) => doubt).length;
    const waiting = outcomes.filter(({ outcome }) => outcome === "waiting").map(({ line }) => line);
    const verdict = fresh ? `${plural(fresh, "row")} to record, as shown below.` : "There is nothing new to record.";
    fill(
      news,
      h(doubted ? "p.notice.warning" : "p.notice", { role: "status" }, verdict, doubted > 0 && ` ${doubted} may hold a slip.`),
      notes.map((note) => h("p.muted", capital(note))),
      waiting.length > 0 && h("p.muted", `No reading yet on line ${waiting.slice(0, 12).join(", ")}${waiting.length > 12 ? ", …" : "."}`),
      understood(bench, outcomes),
    );
    news.scrollIntoView({ block: "start" });
    if (fresh) [checked, dialog.main.textContent] = [{ rows, doubts: outcomes.map(({ doubt }) => doubt) }, "Record"];
  }

  async function record() {
    const { rows, doubts } = checked;
    const outcomes = (await send(rows, false)).map((each, i) => (doubts[i] ? { ...each, doubt: null } : each));
    edited();
    fill(news, receipts(outcomes.filter(({ outcome }) => outcome !== "waiting"), "Measurements"));
    news.scrollIntoView({ block: "nearest" });
    refresh();
  }

  function edited() {
    [checked, dialog.main.textContent] = [null, "Check"];
    version++;
    fill(news);
  }

  const correcting = h("label.row.option", replace, "A changed row corrects the one that was recorded before");
  const dialog = openDialog({
    title: "Import results",
    wide: true,
    confirm: "Check",
    submit: () => (checked ? record() : check()),
    body: [h("div.stack", { oninput: edited }, table.root, correcting), news],
  });
}

function columnsFor({ parameters, metrics, limited }, { objectives, instances }) {
  const column = (key, label, optional = true) => ({ key, label, optional });
  return [
    // A parameter that is fixed, or was added later, had one known value all along.
    ...parameters.map(({ name, fixed, earlier }) => column(`=${name}`, name, Boolean(fixed) || (earlier ?? null) !== null)),
    ...metrics.map((name) => column(`=${name}`, name, !limited.includes(name))),
    ...(objectives.length ? objectives.map((name) => column(`=${name}`, name, false)) : [column("reading", "The reading", false)]),
    ...(objectives.length > 1 ? [] : [column("standard_error", "Its standard error")]),
    ...(instances.length ? [column("instance", "The instance")] : []),
    column("row", "Row of our sheet"),
    ...Object.entries({ id: "Its id", trial: "Trial", point: "Point" }).map(([key, label]) => ({ ...column(key, label), rare: true })),
  ];
}
