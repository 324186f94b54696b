// One trial as a form: the points to set, and a box for each value to read.

import { extent } from "../charts/scale.js";
import { h } from "../dom.js";
import { count, digitsFor, pairs, parseNumber, plural } from "../format.js";
import { thisTab } from "../memory.js";
import { save } from "../saving.js";
import { button, facts } from "../widgets.js";
import { field } from "./dialog.js";

// Past these, the points come as a file and the values go into one box.
const MOST_NUMBERS = 2000;
const MOST_BOXES = 40;

const INSTRUCTIONS = {
  y: "Set the system to each point in turn, and type what it reads.",
  difference: "Compare the two points, and type by how much the first reads higher.",
  gradient: "Set the system to this point, and type the gradient that it reads.",
};

export function trialForm(study, trial, fail) {
  const { expects, points } = trial;
  const names = pairs(points[0]).map(([name]) => name);
  const labels = {
    y: points.map((_, index) => `Reading ${index + 1}`),
    difference: ["Point 1 minus point 2"],
    gradient: names.map((name) => `Gradient in ${name}`),
  }[expects];
  const listed = points.length <= MOST_BOXES && points.length * names.length <= MOST_NUMBERS;
  const inOne = labels.length > MOST_BOXES;
  const boxes = inOne ? [h("textarea", { rows: 5 })] : labels.map(() => h("input"));
  const fields = inOne
    ? [field(`${count(labels.length)} values, in order, one a line`, boxes[0])]
    : boxes.map((box, index) => field(labels[index], box));
  const besidePoints = listed && expects === "y";

  // What is typed outlives the dialog, since the second reading may come long after the first.
  const draft = `draft.${trial.id}`;
  JSON.parse(thisTab.get(draft) ?? "[]").forEach((text, index) => (boxes[index].value = text));
  const oninput = () => thisTab.set(draft, JSON.stringify(boxes.map((box) => box.value)));

  function read() {
    const typed = inOne ? boxes[0].value.trim().split(/\s+/) : boxes.map((box) => box.value);
    if (typed.length !== labels.length) {
      throw new Error(`This trial needs ${count(labels.length)} values, not ${count(typed.length)}.`);
    }
    const values = typed.map((text, index) => parseNumber(text, labels[index]));
    if (expects === "gradient" && !Array.isArray(points[0])) {
      return { gradient: Object.fromEntries(names.map((name, index) => [name, values[index]])) };
    }
    return { [expects]: expects === "difference" ? values[0] : values };
  }

  const settings = listed && legible(points);
  const card = (_, index) =>
    h(
      "section.stack.point",
      h("h3", `Point ${index + 1}`),
      h("div.scrolling", facts(settings[index])),
      besidePoints && fields[index],
    );
  const file = () => save(`${study}-${trial.id}.json`, JSON.stringify(points));
  const root = h(
    "div.stack",
    { oninput },
    h("p.muted", INSTRUCTIONS[expects]),
    listed
      ? h("div.fields", points.map(card))
      : h("div", button(`Save the ${plural(points.length, "point")} as JSON`, file)),
    !besidePoints && h("div.fields", fields),
    failure(fail),
  );
  return { root, read, forget: () => thisTab.set(draft, null) };
}

/** Each point's [name, value] pairs, without digits far finer than the points lie apart. */
function legible(points) {
  const table = points.map(pairs);
  const spreads = table[0].map((_, column) => {
    const [least, most] = extent(table.map((point) => point[column][1]));
    return most - least;
  });
  function tidy(value, spread) {
    // A value that is short once rid of binary dust may be a multiple of a resolution: keep it.
    const clean = Number(value.toPrecision(15));
    if (!spread || clean === Number(value.toPrecision(11))) return clean;
    return Number(value.toPrecision(digitsFor(value, spread / 1000, 6)));
  }
  return table.map((point) =>
    point.map(([name, value], i) => [name, Number.isInteger(value) ? value : tidy(value, spreads[i])]),
  );
}

function failure(fail) {
  const report = () => fail(reason.value.trim() || "Could not be measured.");
  function onkeydown(event) {
    if (event.key !== "Enter") return;
    event.preventDefault(); // or the form would record the readings
    report();
  }
  const reason = h("input", { maxlength: 1000, onkeydown });
  return h(
    "details",
    h("summary", "It could not be measured"),
    field("What went wrong", reason),
    h("div", button("Record as failed", report)),
  );
}
