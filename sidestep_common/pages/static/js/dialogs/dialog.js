// A modal form. The browser's own <dialog> traps the focus, and closes on Escape.

import { h } from "../dom.js";
import { parseNumber } from "../format.js";
import { prose } from "../widgets.js";
import { clearComplaints, complainBeside, within } from "./complaints.js";

/**
 * `submit` runs on Enter or the main button, and may throw an Error, which is shown beside its
 * box: what was typed stays. `attempt` runs any other action in the same way.
 */
export function openDialog({ title, body, confirm, submit, others = [], wide = false, onclose }) {
  const complaint = h("p.notice.error", { role: "alert", hidden: true });
  const main = h("button.primary", { hidden: !submit }, confirm ?? "");
  let busy = false;

  async function attempt(action) {
    if (busy) return;
    busy = complaint.hidden = true;
    clearComplaints(dialog);
    main.setAttribute("aria-disabled", "true");
    try {
      await action();
    } catch (error) {
      if (complainBeside(dialog, error)) return;
      complaint.replaceChildren(...prose(error.message));
      complaint.hidden = false;
      complaint.scrollIntoView({ block: "nearest" });
    } finally {
      busy = false;
      main.removeAttribute("aria-disabled");
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    if (submit) attempt(submit);
  }

  const close = () => dialog.close();
  const dismiss = h("button", { type: "button", onclick: close }, "Close");
  const dialog = h(
    wide ? "dialog.wide" : "dialog",
    { "aria-label": title },
    h(
      "form.stack",
      { onsubmit, autocomplete: "off" },
      [h("h2", title), body, complaint, h("footer.row", others, dismiss, main)],
    ),
  );
  dialog.onclose = () => {
    dialog.remove();
    onclose?.();
  };
  document.body.appendChild(dialog).showModal();
  return { close, attempt, main, dismiss, isOpen: () => dialog.open };
}

export const field = (label, control, hint = null) =>
  h("label.field", h("span.name", label), control, hint && h("small", hint));

export const input = (placeholder = null, value = null, label = null) =>
  h("input", { placeholder, value: String(value ?? ""), "aria-label": label, spellcheck: "false" });

export const checkbox = () => h("input", { type: "checkbox" });

/** A box's number, or undefined if it is empty. */
export const optional = (box, label) => (box.value.trim() ? required(box, label) : undefined);

export const required = (box, label) => within(box, () => parseNumber(box.value, label));

export const select = (options) =>
  h(
    "select",
    Object.entries(options).map(([value, label]) => h("option", { value }, label)),
  );
