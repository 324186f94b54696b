// A box to paste a table into, and a choice of which of its columns holds what.

import { field } from "../dialogs/dialog.js";
import { h, patch } from "../dom.js";
import { plural } from "../format.js";
import { looksNumeric, numberReader, splitCells } from "./cells.js";

const HEADER_ROWS = 50; // how far down a header is looked for
const SUMMARY = /^(#|(grand )?totals?$|sum$|mean$|average$|median$|st ?dev$)/i;

const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/[\s_]+/g, " ").trim();
const unitless = (text) => plain(text).replace(/ ?[([].*[)\]]$/, "");

/**
 * Each of `wanted` has a `label`, the `headings` that suggest it, and may be `optional`.
 * `rows()` gives each row's `line`, and `text(want)` and `number(want)` for its cells.
 */
export function pastedTable(label, hint, wanted) {
  const area = h("textarea.cells", { rows: 7, wrap: "off", spellcheck: "false", oninput: arrange });
  const [choosers, tally] = [h("div.fields.narrow"), h("p.muted")];
  let selects = new Map();
  let shownFor = null;

  function arrange() {
    let table = { headings: [], body: [] };
    try {
      table = findTable(area.value, wanted);
      patch(tally, table.body.length > 0 && `${plural(table.body.length, "row")} under the headings.`);
    } catch (error) {
      patch(tally, error.message);
    }
    const { headings, found } = table;
    // Mending a cell must not undo the choice of columns.
    if (shownFor === JSON.stringify(headings)) return;
    shownFor = JSON.stringify(headings);
    const chooser = (want) =>
      h(
        "select",
        h("option", { value: "" }, want.optional ? "None" : "Choose a column"),
        headings.map((text, i) => text !== "" && h("option", { value: i, selected: found.get(want) === i }, text)),
      );
    selects = new Map(headings.length ? wanted.map((want) => [want, chooser(want)]) : []);
    choosers.replaceChildren(...[...selects].map(([want, select]) => field(want.label, select)));
  }

  function rows() {
    const { headings, body, mark } = findTable(area.value, wanted);
    if (!body.length) throw new Error("Paste the headings, and at least one row under them.");
    const columns = chosenColumns(selects, headings);
    const ragged = mark !== "\t" && body.find(({ cells }) => cells.slice(headings.length).some(Boolean));
    if (ragged) {
      throw new Error(`Line ${ragged.line} has more cells than there are headings. Quote any that holds “${mark}”.`);
    }
    const read = numberReader(body.flatMap(({ cells }) => [...columns.values()].map((i) => cells[i] ?? "")));
    return body.map(({ line, cells }) => {
      const text = (want) => cells[columns.get(want)] ?? "";
      const place = (want) => `Line ${line}, ${headings[columns.get(want)] ?? want.label}`;
      return { line, text, place, number: (want) => read(text(want), place(want)) };
    });
  }

  return { root: [field(label, area, hint), tally, choosers], rows };
}

function chosenColumns(selects, headings) {
  const columns = new Map();
  for (const [want, { value }] of selects) {
    if (!value && !want.optional) throw new Error(`Choose the column for “${want.label}”.`);
    if (!value) continue;
    if ([...columns.values()].includes(Number(value))) {
      throw new Error(`The column “${headings[value]}” is chosen twice.`);
    }
    columns.set(want, Number(value));
  }
  return columns;
}

/** The header is the row with the most known headings, or else the first that is no title. */
function findTable(text, wanted) {
  const { rows, mark } = splitCells(text);
  const candidates = rows
    .slice(0, HEADER_ROWS)
    .map(({ cells }, index) => ({ cells, index, found: guess(cells, wanted) }))
    .filter(({ cells }) => cells.filter(Boolean).length > 1 && !cells.some(looksNumeric));
  if (!candidates.length) return { headings: [], body: [] };
  const { cells: headings, index, found } = candidates.reduce((a, b) => (b.found.size > a.found.size ? b : a));
  const body = rows.slice(index + 1).filter(({ cells }) => !SUMMARY.test(cells[0]) && `${cells}` !== `${headings}`);
  return { headings, found, body, mark };
}

/** Units may be on one side only: “Time (s)” is no guess for “Time (min)”, and two that fit are none. */
function guess(cells, wanted) {
  const found = new Map();
  const same = (cell, heading) => plain(cell) === plain(heading);
  const alike = (cell, heading) => unitless(cell) === plain(heading) || plain(cell) === unitless(heading);
  for (const fits of [Object.is, same, alike]) {
    for (const want of wanted.filter((each) => !found.has(each))) {
      const taken = new Set(found.values());
      const fitting = [...cells.keys()].filter((i) => !taken.has(i) && want.headings.some((each) => fits(cells[i], each)));
      if (fitting.length === 1) found.set(want, fitting[0]);
    }
  }
  return found;
}
