// Giving a table's rows to a study, so that none counts twice however often it is pasted.

import { asPoint, valuesAt } from "../settings/parameters.js";
import { readingsOf } from "./correct.js";

const PASTED = "pasted:";

export async function takeIn(bench, rows, replace) {
  const byTrial = Map.groupBy(rows.toSorted((a, b) => a.place - b.place), ({ trial }) => trial);
  const loose = (byTrial.get(null) ?? []).filter(({ waits }) => !waits);
  byTrial.delete(null);
  const complete = [...byTrial.values()].filter((each) => !each.some(({ waits }) => waits));
  const readings = await readingsOf(bench.name);
  const answered = new Set(readings.map(({ trial }) => trial));

  const told = complete.map((each) => ({ ...result(bench, each), correct: replace && answered.has(each[0].trial) }));
  const results = await atLines(bench.tell(told), complete.map(([first]) => first));
  // A trial with a failure is given up whole, but its other readings were honestly taken.
  const spared = complete.filter((each) => each.some(({ failed }) => failed)).flat().filter(({ failed }) => !failed);
  const { fresh, known } = identify(bench, [...loose, ...spared], readings, replace);
  const observed = await atLines(bench.observe(fresh.map((row) => observation(bench, row))), fresh);
  return {
    results,
    observations: [...observed, ...known.map(() => ({ outcome: "duplicate" }))],
    waiting: rows.filter(({ waits }) => waits).map(({ line }) => line),
  };
}

function result(bench, rows) {
  const [{ trial, metrics }, spoilt] = [rows[0], rows.find(({ failed }) => failed)];
  if (spoilt) return { trial, failed: `Point ${spoilt.place}: ${spoilt.failed}` };
  const columns = [...metrics.keys()].map((name) => [name, rows.map((row) => row.metrics.get(name))]);
  const said = (values) => values.some((value) => value !== null);
  const errors = rows.map(({ error }) => error);
  return {
    trial,
    y: rows.map(({ y }) => y),
    points: rows.map(({ values }) => asPoint(bench, values)),
    standard_error: said(errors) ? errors : undefined,
    metrics: Object.fromEntries(columns.filter(([, values]) => said(values))),
  };
}

function observation(bench, { values, y, failed, error, metrics, id, correct }) {
  const point = asPoint(bench, values);
  if (failed) return { point, failed, id, correct };
  const measured = Object.fromEntries([...metrics].filter(([, value]) => value !== null));
  return { point, y, standard_error: error, metrics: measured, id, correct };
}

/** A row is known by its content, wherever that came from. No reading serves two rows. */
function identify(bench, rows, readings, replace) {
  const where = (values) => JSON.stringify(values.map((x) => (typeof x === "number" ? x.toPrecision(6) : x)));
  const left = Map.groupBy(readings.filter(({ point }) => point), ({ point }) => where(valuesAt(bench, point)));
  function claim({ values }, fits) {
    const there = left.get(where(values)) ?? [];
    const index = there.findIndex(fits);
    return index < 0 ? null : there.splice(index, 1)[0];
  }

  const repeats = new Map();
  const named = rows.map((row) => {
    const content = `${where(row.values)}${row.y}`;
    repeats.set(content, (repeats.get(content) ?? 0) + 1);
    return { ...row, id: PASTED + digest(`${content}#${repeats.get(content)}`) };
  });
  const known = new Set(named.filter((row) => claim(row, ({ y }) => y === row.y)));
  const fresh = named.filter((row) => !known.has(row)).map((row) => {
    const old = replace && claim(row, ({ id }) => id.startsWith(PASTED));
    return old ? { ...row, id: old.id, correct: true } : row;
  });
  return { fresh, known: [...known] };
}

/** FNV-1a: the browser's own digests are offered only over HTTPS and on localhost. */
function digest(text) {
  const step = (hash, byte) => BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return new TextEncoder().encode(text).reduce(step, 0xcbf29ce484222325n).toString(16);
}

/** Outcomes, or a refusal, with the lines that they are about. */
async function atLines(request, rows) {
  try {
    return (await request).map((outcome, i) => ({ ...outcome, place: `Line ${rows[i].line}` }));
  } catch (error) {
    const row = rows[error.field?.match(/^\w+\[(\d+)\]/)?.[1]];
    throw row ? new Error(`Line ${row.line}: ${error.message}`) : error;
  }
}
