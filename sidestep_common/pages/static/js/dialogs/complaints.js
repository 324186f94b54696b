// Putting what is wrong beside the box that it is about.

import { h } from "../dom.js";
import { prose } from "../widgets.js";
import { labelled } from "../wording.js";

const paths = new WeakMap();
let serial = 0;

/** The server's refusals of these fields are about this control. */
export function standsFor(control, ...fields) {
  paths.set(control, fields);
  return control;
}

/** An error to throw about one control. */
export const faultIn = (control, message) => Object.assign(new Error(message), { control });

/** What `read` throws is about this control. */
export function within(control, read) {
  try {
    return read();
  } catch (error) {
    error.control ??= control;
    throw error;
  }
}

export function clearComplaints(root) {
  for (const each of root.querySelectorAll(".complaint")) each.remove();
  for (const control of root.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** False if no control under `root` is at fault. */
export function complainBeside(root, error) {
  const control = error.control?.isConnected ? error.control : controlFor(root, error.field);
  if (!control) return false;
  const label = control.ariaLabel ?? control.closest(".field")?.firstChild.textContent ?? "This";
  const isItsOwn = paths.get(control)?.includes(error.field);
  const text = isItsOwn ? labelled(error.detail, error.field, label) : error.message;
  const alert = h("p.notice.error", { role: "alert", id: `complaint-${++serial}` }, prose(text));
  const [line, field] = [control.closest("tr"), control.closest(".definition") ?? control.closest(".field")];
  if (line) line.after(h("tr.complaint", h("td", { colspan: line.cells.length + 1 }, alert)));
  else {
    control.ariaLabel = label; // or the complaint would become part of its name
    (field ?? control.parentNode).append(h("div.complaint", alert));
  }
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", alert.id);
  control.closest("details")?.setAttribute("open", "");
  control.focus();
  alert.scrollIntoView({ block: "nearest" });
  return true;
}

/** The one that stands for the field itself, or else for what the field is part of. */
function controlFor(root, field) {
  const controls = [...root.querySelectorAll("input, select, textarea")];
  const fits = (path) => path === field || field?.startsWith(`${path}.`) || field?.startsWith(`${path}[`);
  const fit = (control) => Math.max(0, ...(paths.get(control) ?? []).filter(fits).map(({ length }) => length));
  const best = controls.toSorted((a, b) => fit(b) - fit(a))[0];
  return best && fit(best) ? best : null;
}
