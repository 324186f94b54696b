// A workbook or a text file, as the cells that copying it would have given.

import { post } from "../api.js";
import { quoted } from "./cells.js";

const MOST_BYTES = 16 * 2 ** 20;
const [ZIP, OLD_EXCEL] = [[0x50, 0x4b, 3, 4], [0xd0, 0xcf, 0x11, 0xe0]];
const BYTE_ORDERS = { "utf-16le": [0xff, 0xfe], "utf-16be": [0xfe, 0xff] };

/** Each sheet's `name` and `text`. */
export async function sheetsOf(file) {
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is over 16 MiB. Copy the table to a file of its own.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const begins = (mark) => mark.every((byte, i) => bytes[i] === byte);
  if (begins(ZIP) || begins(OLD_EXCEL)) return workbook(file);
  const encoding = Object.keys(BYTE_ORDERS).find((each) => begins(BYTE_ORDERS[each])) ?? "utf-8";
  const text = decoded(bytes, encoding);
  if (text.includes("\0")) throw new Error(`${file.name} is neither a workbook nor text. Save it as .xlsx or CSV.`);
  return [{ name: file.name, text }];
}

function decoded(bytes, encoding) {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes); // as Excel saves CSV in the West
  }
}

async function workbook(file) {
  const url = await new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
  const { sheets } = await post("v1/workbook", { workbook: url.split(",").at(-1) }).catch((error) => {
    throw error.status === 403 && error.wantsToken
      ? new Error("A worker token cannot open a workbook. Paste its cells, or save it as CSV.")
      : error;
  });
  if (!sheets.length) throw new Error(`${file.name} has no visible sheet with anything in it.`);
  return sheets.map(({ name, rows }) => ({ name, text: rows.map((row) => row.map(quoted).join("\t")).join("\n") }));
}
