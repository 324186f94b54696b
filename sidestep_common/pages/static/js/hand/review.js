// The results so far, latest first, with the study's doubts and a way to correct each.

import { get, studyPath } from "../api.js";
import { openDialog } from "../dialogs/dialog.js";
import { fill, h, patch } from "../dom.js";
import { count, number, pairs } from "../format.js";
import { button, heads, pager, when } from "../widgets.js";
import { forPeople } from "../wording.js";
import { benchFor, receipts } from "./bench.js";
import { correctResult, resultsOf, valuesOf } from "./correct.js";

const PAGE = 25; // history entries
const MOST_SHOWN = 6;

export async function review(study, refresh) {
  const bench = await benchFor(study);
  const [news, body] = [h("div.stack"), h("div.sideways")];

  let newest = study.entries;

  async function show(last) {
    const after = Math.max(last - PAGE, 0);
    const results = await resultsOf(bench.name, after, last - after);
    async function done(outcomes) {
      fill(news, receipts(outcomes, outcomes.length > 1 ? "Points" : null));
      refresh();
      const before = newest; // a trial that is split into its points adds to the history
      newest = (await get(studyPath(bench.name, "overview", { last: 1, limit: 1 }))).entries;
      show(last < before ? last : newest);
    }
    const rows = results.toReversed().map((each) => row(each, () => correctResult(bench, each, done)));
    const turn = (to) => () => dialog.attempt(() => show(to));
    patch(
      body,
      rows.length
        ? h("table.review", heads(["Result", "Settings", "Read", ""], 2), h("tbody", rows))
        : h("p.muted", "These results hold no reading."),
      pager(
        `${count(last)} to ${count(after + 1)}`,
        last < newest && turn(Math.min(last + PAGE, newest)),
        after > 0 && turn(after),
      ),
    );
  }

  await show(newest);
  const dialog = openDialog({ title: "Readings so far", wide: true, body: [news, body] });
}

function row(result, mend) {
  const { seq, time, outcome, stands, was, doubt, reason, points, gradient } = result;
  const lines = (texts) => texts.slice(0, MOST_SHOWN).map((text) => h("div", text));
  const values = gradient ? ["a gradient"] : valuesOf(result).map((value) => number(value, 12));
  const fate = stands ? outcome === "corrected" && "corrected " : was ? "withdrawn " : "failed ";
  return [
    h(
      "tr",
      h("th", { scope: "row" }, h("div", count(seq)), h("small", fate, when(time))),
      h("td.name.muted", lines((points ?? []).map(settings))),
      h("td.number", stands ? lines(values) : was ? h("s", lines(values)) : h("span", { title: reason }, "failed")),
      h("td.number", button(was ? "Put back" : "Correct", mend)),
    ),
    Boolean(doubt) && stands && h("tr.doubted", h("td", { colspan: 4 }, h("p.notice.warning", forPeople(doubt)))),
  ];
}

function settings(point) {
  const all = pairs(point ?? []);
  const text = ([name, value]) => `${name} ${typeof value === "number" ? number(value, 7) : value}`;
  return [...all.slice(0, MOST_SHOWN).map(text), ...(all.length > MOST_SHOWN ? ["…"] : [])].join(" · ");
}
