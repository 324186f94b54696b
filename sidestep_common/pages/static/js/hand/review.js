// The readings so far, latest first, with the study's doubts and a way to correct each.

import { get, studyPath } from "../api.js";
import { openDialog } from "../dialogs/dialog.js";
import { fill, h, patch } from "../dom.js";
import { count, number, pairs } from "../format.js";
import { button, heads, pager, when } from "../widgets.js";
import { benchFor, forPeople, receipts } from "./bench.js";
import { correctReadings, readingsOf } from "./correct.js";

const PAGE = 25; // history entries
const MOST_SHOWN = 6;

export async function review(study, refresh) {
  const bench = await benchFor(study);
  const [news, body] = [h("div.stack"), h("div.sideways")];

  async function show(last) {
    const after = Math.max(last - PAGE, 0);
    const [readings, { entries }] = await Promise.all([
      readingsOf(bench.name, after, last, 4 * PAGE),
      get(studyPath(bench.name, "history", { after, limit: PAGE })),
    ]);
    const doubts = new Map(entries.map(({ seq, doubt }) => [seq, doubt]));
    function done(outcomes) {
      fill(news, receipts(outcomes));
      refresh();
      show(last);
    }
    const results = [...Map.groupBy(readings, ({ seq }) => seq)].reverse();
    const rows = results.map(([seq, each]) => row(each, doubts.get(seq), () => correctReadings(bench, each, done)));
    const turn = (to) => () => dialog.attempt(() => show(to));
    patch(
      body,
      rows.length
        ? h("table.review", heads(["Result", "Settings", "Read", ""], 2), h("tbody", rows))
        : h("p.muted", "These results hold no reading."),
      pager(
        `${count(last)} to ${count(after + 1)}`,
        last < study.entries && turn(last + PAGE),
        after > 0 && turn(after),
      ),
    );
  }

  await show(study.entries);
  const dialog = openDialog({ title: "Readings so far", wide: true, body: [news, body] });
}

function row(readings, doubt, mend) {
  const [{ seq, time, corrected }] = readings;
  const lines = (text) => readings.slice(0, MOST_SHOWN).map((each) => h("div", text(each)));
  const value = ({ y, difference, gradient }) => (gradient ? "a gradient" : number(y ?? difference, 7));
  return [
    h(
      "tr",
      h("th", { scope: "row" }, h("div", count(seq)), h("small", corrected ? "corrected " : "", when(time))),
      h("td.name.muted", lines(({ point }) => settings(point))),
      h("td.number", lines(value)),
      h("td.number", button("Correct", mend)),
    ),
    Boolean(doubt) && !corrected && h("tr.doubted", h("td", { colspan: 4 }, h("p.notice.warning", forPeople(doubt)))),
  ];
}

function settings(point) {
  const all = pairs(point ?? []);
  const text = ([name, value]) => `${name} ${typeof value === "number" ? number(value, 5) : value}`;
  return [...all.slice(0, MOST_SHOWN).map(text), ...(all.length > MOST_SHOWN ? ["…"] : [])].join(" · ");
}
