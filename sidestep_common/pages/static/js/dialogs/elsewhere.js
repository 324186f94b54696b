// Asking what to use in another context. It changes nothing in the study.

import { post, studyPath } from "../api.js";
import { fill, h } from "../dom.js";
import { copyPoint, pointDetails } from "../learnt/point.js";
import { contextBoxes } from "../settings/context.js";
import { wholeStudy } from "../settings/parameters.js";
import { hasTradeOffs } from "../study/goals.js";
import { listed } from "../values.js";
import { prose } from "../widgets.js";
import { forPeople } from "../wording.js";
import { openDialog } from "./dialog.js";

export async function recommendElsewhere(study) {
  const { parameters } = await wholeStudy(study.name);
  const boxes = contextBoxes(study.context);
  const answer = h("div.picked-point", { "aria-live": "polite" });

  async function submit() {
    fill(answer);
    const context = boxes.read();
    const found = await post(studyPath(study.name, "recommend"), { context });
    const title = `${hasTradeOffs(study) ? "The compromise for" : "For"} ${listed(Object.entries(context))}`;
    const { reason } = found;
    fill(
      answer,
      h("div.row.spread", h("h3.name", title), copyPoint(found.point)),
      reason && h("p.notice.warning", prose(forPeople(reason))),
      pointDetails(found, parameters, study),
    );
  }

  openDialog({
    title: "Recommend for a context",
    confirm: "Recommend",
    submit,
    body: [h("p.muted", "This changes nothing in the study."), boxes.root, answer],
  });
}
