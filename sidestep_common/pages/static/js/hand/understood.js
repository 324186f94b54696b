// A table's rows as the study understood them, before any is recorded.

import { h } from "../dom.js";
import { count } from "../format.js";
import { valuesAt } from "../settings/parameters.js";
import { valueText } from "../values.js";
import { heads } from "../widgets.js";
import { forPeople } from "../wording.js";

const MOST_PLAIN = 100; // rows with nothing to remark on
const MOST_REMARKED = 100;
const FATES = {
  applied: "New",
  failed: "Failed",
  corrected: "Corrects",
  duplicate: "Already recorded",
  unused: "Changed, not used",
  waiting: "No reading yet",
};

/** Each outcome has the `line` that it came from. */
export function understood(bench, outcomes) {
  const metrics = [...new Set(outcomes.flatMap((each) => Object.keys(each.metrics)))];
  const sourced = (text) => (bench.settings.instances?.length ? [text] : []);
  const labels = [...sourced("Instance"), ...bench.parameters.map(({ name }) => name), bench.reading, ...metrics];
  const isRemarked = ({ doubt, reason }) => doubt || reason;
  const told = outcomes.filter(({ outcome }) => outcome !== "waiting");
  const plain = told.filter((each) => !isRemarked(each));
  const chosen = new Set([
    ...told.filter(isRemarked).slice(0, MOST_REMARKED),
    ...plain.toSorted((a, b) => (a.outcome === "duplicate") - (b.outcome === "duplicate")).slice(0, MOST_PLAIN),
  ]);

  function rows(each) {
    const measured = new Map(Object.entries(each.metrics));
    const settings = valuesAt(bench, each.point).map((value, i) => (value === undefined ? null : valueText(bench.parameters[i], value)));
    const values = [...sourced(each.instance), ...settings, each.y ?? "failed", ...metrics.map((name) => measured.get(name))];
    const remark = (text, look) => text && h("tr.doubted", h("td", { colspan: labels.length + 2 }, h(look, forPeople(text))));
    return [
      h(
        "tr",
        h("th", { scope: "row", "data-label": "Line" }, each.line),
        values.map((value, i) => h("td", { "data-label": labels[i] }, String(value ?? "–"))),
        h("td.status.muted", each.row ? `${FATES[each.outcome]} · row ${each.row}` : FATES[each.outcome]),
      ),
      remark(each.doubt, "p.notice.warning"),
      remark(each.reason, each.outcome === "unused" ? "p.notice.warning" : "p.muted"),
    ];
  }

  const body = h("tbody", told.filter((each) => chosen.has(each)).map(rows));
  return [
    chosen.size > 0 && h("div.sideways", h("table.cards.understood", heads(["Line", ...labels, ""], Infinity), body)),
    chosen.size < told.length && h("p.muted", `… and ${count(told.length - chosen.size)} more.`),
  ];
}
