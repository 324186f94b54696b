// One trial as a form: the points to set, and a box for each value to read.

import { field } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { count, plural } from "../format.js";
import { save } from "../saving.js";
import { valueText } from "../values.js";
import { button, facts } from "../widgets.js";

export function trialForm(bench, trial, entry) {
  const { labels, listed, inOne, shown, readings, settings, metrics } = entry;
  const names = bench.parameters.map(({ name }) => name);
  const fields = inOne
    ? [field(`${count(labels.length)} values, in order, one a line`, readings[0])]
    : readings.map((box, index) => field(bench.first ?? labels[index], box));
  const fidelity = bench.parameters.find((each) => each.fidelity);
  const besidePoints = listed && bench.expects === "y";

  const card = (values, index) =>
    h(
      "section.stack.point",
      shown.length > 1 && h("h3", `Point ${index + 1}`),
      h("div.scrolling", facts(values.map((value, i) => [names[i], valueText(bench.parameters[i], value)]))),
      besidePoints && fields[index],
      metrics[index].map((box, i) => field(bench.metrics[i], box, bench.metrics[i] === "cost" && fidelity && `In full runs. If blank, ${fidelity.name} over its max.`)),
      h(
        "details",
        { open: settings[index].some(entry.isEdited) },
        h("summary", "I set something else"),
        h("div.fields.narrow.scrolling", settings[index].map((box, i) => field(names[i], box))),
      ),
    );
  const file = () => save(`${bench.name}-${trial.id}.json`, JSON.stringify(trial.points));
  return [
    trial.instance && h("p.notice.instance", h("strong", "Instance"), " ", h("span.name", trial.instance)),
    listed
      ? h("div.fields", shown.map(card))
      : h("div", button(`Save the ${plural(trial.points.length, "point")} as JSON`, file)),
    !besidePoints && h("div.fields", fields),
  ];
}
