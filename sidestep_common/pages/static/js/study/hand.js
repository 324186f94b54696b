// What someone who measures by hand can do, beyond one trial at a time.

import { h } from "../dom.js";
import { pasteResults } from "../hand/paste.js";
import { review } from "../hand/review.js";
import { sheet } from "../hand/sheet.js";
import { button, prose } from "../widgets.js";

const MOST_COLUMNS = 50;
const NOT_BY_HAND =
  "Lists of residuals cannot be typed here. Send or correct them from Python or over HTTP, or use `sidestep run --fit`.";

export function byHand(study, refresh) {
  if (study.expects === "residuals") return [h("header", h("h2", "By hand")), h("p.muted", prose(NOT_BY_HAND))];
  const tabular = ["y", "metrics"].includes(study.expects) && study.size <= MOST_COLUMNS;
  const actions = [
    tabular && button("Sheet of experiments", () => sheet(study, refresh)),
    tabular && button("Import results", () => pasteResults(study, refresh)),
    study.entries > 0 && button("Correct a reading", () => review(study, refresh)),
  ];
  return actions.some(Boolean) && [h("header", h("h2", "By hand")), h("div.row", actions)];
}
