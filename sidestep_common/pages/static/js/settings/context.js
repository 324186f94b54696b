// Boxes for a context: the conditions that cannot be set.

import { standsFor, within } from "../dialogs/complaints.js";
import { field, input, required } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { number } from "../format.js";
import { typed } from "../values.js";
import { parseSetting } from "./parameters.js";

/** `context` is the overview's. Without one there is no `root`, and nothing is read. */
export function contextBoxes(context) {
  const boxes = context.map((each) => standsFor(input(null, typed(each, each.value), each.name), `context.${each.name}`));
  const range = ({ choices, min, max }) => !choices && min !== null && max !== null && `${number(min, 7)} to ${number(max, 7)}`;
  function value(each, i) {
    const box = boxes[i];
    return [each.name, within(box, () => parseSetting(each, box.value, each.name, () => required(box, each.name)))];
  }
  return {
    root: context.length > 0 && h("div.fields.narrow", context.map((each, i) => field(each.name, boxes[i], range(each)))),
    read: () => (context.length ? Object.fromEntries(context.map(value)) : undefined),
  };
}
