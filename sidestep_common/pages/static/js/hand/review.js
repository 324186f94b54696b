// The results so far, latest first, with the study's doubts and a way to correct each.

import { get, studyPath } from "../api.js";
import { openDialog } from "../dialogs/dialog.js";
import { fill, h, patch } from "../dom.js";
import { count, number, pairs } from "../format.js";
import { valueText } from "../values.js";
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
    const results = await resultsOf(bench, after, last - after);
    async function done(outcomes) {
      fill(news, receipts(outcomes, outcomes.length > 1 ? "Points" : null));
      refresh();
      const before = newest; // a trial that is split into its points adds to the history
      newest = (await get(studyPath(bench.name, "overview", { last: 1, limit: 1 }))).entries;
      show(last < before ? last : newest);
    }
    const rows = results.toReversed().map((each) => row(bench, each, () => correctResult(bench, each, done)));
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

function row(bench, result, mend) {
  const { seq, time, outcome, stands, was, doubt, reason, points, gradient, instance } = result;
  const lines = (texts) => texts.slice(0, MOST_SHOWN).map((text) => h("div", text));
  const { metrics } = (stands ? result : was) ?? {};
  const others = (index) => bench.rest.map((name) => ` · ${name} ${number(metrics?.[name]?.[index], 7)}`).join("");
  const read = (value, index) => (bench.first ? `${bench.first} ${number(value, 7)}${others(index)}` : number(value, 12));
  const values = gradient ? ["a gradient"] : valuesOf(result).map(read);
  const fate = stands ? outcome === "corrected" && "corrected " : was ? "withdrawn " : "failed ";
  return [
    h(
      "tr",
      h("th", { scope: "row" }, h("div", count(seq)), h("small", fate, when(time))),
      h("td.name.muted", instance && h("strong", `On ${instance}`), lines((points ?? []).map((point) => settings(bench, point)))),
      h(bench.first ? "td.number.several" : "td.number", stands ? lines(values) : was ? h("s", lines(values)) : h("span", { title: reason }, "failed")),
      h("td.number", button(was ? "Put back" : "Correct", mend)),
    ),
    Boolean(doubt) && stands && h("tr.doubted", h("td", { colspan: 4 }, h("p.notice.warning", forPeople(doubt)))),
  ];
}

function settings({ parameters }, point) {
  const all = pairs(point ?? []);
  const text = ([name, value]) => `${name} ${valueText(parameters.find((each) => each.name === name), value, 7)}`;
  return [...all.slice(0, MOST_SHOWN).map(text), ...(all.length > MOST_SHOWN ? ["…"] : [])].join(" · ");
}
