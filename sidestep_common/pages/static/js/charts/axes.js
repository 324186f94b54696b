// What the small charts share: a frame with two labelled axes, and a parameter's values as text.

import { h } from "../dom.js";
import { digitsFor, number } from "../format.js";
import { INACTIVE, written } from "../values.js";
import { scale, ticks } from "./scale.js";

const LETTER = 6.4; // pixels, for sizing an axis to its labels
const MOST_LABELS = 8;
const MOST_LETTERS = 14; // of a name beside the axis

/** A parameter's value: a choice by its name, and an angle within its bounds. */
export function setting({ choices, periodic, min, max }, value, digits = 4) {
  if (value === null) return INACTIVE;
  if (choices) return written(choices[Math.round(value)]) ?? "–";
  const outside = periodic && (value < min || value > max);
  return number(outside ? value - (max - min) * Math.floor((value - min) / (max - min)) : value, digits);
}

export function numberAxis(range, log = false, wanted = 4) {
  const marks = ticks(range, wanted, log);
  const gap = log ? 0 : marks[1] - marks[0];
  return { range, log, marks, label: (value) => number(value, digitsFor(value, gap, 3)) };
}

export function parameterAxis(axis, wanted = 4) {
  const { span, log, choices, periodic, min, max } = axis;
  if (choices) {
    const label = (index) => written(choices[index]);
    const marks = choices.length > MOST_LABELS ? [] : [...choices.keys()];
    return { range: [-0.5, choices.length - 0.5], log: false, marks, label, named: true };
  }
  const plain = numberAxis(span, log, wanted);
  if (axis.type === "int") plain.marks = plain.marks.filter(Number.isInteger);
  if (!periodic) return plain;
  // Round values of the bounds' own turn, wherever they fall in the turn that is drawn.
  const turn = max - min;
  const own = ticks([min, max], wanted).filter((value) => value < max - turn / 12);
  const marks = own.map((value) => value + turn * Math.ceil((span[0] - value) / turn));
  return { ...plain, marks, label: (value) => number(own[marks.indexOf(value)]) };
}

/** Long names often differ only at their ends, so both ends are kept. */
function shortened(text, most) {
  const tail = Math.floor((most - 1) / 2);
  return text.length > most ? `${text.slice(0, most - 1 - tail).trimEnd()}…${text.slice(text.length - tail).trimStart()}` : text;
}

/** Names in `most` letters. Those that would then look alike show where they differ instead. */
function distinct(names, most) {
  return names.map((name) => {
    const alike = names.filter((other) => shortened(other, most) === shortened(name, most));
    if (alike.length < 2) return shortened(name, most);
    const first = [...name].findIndex((letter, i) => alike.some((other) => [...other][i] !== letter));
    return `…${[...name].slice(first < 0 ? 1 - most : first).slice(0, most - 1).join("")}`;
  });
}

/** The labels along the foot, as [place, text]: names cut to their room, and numbers that do not touch. */
function footLabels({ marks, label, named }, x, width) {
  const room = Math.max(Math.floor(Math.abs(x(1) - x(0)) / LETTER) - 1, 2);
  if (named) return distinct(marks.map(label), room).map((text, i) => [x(marks[i]), text]);
  let end = -Infinity;
  return marks.flatMap((at) => {
    const half = (LETTER * label(at).length) / 2;
    const middle = Math.min(Math.max(x(at), half), width - half);
    if (middle - half < end + LETTER || Math.abs(middle - x(at)) > half / 2) return [];
    end = middle + half;
    return [[middle, label(at)]];
  });
}

/** Scales for a drawing of this size, and `svg(…)` to put its marks in. It fits any width. */
export function plot([width, height], across, down, summary) {
  const names = down.named && distinct(down.marks.map(down.label), MOST_LETTERS);
  const beside = (at) => (names ? names[at] : down.label(at));
  const left = 10 + LETTER * Math.max(...down.marks.map((mark) => beside(mark).length), down.letters ?? 2);
  const box = { left, right: width - 12, top: 6, floor: height - 20 };
  const x = scale(across.range, [box.left, box.right], across.log);
  const y = scale(down.range, [box.floor, box.top], down.log);
  const svg = (...marks) =>
    h(
      "svg.plot",
      { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": summary },
      h("path.grid", { d: down.marks.map((at) => `M${left} ${y(at)}H${box.right}`).join("") }),
      marks,
      down.marks.map((at) => h("text", { x: left - 6, y: y(at) + 4, "text-anchor": "end" }, beside(at))),
      footLabels(across, x, width).map(([at, text]) => h("text", { x: at, y: height - 4, "text-anchor": "middle" }, text)),
    );
  return { x, y, box, svg };
}

export const rectangle = (x0, y0, x1, y1) => `M${x0} ${y0}H${x1}V${y1}H${x0}z`;
