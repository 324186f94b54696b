// Cells for a spreadsheet's clipboard.

/** Rows to paste into a spreadsheet, which will run none of their text as a formula. */
export function joinCells(rows) {
  function written(value) {
    if (typeof value !== "string") return value ?? "";
    return quoted(value.replace(/^(?=\s*[=+\-@])/, "'").replace(/(?<=[,;\t]\s*)(?=[=+\-@])/g, "'"));
  }
  return rows.map((row) => `${row.map(written).join("\t")}\n`).join("");
}

const quoted = (text) => (/["\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
