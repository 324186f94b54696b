// The boxes of one row of the sheet, and the entry that they make.

import { faultIn, standsFor, within } from "../dialogs/complaints.js";
import { input } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { isFailure, parseNumber } from "../format.js";
import { asPoint, parseSetting, valuesAt } from "../settings/parameters.js";
import { INACTIVE, typed } from "../values.js";

const LEAST_WIDTH = 6; // letters
const STATUSES = { measured: "Recorded", failed: "Failed", withdrawn: "Given back" };

/** `draft` keeps what has been typed and not yet recorded. */
export function sheetRow(bench, experiment, draft) {
  const { row, status, y, outdated, instance } = experiment;
  const values = valuesAt(bench, experiment.point);
  const box = (label, value, placeholder = null) => draft.keep(`${row} ${label}`, input(placeholder, value, `${label} in row ${row}`));
  const settings = bench.parameters.map((each, i) => box(each.name, typed(each, values[i]), each.when && INACTIVE));
  const reading = box(bench.reading, status === "failed" ? "failed" : y);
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
    const failed = [text, ...metrics.slice(0, bench.rest.length).map(({ value }) => value.trim())].find(isFailure);
    if (failed) return { ...said, failed };
    if (!text && wasTold) throw faultIn(reading, `To withdraw the reading of row ${row}, write “failed”.`);
    if (!text) return said;
    const measured = metrics.flatMap((each, i) => {
      if (each.value.trim() || i < bench.rest.length) return [[bench.metrics[i], number(each)]];
      return isEdited(each) ? [[bench.metrics[i], [null]]] : [];
    });
    return { ...said, y: number(reading), metrics: Object.fromEntries(measured) };
  }

  const labels = [...bench.parameters.map(({ name }) => name), bench.reading, ...bench.metrics];
  const note = STATUSES[status] ?? (outdated ? "Planned before a change" : "");
  return {
    row,
    wasTold,
    reading,
    entry,
    isEdited: () => boxes.some(isEdited),
    isRead: () => reading.value.trim() !== "",
    cells: () => [row, ...(instance ? [instance] : []), ...boxes.map(({ value }) => value), ""],
    clear: () => standsFor(reading) && settings.map((each) => standsFor(each)),
    forget: () => draft.forget(labels.map((label) => `${row} ${label}`)),
    root: h(
      "tr",
      { "data-status": status },
      h("th", { scope: "row", "data-label": "Row" }, row),
      instance && h("td.name", { "data-label": "Instance" }, instance),
      boxes.map((each, i) => h("td", { "data-label": labels[i] }, each)),
      h("td.status.muted", note),
    ),
  };
}
