// A box to paste a table into or open a file in, and a choice of which of its columns holds what.
// The server does the reading, as the command line would.

import { post } from "../api.js";
import { faultIn, standsFor } from "../dialogs/complaints.js";
import { field } from "../dialogs/dialog.js";
import { fill, h, patch } from "../dom.js";
import { plural } from "../format.js";

const MOST_BYTES = 16 * 2 ** 20;

/**
 * Each of `wanted` has a `key` and a `label`. It may be `optional`, or `rare`: offered only if found.
 * `about` holds a study's `parameters` and `metrics`, where the rows are its measurements.
 */
export function pastedTable(label, hint, wanted, about = {}) {
  const area = h("textarea.cells", { rows: 7, wrap: "off", spellcheck: "false", oninput: () => look().catch(show) });
  const [choosers, tally, pages] = [h("div.fields.narrow"), h("p.muted"), h("div")];
  const complaint = h("p.notice.error", { role: "alert", hidden: true });
  const file = h("input", { type: "file", accept: ".xlsx,.xlsm,.csv,.tsv,.txt", onchange: open });
  const sheetsIn = async (given) => (await post("v1/sheet", { ...about, ...given })).sheets;
  const show = (error) => patch(tally, error.message);
  let [selects, shownFor, looking, opened] = [new Map(), null, null, null];
  standsFor(area, "text");
  area.onpaste = () => (opened = null);

  async function open() {
    complaint.hidden = true;
    try {
      if (!file.files.length) return;
      offer(await sheetsIn({ file: await encoded(file.files[0]) }));
      opened = file.files[0].name;
      pages.dispatchEvent(new Event("input", { bubbles: true })); // the box has changed, though nobody typed
    } catch (error) {
      patch(complaint, `${file.files[0].name}: ${error.message}`);
      complaint.hidden = false;
    }
  }
  file.onclick = () => (file.value = ""); // or the same file, saved again, would not be read

  /** The sheet with the most known headings comes up first. */
  function offer(sheets) {
    if (!sheets.length) throw new Error("It has no visible sheet with anything in it.");
    const known = sheets.map(({ found }) => Object.keys(found).length);
    const chooser = h("select", sheets.map(({ name }) => h("option", name)));
    chooser.selectedIndex = known.indexOf(Math.max(...known));
    chooser.onchange = () => {
      area.value = sheets[chooser.selectedIndex].text;
      arrange(sheets[chooser.selectedIndex]);
    };
    chooser.onchange();
    fill(pages, sheets.length > 1 && field("Sheet", chooser));
  }

  /** One request at a time, until the answer is about what the box holds. */
  function look() {
    looking ??= (async () => {
      for (let text = null; text !== area.value; ) arrange((await sheetsIn({ text: (text = area.value) }))[0]);
    })().finally(() => (looking = null));
    return looking;
  }

  function arrange({ headings, found, count }) {
    patch(tally, count > 0 && `${plural(count, "row")} under the headings.`);
    // Mending a cell must not undo the choice of columns.
    if (shownFor === JSON.stringify(headings)) return;
    shownFor = JSON.stringify(headings);
    const chooser = ({ key, optional }) =>
      h(
        "select",
        h("option", { value: "" }, optional ? "None" : "Choose a column"),
        headings.map((text, i) => text !== "" && h("option", { value: i, selected: found[key] === i }, text)),
      );
    const offered = headings.length ? wanted.filter(({ key, rare }) => !rare || key in found) : [];
    selects = new Map(offered.map((want) => [want, chooser(want)]));
    choosers.replaceChildren(...[...selects].map(([want, select]) => field(want.label, select)));
  }

  /** The `rows`, and `notes` on what was assumed. */
  async function read() {
    await looking;
    if (!selects.size) throw faultIn(area, "Paste the headings, and at least one row under them.");
    return (await sheetsIn({ text: area.value, columns: chosenColumns(selects) }))[0];
  }

  const opening = h("div.fields", field("Open a workbook or CSV file, or paste below", file), pages);
  return {
    root: [opening, complaint, field(label, area, hint), tally, choosers],
    read,
    source: () => opened?.slice(0, 150) ?? "pasted",
    fault: (message) => faultIn(area, message),
  };
}

function chosenColumns(selects) {
  const columns = {};
  for (const [want, chooser] of selects) {
    const { value, selectedOptions } = chooser;
    if (!value && !want.optional) throw faultIn(chooser, `Choose the column for “${want.label}”.`);
    if (!value) continue;
    if (Object.values(columns).includes(Number(value))) {
      throw faultIn(chooser, `The column “${selectedOptions[0].text}” is chosen twice.`);
    }
    columns[want.key] = Number(value);
  }
  return columns;
}

function encoded(file) {
  if (file.size > MOST_BYTES) throw new Error("It is over 16 MiB. Copy the table to a file of its own.");
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}
