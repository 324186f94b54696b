// A box to paste a table into or open a file in, and a choice of which of its columns holds what.

import { field } from "../dialogs/dialog.js";
import { fill, h, patch } from "../dom.js";
import { plural } from "../format.js";
import { looksNumeric, numberReader, splitCells } from "./cells.js";
import { sheetsOf } from "./files.js";

const HEADER_ROWS = 50; // how far down a header is looked for
const SUMMARY = /^(#|(grand )?totals?$|sum$|mean$|average$|median$|st ?dev$)/i;

const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/[\s_]+/g, " ").trim();
const unitless = (text) => plain(text).replace(/ ?[([].*[)\]]$/, "");

/**
 * Each of `wanted` has a `label`, the `headings` that suggest it, and may be `optional`.
 * It may be `verbatim` text, or may take a `percent` as it is shown.
 * `rows()` gives each row's `line`, and `text(want)` and `number(want)` for its cells.
 */
export function pastedTable(label, hint, wanted) {
  const area = h("textarea.cells", { rows: 7, wrap: "off", spellcheck: "false", oninput: arrange });
  const [choosers, tally] = [h("div.fields.narrow"), h("p.muted")];
  let selects = new Map();
  let shownFor = null;

  const file = h("input", { type: "file", accept: ".xlsx,.xlsm,.csv,.tsv,.txt", onchange: open });
  const [pages, complaint] = [h("div"), h("p.notice.error", { role: "alert", hidden: true })];

  async function open() {
    complaint.hidden = true;
    try {
      if (file.files.length) offer(await sheetsOf(file.files[0]));
    } catch (error) {
      patch(complaint, error.message);
      complaint.hidden = false;
    }
  }
  file.onclick = () => (file.value = ""); // or the same file, saved again, would not be read

  /** The sheet with the most known headings comes up first. */
  function offer(sheets) {
    const known = sheets.map(({ text }) => findTable(text, wanted).found?.size ?? -1);
    const chooser = h("select", sheets.map(({ name }) => h("option", name)));
    chooser.selectedIndex = known.indexOf(Math.max(...known));
    chooser.onchange = () => {
      area.value = sheets[chooser.selectedIndex].text;
      arrange();
    };
    chooser.onchange();
    fill(pages, sheets.length > 1 && field("Sheet", chooser));
  }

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
    const bare = (cells, want) => withoutUnit(cells[columns.get(want)] ?? "", headings[columns.get(want)], want);
    const read = numberReader(body.flatMap(({ cells }) => wanted.map((want) => bare(cells, want))));
    return body.map(({ line, cells }) => {
      const text = (want) => bare(cells, want);
      const place = (want) => `Line ${line}, ${headings[columns.get(want)] ?? want.label}`;
      return { line, text, place, number: (want) => read(text(want), place(want)) };
    });
  }

  const opening = h("div.fields", field("Open a workbook or CSV file, or paste below", file), pages);
  return { root: [opening, complaint, field(label, area, hint), tally, choosers], rows };
}

/** A cell may repeat its heading's unit, as “15 min” under “Time (min)”. */
function withoutUnit(cell, heading, { verbatim, percent }) {
  const units = verbatim ? [] : [heading?.match(/[([]([^([]+)[)\]]$/)?.[1], percent && "%"];
  const stripped = units.filter((unit) => unit && cell.endsWith(unit)).map((unit) => cell.slice(0, -unit.length).trim());
  return stripped.find(looksNumeric) ?? cell;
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
