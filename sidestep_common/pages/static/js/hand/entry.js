// The boxes of one trial, however they are laid out, and the result that they make.

import { extent } from "../charts/scale.js";
import { faultIn, standsFor, within } from "../dialogs/complaints.js";
import { input, optional, required } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { count, digitsFor, isFailure, pairs, parseNumber } from "../format.js";
import { asPoint, parseSetting, valuesAt } from "../settings/parameters.js";
import { INACTIVE, typed } from "../values.js";
import { draftOf } from "./draft.js";

// Past these, the points come as a file and the values go into one box.
const MOST_NUMBERS = 2000;
const MOST_BOXES = 40;

/** `told` holds the `values` and `metrics` of an answer that is being corrected. */
export function entryFor(bench, trial, told = null) {
  const { expects, parameters } = bench;
  const points = trial.points.map((point) => valuesAt(bench, point));
  const slopes = pairs(trial.points[0]).map(([name]) => name);
  const labels = {
    y: points.map((_, index) => (bench.first ? `${bench.first} at point ${index + 1}` : points.length > 1 ? `Reading ${index + 1}` : "Reading")),
    difference: ["Point 1 minus point 2"],
    gradient: slopes.map((name) => `Gradient in ${name}`),
  }[expects];
  const listed = points.length <= MOST_BOXES && points.length * parameters.length <= MOST_NUMBERS;
  const inOne = labels.length > MOST_BOXES;

  const draft = draftOf(told ? null : trial.id);
  const box = (label, value, placeholder = null) => draft.keep(label, input(placeholder, value, label));
  const readings = inOne
    ? [draft.keep("all", h("textarea", { rows: 5 }, told?.values.join("\n")))]
    : labels.map((label, index) => box(label, told?.values[index]));
  const shown = listed ? legible(points) : [];
  const settings = shown.map((values, index) =>
    values.map((value, i) => {
      const places = [`results[0].points[${index}]`, `entries[${index}].point`, "observations[0].point"];
      const paths = places.flatMap((place) => [`${place}.${parameters[i].name}`, `${place}[${i}]`]);
      return standsFor(box(`${parameters[i].name} at point ${index + 1}`, typed(parameters[i], value), parameters[i].when && INACTIVE), ...paths);
    }),
  );
  const metrics = shown.map((_, index) =>
    bench.metrics.map((name) =>
      box(`${name} at point ${index + 1}`, told?.metrics[index].get(name), bench.limited.includes(name) ? null : "optional"),
    ),
  );

  function reading() {
    const texts = inOne ? readings[0].value.trim().split(/\s+/) : readings.map(({ value }) => value);
    if (texts.length !== labels.length) {
      throw faultIn(readings[0], `This trial needs ${count(labels.length)} values, not ${count(texts.length)}.`);
    }
    const values = texts.map((text, index) => within(readings[inOne ? 0 : index], () => parseNumber(text, labels[index])));
    if (expects === "gradient" && bench.named) {
      return Object.fromEntries(slopes.map((name, index) => [name, values[index]]));
    }
    return expects === "difference" ? values[0] : values;
  }

  const isEdited = ({ value, defaultValue }) => value.trim() !== defaultValue;
  const reallySet = (boxes, index) =>
    boxes.map((each, i) =>
      isEdited(each)
        ? within(each, () => parseSetting(parameters[i], each.value, each.ariaLabel, () => required(each, each.ariaLabel)))
        : points[index][i],
    );

  function quantity(name, i) {
    const read = (each) => (bench.limited.includes(name) ? required : optional)(each, each.ariaLabel) ?? null;
    return [name, metrics.map((boxes) => read(boxes[i]))];
  }

  const isOfPoints = expects === "y" && listed && !inOne;
  /** What was typed for a point's reading, or for each of its objectives. */
  const readAt = (index) => [readings[index], ...metrics[index].slice(0, bench.rest.length)].map(({ value }) => value.trim());
  const isAny = (test) => isOfPoints && points.some((_, index) => readAt(index).some(test));
  const isSpoilt = () => isAny(isFailure);
  const isBegun = () => isAny((text) => text && !isFailure(text));

  /** An entry for each point. One with no reading has failed, for this `reason` if there is one. */
  function apart(reason = null) {
    return readings.map((each, index) => {
      const point = asPoint(bench, reallySet(settings[index], index));
      const failed = readAt(index).find(isFailure) ?? (readAt(index).includes("") ? reason : null);
      if (failed) return { point, failed };
      const measured = metrics[index].map((box, i) => [bench.metrics[i], (i < bench.rest.length ? required : optional)(box, box.ariaLabel)]);
      return { point, y: required(each, labels[index]), metrics: Object.fromEntries(measured) };
    });
  }

  function read() {
    const result = { [expects]: reading() };
    if (settings.flat().some(isEdited)) result.points = settings.map(reallySet).map((values) => asPoint(bench, values));
    const measured = bench.metrics.map(quantity).filter(([, values]) => values.some((value) => value !== null));
    if (measured.length) result.metrics = Object.fromEntries(measured);
    return result;
  }

  return { labels, listed, inOne, shown, readings, settings, metrics, isEdited, isSpoilt, isBegun, read, apart, forget: () => draft.forget() };
}

/** The points, without digits far finer than they lie apart. */
function legible(points) {
  const spreads = points[0].map((_, column) => {
    const [least, most] = extent(points.map((point) => point[column]).filter(Number.isFinite));
    return most - least;
  });
  function tidy(value, spread) {
    if (typeof value !== "number" || Number.isInteger(value)) return value;
    // A value that is short once rid of binary dust may be a multiple of a resolution: keep it.
    const clean = Number(value.toPrecision(15));
    if (!(spread > 0) || clean === Number(value.toPrecision(11))) return clean;
    return Number(value.toPrecision(digitsFor(value, spread / 1000, 6)));
  }
  return points.map((point) => point.map((value, i) => tidy(value, spreads[i])));
}
