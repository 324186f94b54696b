// Results from a spreadsheet: earlier measurements, or a sheet of experiments filled in.

import { checkbox, openDialog } from "../dialogs/dialog.js";
import { fill, h } from "../dom.js";
import { isBlank, looksNumeric } from "../pasting/cells.js";
import { pastedTable } from "../pasting/table.js";
import { parseSetting } from "../settings/parameters.js";
import { benchFor, receipts } from "./bench.js";
import { takeIn } from "./intake.js";

const TRIAL_ID = /^t[0-9a-f]+-\d+$/;

export async function pasteResults(study, refresh) {
  const bench = await benchFor(study);
  const columns = columnsFor(bench);
  const { settings, reading, metrics, error, trial, place } = columns;
  const hint = "A row for each measurement, with the headings. Rows that the study has are skipped.";
  const table = pastedTable("Cells", hint, [...settings, ...metrics, reading, error, trial, place]);
  const [replace, news] = [checkbox(), h("div.stack")];

  async function submit() {
    fill(news);
    const rows = table.rows().flatMap((row) => measurement(bench, columns, row));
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
  const column = (label, optional, headings = [label]) => ({ label, optional, headings });
  return {
    settings: parameters.map((each) => ({ ...column(each.name, heldAt(each) !== null), verbatim: Boolean(each.choices) })),
    metrics: metrics.map((name) => column(name, !limited.includes(name))),
    reading: { ...column("The reading", false, ["reading", "y"]), percent: true },
    error: column("Its standard error", true, ["standard error", "stderr", "sem"]),
    trial: column("Trial, on our sheet", true, ["trial"]),
    place: column("Point, on our sheet", true, ["point"]),
  };
}

/** A parameter that is fixed, or was added later, had one known value all along. */
const heldAt = ({ fixed, start, earlier }) => (fixed ? start : (earlier ?? null));

/** None for a row of units or remarks. With neither `y` nor `failed`, its reading is still to come. */
function measurement(bench, { settings, reading, metrics, error, trial, place }, row) {
  const isOurs = TRIAL_ID.test(row.text(trial));
  const hasChoice = bench.parameters.some(({ choices }, i) => choices?.includes(row.text(settings[i])));
  if (!isOurs && !hasChoice && ![...settings, reading].map(row.text).some(looksNumeric)) return [];
  const number = (want) => (isBlank(row.text(want)) ? null : row.number(want));
  const failed = /^fail/i.test(row.text(reading)) ? row.text(reading) : null;
  const y = failed ? null : number(reading);
  const origin = { line: row.line, trial: isOurs ? row.text(trial) : null, place: isOurs ? number(place) : null };
  if (y === null && !failed) return [{ ...origin, waits: true }];

  function setting(parameter, i) {
    const want = settings[i];
    if (!row.text(want) && want.optional) return heldAt(parameter);
    return parseSetting(parameter, row.text(want), row.place(want), () => row.number(want));
  }
  const quantity = (want) => [want.label, want.optional || failed ? number(want) : row.number(want)];
  const values = bench.parameters.map(setting);
  return [{ ...origin, values, y, failed, error: number(error), metrics: new Map(metrics.map(quantity)) }];
}
