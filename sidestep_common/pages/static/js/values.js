// Parameters' values and conditions as text. A choice may be any JSON value.

import { number } from "./format.js";

export const INACTIVE = "inactive";

export const written = (value) => (typeof value === "string" && value.trim() ? value : JSON.stringify(value));

const isInactive = (parameter, value) => value === null && !parameter?.choices?.includes(null);

/** A value from a point. Without `digits`, a number has all of its own. */
export function valueText(parameter, value, digits = null) {
  if (isInactive(parameter, value)) return INACTIVE;
  return digits && typeof value === "number" ? number(value, digits) : written(value);
}

/** The same for a box, which is left empty for an inactive parameter. */
export const typed = (parameter, value) => (value === undefined || isInactive(parameter, value) ? "" : written(value));

/** Each [name, value] as “room 21.5”. */
export const listed = (pairs) => pairs.map(([name, value]) => `${name} ${valueText({ choices: [null] }, value, 7)}`).join(", ");

/** A `when`, or an entry of `forbidden`, as it is typed. */
export function conditionText(ways) {
  function comparisons([name, wanted]) {
    if (wanted?.constructor !== Object) return [`${name} = ${[wanted].flat().map(written).join(" | ")}`];
    return Object.entries(wanted).map(([end, value]) => `${name} ${end === "min" ? ">=" : "<="} ${value}`);
  }
  return [ways].flat().map((way) => Object.entries(way).flatMap(comparisons).join(" and ")).join(" or ");
}
