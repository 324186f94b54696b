// Small pieces that several views share.

import { h } from "./dom.js";
import { ago, capital } from "./format.js";

let toastTimer;

export function toast(message, seconds = 4) {
  const element = document.getElementById("toast");
  element.textContent = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), seconds * 1000);
}

/** A button whose action runs once at a time, and whose failure is shown. */
export function button(label, action, look = "") {
  async function onclick({ currentTarget: self }) {
    if (self.busy) return;
    self.busy = true;
    try {
      await action();
    } catch (error) {
      toast(error.message, 10);
    } finally {
      self.busy = false;
    }
  }
  return h(`button${look}`, { type: "button", onclick }, label);
}

/** Radio buttons drawn as one control. The first option starts chosen. */
export function choice(label, options, onchoose) {
  const radio = (text, index) =>
    h("input", { type: "radio", name: label, checked: !index, onchange: () => onchoose(text) });
  return h(
    "fieldset.choice",
    { "aria-label": label },
    options.map((text, index) => h("label", radio(text, index), text)),
  );
}

/** `previous` and `next` are actions, or false where there is no such page. */
export function pager(label, previous, next) {
  // Not `disabled`, which would drop the keyboard's focus on reaching the last page.
  const turn = (text, action) =>
    h("button", { "aria-disabled": String(!action), onclick: action || null }, text);
  if (!previous && !next) return null;
  return h("div.row.pager", h("span", label), turn("Previous", previous), turn("Next", next));
}

/** A pager over a listing that gives a `next` cursor. `trail` holds the cursors that led here. */
export function cursorPager(trail, next, refresh) {
  const turn = (move) => () => {
    move();
    refresh();
  };
  return pager(
    `Page ${trail.length + 1}`,
    trail.length > 0 && turn(() => trail.pop()),
    next !== null && turn(() => trail.at(-1) === next || trail.push(next)),
  );
}

/** The server's words, with what it put in backticks set as code. */
export const prose = (text) =>
  text.split(/`([^`\n]+)`/).map((part, index) => (index % 2 ? h("code", part) : part));

/** It is hidden while it is empty. */
export const card = (label, ...children) => h("section.card", { "aria-label": label }, children);

/** One item of a chart's legend. */
export const key = (mark, label) => h("span", { "data-key": mark }, label);

export const statusPill = (status) => h("span.pill", { "data-status": status }, capital(status));

export const progress = ({ spent, budget }) =>
  budget && h("progress", { max: budget, value: spent, "aria-label": "Budget spent" });

export const when = (time) =>
  h("time", { datetime: time, title: new Date(time).toLocaleString() }, ago(time));

export const facts = (rows) =>
  h(
    "dl.facts",
    rows.map(([term, value]) => h("div", h("dt.name", term), h("dd", value))),
  );

/** Column heads. Those from `firstNumber` on are set to the right. */
export const heads = (labels, firstNumber) =>
  h(
    "thead",
    h(
      "tr",
      labels.map((label, i) => h(i < firstNumber ? "th" : "th.number", { scope: "col" }, label)),
    ),
  );
