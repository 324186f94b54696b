// Conditions as people type them. The server reads them, as it does those in a sheet.

import { post } from "../api.js";
import { faultIn } from "../dialogs/complaints.js";
import { conditionText } from "../values.js";

/** Each of `typed` is [box, text]. `parameters` are those that a condition may name. */
export async function conditionsIn(typed, parameters) {
  if (!typed.length) return [];
  const parents = parameters.map(({ name, type, choices }) => ({ name, type, choices }));
  try {
    return (await post("v1/conditions", { texts: typed.map(([, text]) => text), parameters: parents })).conditions;
  } catch (error) {
    const [box] = typed[error.field?.match(/^texts\[(\d+)\]/)?.[1]] ?? [];
    throw box ? faultIn(box, error.detail) : error;
  }
}

/** For a box: in words, or as JSON where words could be read in another way. */
export function conditionToType(ways) {
  const isPlain = (value) => typeof value !== "object" && /^[\p{L}\d_.+-]+$/u.test(value);
  const terms = [ways].flat().flatMap(Object.entries);
  const isSayable = terms.every(([name, wanted]) => isPlain(name) && (wanted?.constructor === Object ? Object.values(wanted) : [wanted].flat()).every(isPlain));
  return isSayable ? conditionText(ways) : JSON.stringify(ways);
}
