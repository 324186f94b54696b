// What has been typed and not yet recorded, which outlives the page.

import { thisBrowser } from "../memory.js";

/** With no `name`, nothing is kept. */
export function draftOf(name) {
  const key = `draft.${name}`;
  const typed = new Map(name ? JSON.parse(thisBrowser.get(key) ?? "[]") : []);
  const save = () => name && thisBrowser.set(key, typed.size ? JSON.stringify([...typed]) : null);
  return {
    keep(label, box) {
      box.value = typed.get(label) ?? box.value;
      box.oninput = () => typed.set(label, box.value) && save();
      return box;
    },
    forget(labels = [...typed.keys()]) {
      for (const label of labels) typed.delete(label);
      save();
    },
  };
}
