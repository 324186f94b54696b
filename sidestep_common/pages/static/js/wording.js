// The server words its refusals and remedies for programs. This words them for people.

const PATH = String.raw`\b(?:parameters|add|entries|results|observations|constraints)\[\d+\]`;
const TERMS = {
  min: "Min",
  max: "Max",
  start: "Start",
  step: "Resolution",
  max_move: "Largest move",
  lease_seconds: "Lease seconds",
  theta: "θ",
  x0: "the start",
  int: "integer",
  log: "log-scale",
  bool: "true-or-false",
  a: "a",
  c: "c",
};
const PHRASES = [
  [/send the right one with "correct": true/, "correct it"],
  [/Send "correct": true to replace it, or use a new id/, "Correct it to replace it"],
  [/`rewind` to entry (\d+) of the history/, "rewind to just after result $1"],
  [/, or stop now by setting `status` to "finished"/, ", or pause the study"],
  [/^Study (.+) was created with .*$/s, "There is already a study named $1, with other settings. Choose another name."],
  [/ Create it with PUT.*$/s, " It may have been deleted."],
  [/ Nothing was acknowledged: send the same request again\./, " Nothing was recorded. Try again."],
  [/ Nothing in this request was recorded\./, ""],
  [/, or raise SIDESTEP_\w+/, ""],
  [/ \(PATCH [^)]*\)| with PATCH/g, ""],
  [/\bSend\b/g, "Give"],
  [/\bnull\b/g, "blank"],
];

const term = (name) => TERMS[name] ?? name.replaceAll("_", " ");

/** What the server put in backticks is a setting's name, unless it is a command or an example. */
export function forPeople(text) {
  return PHRASES.reduce((said, [from, to]) => said.replace(from, to), text)
    .replace(new RegExp(`\`?${PATH}\\.?([\\w.]*)(?:\\[\\d+\\])?\`?`, "g"), (_, rest) => term(rest || "This one"))
    .replace(/`(?:gains\.)?(\w+)`/g, (_, name) => term(name));
}

/** A refusal that begins with its `field`, which people know by `label`. */
export function labelled(text, field, label) {
  const prefix = [`\`${field}\` `, `${field} `].find((each) => text.startsWith(each));
  return prefix ? `${label} ${forPeople(text.slice(prefix.length))}` : forPeople(text);
}
