// Getting things out of the page: to the clipboard, or to a file.

import { request, token } from "./api.js";
import { h } from "./dom.js";

export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // Browsers offer that only over HTTPS and on localhost.
    const focused = document.activeElement;
    const area = document.body.appendChild(h("textarea.unseen", { readonly: true }, text));
    area.select();
    const copied = document.execCommand("copy");
    area.remove();
    focused?.focus();
    if (!copied) throw new Error("This browser would not let the page copy.");
  }
}

export function save(filename, content) {
  const href = URL.createObjectURL(new Blob([content]));
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A link streams straight to disk, but cannot carry a token. */
export async function download(filename, path) {
  if (token.get()) save(filename, await (await request(path)).blob());
  else h("a", { href: path, download: filename }).click();
}
