// Results from a spreadsheet: earlier measurements, or a sheet of experiments filled in.

import { checkbox, openDialog } from "../dialogs/dialog.js";
import { fill, h } from "../dom.js";
import { pastedTable } from "../pasting/table.js";
import { benchFor, receipts } from "./bench.js";
import { takeIn } from "./intake.js";

export async function pasteResults(study, refresh) {
  const bench = await benchFor(study);
  const hint = "A row for each measurement, with the headings. Rows that the study has are skipped.";
  const table = pastedTable("Cells", hint, columnsFor(bench), { parameters: bench.parameters, metrics: bench.metrics });
  const [replace, news] = [checkbox(), h("div.stack")];

  async function submit() {
    fill(news);
    const rows = (await table.rows()).map((row) => measurement(bench, row));
    if (!rows.length) throw new Error("No row holds a measurement.");
    const { results, observations, waiting } = await takeIn(bench, rows, replace.checked);
    fill(
      news,
      results.length > 0 && receipts(results, "Trials"),
      observations.length > 0 && receipts(observations, "Measurements"),
      waiting.length > 0 && h("p.muted", `No reading yet on line ${waiting.slice(0, 12).join(", ")}.`),
    );
    news.scrollIntoView({ block: "nearest" });
    refresh();
  }

  openDialog({
    title: "Import results",
    wide: true,
    confirm: "Record",
    submit,
    body: [table.root, h("label.row", replace, "A changed reading corrects the one that was imported before"), news],
  });
}

function columnsFor({ parameters, metrics, limited }) {
  const column = (key, label, optional = true) => ({ key, label, optional });
  return [
    // A parameter that is fixed, or was added later, had one known value all along.
    ...parameters.map(({ name, fixed, earlier }) => column(`=${name}`, name, Boolean(fixed) || (earlier ?? null) !== null)),
    ...metrics.map((name) => column(`=${name}`, name, !limited.includes(name))),
    column("reading", "The reading", false),
    column("standard_error", "Its standard error"),
    column("trial", "Trial, on our sheet"),
    column("point", "Point, on our sheet"),
  ];
}

/** With neither `y` nor `failed`, its reading is still to come. */
function measurement(bench, { point, standard_error: error, metrics, ...row }) {
  const values = bench.parameters.map(({ name }) => point[name]);
  const measured = new Map(bench.metrics.map((name) => [name, Object.hasOwn(metrics, name) ? metrics[name] : null]));
  return { ...row, values, error, metrics: measured, waits: row.y === null && !row.failed };
}
