// Cells as a spreadsheet puts them on the clipboard, or as a CSV file holds them.

import { parseNumber } from "../format.js";

const MOST_CHARACTERS = 2_000_000;

/** The rows that are not empty, each with its `line` and its `cells`. */
export function splitCells(pasted) {
  if (pasted.length > MOST_CHARACTERS) throw new Error("That is too much at once. Split it into parts.");
  const text = pasted.replace(/[\ufeff\u200b]/g, "").replace(/\r\n?/g, "\n");
  const lines = text.split("\n");
  const most = (mark) => lines.filter((line) => line.includes(mark)).length > lines.filter(Boolean).length / 2;
  const mark = text.includes("\t") ? "\t" : most(";") ? ";" : ",";
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^${mark}\n]*))(${mark}|\n|$)`, "gy");
  const rows = [{ line: 1, cells: [] }];
  for (const [, inQuotes, plain, end] of text.matchAll(cell)) {
    rows.at(-1).cells.push(unescaped((inQuotes?.replaceAll('""', '"') ?? plain).trim()));
    if (end === "\n") rows.push({ line: rows.length + 1, cells: [] });
  }
  return { rows: rows.filter(({ cells }) => cells.some(Boolean)), mark };
}

/** Rows to paste into a spreadsheet, which will run none of their text as a formula. */
export function joinCells(rows) {
  function written(value) {
    if (typeof value !== "string") return value ?? "";
    return quoted(value.replace(/^(?=\s*[=+\-@])/, "'").replace(/(?<=[,;\t]\s*)(?=[=+\-@])/g, "'"));
  }
  return rows.map((row) => `${row.map(written).join("\t")}\n`).join("");
}

export const quoted = (text) => (/["\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
const unescaped = (text) => text.replace(/(?<=^|[,;\t]\s*)'(?=\s*[=+\-@])/g, "");

export const isBlank = (cell) => /^(|[-–—]|#?n\/?a|nan)$/i.test(cell);
export const looksNumeric = (cell) => /^[+\-−]?[.,]?\d[\d.,'’\s]*(e[+\-−]?\d+)?\s*%?$/i.test(cell);

/** Reads numbers. Whether 1,234 is a thousand or one and a bit is settled by the other `cells`. */
export function numberReader(cells) {
  const isDoubtful = (cell) => /^[+\-−]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell);
  const clear = cells.filter((cell) => looksNumeric(cell) && !isDoubtful(cell));
  const marks = new Set(clear.map((cell) => cell.match(/([.,])\d*(e.*)?$/i)?.[1]).filter(Boolean));
  const grouping = marks.size === 1 && (marks.has(",") ? "\\." : ",");
  const grouped = new RegExp(`^[+\\-−]?[1-9]\\d{0,2}([\\s'’${grouping || ""}]\\d{3})+(?!\\d)`);
  return (cell, label) => {
    if (cell.endsWith("%")) {
      throw new Error(`${label}: “${cell}” could be a percentage or a fraction. Format it as a plain number.`);
    }
    const plain = cell.replace(grouped, (digits) => digits.replace(/[^\d+\-−]/g, ""));
    return parseNumber(grouping ? plain.replace(",", ".") : plain, label);
  };
}
