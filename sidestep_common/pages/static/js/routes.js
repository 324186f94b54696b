// The page's own addresses. They live after the #, so the server needs only `/`.

const STUDY = "#/studies/";

export const studyLink = (name) => STUDY + encodeURIComponent(name);

/** The study that an address names, or null for the list. */
export function studyIn(hash) {
  if (!hash.startsWith(STUDY) || hash === STUDY) return null;
  const name = hash.slice(STUDY.length).replace(/\/$/, "");
  try {
    return decodeURIComponent(name);
  } catch {
    return name; // typed by hand, with a bare %
  }
}
