// The study's sheet of experiments: to print or take away, and to fill in a row at a time.

import { get, post, request, studyPath } from "../api.js";
import { standsFor } from "../dialogs/complaints.js";
import { field, openDialog } from "../dialogs/dialog.js";
import { fill, h } from "../dom.js";
import { plural } from "../format.js";
import { copy, download } from "../saving.js";
import { contextBoxes } from "../settings/context.js";
import { heads, toast } from "../widgets.js";
import { benchFor, isDoubted, receipts } from "./bench.js";
import { draftOf } from "./draft.js";
import { sheetRow } from "./rows.js";

const [USUAL, MOST] = [8, 500];

export async function sheet(study, refresh) {
  const path = studyPath(study.name, "sheet");
  const [whole, first] = await Promise.all([benchFor(study), get(path)]);
  const metrics = [...new Set([...whole.metrics, ...first.rows.flatMap((each) => Object.keys(whole.received(each).metrics))])];
  const bench = { ...whole, metrics };
  const draft = draftOf(`${bench.name}.${bench.created}`);
  const headings = ["Row", ...(study.instances ? ["Instance"] : []), ...bench.parameters.map(({ name }) => name), bench.reading, ...metrics];
  const context = contextBoxes(bench.context);
  const [news, body] = [h("div.stack"), h("div.stack")];
  // A dialog does not break across pages, so what is printed stands outside it.
  const paper = document.body.appendChild(h("div.paper"));
  const size = standsFor(h("input", { type: "number", min: 1, max: MOST }), "experiments");
  let rows = [];
  let questioned = null; // the entries that were doubted, which a second press records

  function present({ rows: experiments, open, reason }) {
    rows = experiments.map((each) => sheetRow(bench, bench.received(each), draft));
    size.value = open || USUAL;
    const table = h("table.cards.entries.sheet", heads([...headings, ""], Infinity), h("tbody", rows.map(({ root }) => root)));
    fill(
      body,
      reason && h("p.notice.warning", reason),
      !open && !reason && h("p", rows.length ? "This sheet is done. Plan the next." : "How many experiments can you do?"),
      rows.length > 0 && h("div.sideways", table),
    );
    for (const each of [dialog.main, ...outlets]) each.hidden = !rows.length;
    back.hidden = !open;
    edited();
    (rows.find((row) => !row.isRead())?.reading ?? size).focus({ preventScroll: true });
    refresh();
  }

  function edited() {
    questioned = null;
    dialog.main.textContent = "Record";
    const line = (row) => h("tr", row.cells().map((cell) => h("td", cell)));
    fill(paper, h("h1.name", bench.name), h("table", heads([...headings, "Notes"], Infinity), h("tbody", rows.map(line))));
  }

  function entriesOf(chosen) {
    for (const row of rows) row.clear();
    return chosen.map((row, index) => row.entry(index));
  }

  async function record(chosen) {
    const outcomes = await bench.enter(entriesOf(chosen));
    for (const [i, row] of chosen.entries()) {
      if (row.isRead() || outcomes[i].outcome !== "waiting") row.forget();
    }
    return outcomes.map((each) => ({ ...each, place: `Row ${each.row}` }));
  }

  async function submit() {
    const chosen = rows.filter((row) => row.isEdited());
    if (!chosen.length) throw new Error("Nothing has been typed since the sheet was last recorded.");
    const foreseen = questioned ?? (await bench.enter(entriesOf(chosen), { check: true }));
    for (const each of body.querySelectorAll(".doubted")) each.remove();
    fill(news);
    if (!questioned && isDoubted(foreseen)) return question(chosen, foreseen);
    const outcomes = await record(chosen);
    const known = new Set(foreseen.map(({ doubt }) => doubt));
    fill(news, receipts(outcomes.map((each) => (known.has(each.doubt) ? { ...each, doubt: null } : each)), "Rows"), blanks(outcomes));
    present(await get(path));
  }

  function question(chosen, foreseen) {
    for (const [i, { doubt }] of foreseen.entries()) {
      const remark = h("td", { colspan: headings.length + 1 }, h("p.notice.warning", doubt, " Is it a slip?"));
      if (doubt) chosen[i].root.after(h("tr.doubted", remark));
    }
    body.querySelector(".doubted").scrollIntoView({ block: "nearest" });
    questioned = foreseen;
    dialog.main.textContent = "Record as typed";
  }

  /** New rows that raise no question are recorded. The rest wait in this browser. */
  async function leave() {
    paper.remove();
    const typed = rows.filter((row) => row.isEdited());
    const sound = [];
    for (const row of typed.filter(({ wasTold }) => !wasTold)) {
      const foreseen = await Promise.resolve(row).then((each) => bench.enter(entriesOf([each]), { check: true })).catch(() => null);
      if (foreseen && !isDoubted(foreseen)) sound.push(row);
    }
    if (sound.length) await record(sound).then(refresh);
    const left = typed.length - sound.length;
    if (left) toast(`${plural(left, "row")} on the sheet must be checked, and ${left > 1 ? "are" : "is"} not recorded yet.`, 10);
    else if (sound.length) toast(`Recorded what you typed in ${plural(sound.length, "row")}.`);
  }

  async function plan() {
    if (!size.reportValidity()) return;
    fill(news);
    present(await post(path, { experiments: size.valueAsNumber || null, worker: bench.worker, context: context.read() }));
  }

  async function toClipboard() {
    await copy(await (await request(`${path}?format=tsv`)).text());
    fill(news, h("p.notice", { role: "status" }, `Copied ${plural(rows.length, "experiment")}. Bring them back with “Import results”.`));
  }

  async function giveBack() {
    await request(path, { method: "DELETE" });
    present(await get(path));
  }

  const action = (text, work) => h("button", { type: "button", onclick: () => dialog.attempt(work) }, text);
  const workbook = () => download(`${bench.name}-sheet.xlsx`, `${path}?format=xlsx`);
  const outlets = [action("Print", () => print()), action("Save", workbook), action("Copy", toClipboard)];
  const back = action("Give back", giveBack);
  function onkeydown(event) {
    if (event.key !== "Enter") return;
    event.preventDefault();
    dialog.attempt(plan);
  }
  size.onkeydown = onkeydown;
  body.oninput = edited;
  const dialog = openDialog({
    title: "Sheet of experiments",
    wide: true,
    confirm: "Record",
    submit,
    body: [
      h(
        "p.muted",
        "The sheet stays with the study until you have filled it in, in any order. ",
        "Change any setting that you could not keep, and write “failed” for one that went wrong.",
      ),
      context.root && h("div", { onkeydown }, h("p.muted", "New rows are planned for this context."), context.root),
      h("div.row.planning", field("Experiments", size), action("Plan", plan), outlets),
      [body, news],
    ],
    others: back,
    onclose: () => leave().catch((error) => toast(`${error.message} What you typed is kept in this browser.`, 10)),
  });
  present(first);
}

function blanks(outcomes) {
  return outcomes.map(({ place, y, metrics }) => {
    const names = Object.keys(metrics).filter((name) => metrics[name] === null);
    return y !== null && names.length > 0 && h("p.muted", `${place} has no ${names.join(" or ")} yet. You can add it later.`);
  });
}
