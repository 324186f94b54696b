// Numbers and times as people read them, and numbers as people type them.

const LOCALE = "en-US";
const minus = (text) => text.replaceAll("-", "−");

export const count = (value) => value.toLocaleString(LOCALE);
export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
/** Of the budget, which a cheap run takes a fraction of. */
export const cost = (value) => value.toLocaleString(LOCALE, { maximumFractionDigits: value < 10 ? 2 : 1 });
export const capital = (text) => text[0].toUpperCase() + text.slice(1);

export function number(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= (digits > 6 ? 1e15 : 1e7))) {
    return minus(value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e"));
  }
  const whole = Math.floor(Math.log10(size || 1)) + 1;
  return minus(String(Number(value.toPrecision(Math.max(digits, whole)))));
}

/** The significant digits, `least` or more, that show a difference of `gap` in `value`. */
export function digitsFor(value, gap, least = 4) {
  const needed = Math.ceil(Math.log10(Math.abs(value / gap))) + 1;
  return Number.isFinite(needed) ? Math.min(Math.max(needed, least), 15) : least;
}

/** A value down to its error's second digit, and then " ± error" if that is known. */
export function estimate(value, error) {
  if (!(error > 0)) return [number(value), ""];
  error = Number(error.toPrecision(2));
  const place = (each) => Math.floor(Math.log10(Math.abs(each)));
  const digits = Math.min(Math.max(place(value) - place(error) + 2, 1), 15);
  const [text, decimals] = [number(value, digits), Math.min(digits - 1 - place(value), 1 - place(error))];
  const zeros = decimals > 0 && decimals < 13 && !text.includes("e"); // 85.00 ± 0.38, not 85
  return [zeros ? minus(value.toFixed(decimals)) : text, ` ± ${number(error, 2)}`];
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.round(seconds / 3600)} h`;
  return `${count(Math.round(seconds / 86400))} days`;
}

export function ago(timestamp) {
  const seconds = (Date.now() - Date.parse(timestamp)) / 1000;
  return seconds < 5 ? "just now" : `${duration(seconds)} ago`;
}

/** Read a typed number. A decimal comma is fine, unless it could be a thousands separator. */
export function parseNumber(text, label) {
  const typed = text.trim().replaceAll("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(typed)) {
    const [whole, decimal] = [typed.replace(",", ""), typed.replace(",", ".")];
    throw new Error(`${label}: “${typed}” could be ${whole} or ${decimal}. Type one of those.`);
  }
  const plain = typed.replace(",", ".");
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) || !Number.isFinite(Number(plain))) {
    throw new Error(`${label} needs a number such as 4.91${typed && `, not “${typed}”`}.`);
  }
  return Number(plain);
}

export const isFailure = (text) => /^fail/i.test(text.trim());

/** A point's [name, value] pairs, whether it is an array or an object. */
export function pairs(point) {
  return Array.isArray(point) ? point.map((value, i) => [`x[${i}]`, value]) : Object.entries(point);
}
