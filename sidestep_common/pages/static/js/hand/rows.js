// The boxes of one row of the sheet, and the entry that they make.

import { faultIn, standsFor, within } from "../dialogs/complaints.js";
import { input } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { isFailure, parseNumber } from "../format.js";
import { asPoint, parseSetting, valuesAt } from "../settings/parameters.js";

const LEAST_WIDTH = 6; // letters
const STATUSES = { measured: "Recorded", failed: "Failed", withdrawn: "Given back" };

/** `draft` keeps what has been typed and not yet recorded. */
export function sheetRow(bench, experiment, draft) {
  const { row, status, y, outdated } = experiment;
  const values = valuesAt(bench, experiment.point);
  const box = (label, value) => draft.keep(`${row} ${label}`, input(null, value, `${label} in row ${row}`));
  const settings = bench.parameters.map(({ name }, i) => box(name, values[i]));
  const reading = box("Reading", status === "failed" ? "failed" : y);
  const metrics = bench.metrics.map((name) => box(name, new Map(Object.entries(experiment.metrics)).get(name)));
  const boxes = [...settings, reading, ...metrics];
  for (const each of boxes) each.size = Math.max(each.value.length, LEAST_WIDTH);
  const isEdited = ({ value, defaultValue }) => value.trim() !== defaultValue;
  const number = (each) => within(each, () => parseNumber(each.value, each.ariaLabel));
  const wasTold = status === "measured" || status === "failed";

  function setting(each, i) {
    if (!isEdited(each)) return values[i];
    return within(each, () => parseSetting(bench.parameters[i], each.value, each.ariaLabel, () => number(each)));
  }

  /** It is the `index`th of those that are sent together. */
  function entry(index) {
    const path = `entries[${index}]`;
    standsFor(reading, path);
    for (const [i, each] of settings.entries()) {
      standsFor(each, `${path}.point.${bench.parameters[i].name}`, `${path}.point[${i}]`);
    }
    const said = { row, correct: wasTold, point: asPoint(bench, settings.map(setting)) };
    const text = reading.value.trim();
    if (isFailure(text)) return { ...said, failed: text };
    if (!text && wasTold) throw faultIn(reading, `To withdraw the reading of row ${row}, write “failed”.`);
    if (!text) return said;
    const typed = metrics.flatMap((each, i) => {
      if (each.value.trim()) return [[bench.metrics[i], number(each)]];
      return isEdited(each) ? [[bench.metrics[i], [null]]] : [];
    });
    return { ...said, y: number(reading), metrics: Object.fromEntries(typed) };
  }

  const labels = [...bench.parameters.map(({ name }) => name), "Reading", ...bench.metrics];
  const note = STATUSES[status] ?? (outdated ? "Planned before a change" : "");
  return {
    row,
    wasTold,
    reading,
    entry,
    isEdited: () => boxes.some(isEdited),
    isRead: () => reading.value.trim() !== "",
    cells: () => [row, ...boxes.map(({ value }) => value), ""],
    clear: () => standsFor(reading) && settings.map((each) => standsFor(each)),
    forget: () => draft.forget(labels.map((label) => `${row} ${label}`)),
    root: h(
      "tr",
      { "data-status": status },
      h("th", { scope: "row", "data-label": "Row" }, row),
      boxes.map((each, i) => h("td", { "data-label": labels[i] }, each)),
      h("td.status.muted", note),
    ),
  };
}
