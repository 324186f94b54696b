// The server words its refusals and remedies for programs. This words them for people.

const PATH = /`?\b(?:parameters|add|entries|results|observations)\[\d+\]\.?([\w.]*)(?:\[\d+\])?`?/g;
const TERMS = {
  min: "Min",
  max: "Max",
  start: "Start",
  step: "Resolution",
  max_move: "Largest move",
  lease_seconds: "Lease seconds",
  max_failures: "Max failures",
  second_order: "second order",
  scale: "`scale`", // the page has no box for it
  theta: "θ",
  x0: "the start",
  int: "integer",
  log: "log-scale",
  bool: "true-or-false",
  float: "Real",
  a: "gain a",
  c: "gain c",
  alpha: "α",
  gamma: "γ",
  direction: "the goal",
  limits: "Limits",
  constraints: "Constraints",
  fixed: "Fixed",
  objectives: "Objectives",
  instances: "Instances",
  forbidden: "Forbidden",
  levels: "Levels",
  when: "“Only when”",
  stop_at: "“Stop at”",
  exact: "“exact readings”",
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
  [/set "fixed": true/, "mark it as fixed"],
  [/,? or "gains": "auto"/, ", or neither"],
  [/"gains": "auto"/, "automatic gains"],
  [/(with|use) "tracking": true/, "$1 a best point that may move"],
  [/Create one with "model": true/, "Create one that is"],
  [/`model` is false\. Set it to "auto"/, "“Steer by a model” is off. Make it automatic"],
  [/"direction": "maximize"/, "the goal Maximize"],
  [/"feedback": "difference"/, "readings that are differences"],
  [/Leave out `gains`/, "Leave the gains blank"],
  [/(?:set|use) "(?:algorithm|type)": "(\w+)"/, "choose $1"],
  [/, like \[".*?"\]/, ""],
  [/Have the worker report that quantity as a metric, and bound it with `limits`/, "Measure that quantity, and put it under Limits"],
  [/Report it among the `metrics` of each point/, "Report it with each reading"],
  [/^`constraints\[(\d+)\][\w.]*`/, (_, index) => `Constraint ${Number(index) + 1}`],
  [/^`?limits\.(.+?)(?:\.(min|max))?`? /, (_, name, end) => `The ${{ min: "lower ", max: "upper " }[end] ?? ""}limit on ${name} `],
  [/\bSend\b/g, "Give"],
  [/\bnull\b/g, "blank"],
];

const term = (name) => (Object.hasOwn(TERMS, name) ? TERMS[name] : name);

/** What the server put in backticks is a setting's name, unless it is a command or an example. */
export function forPeople(text) {
  return PHRASES.reduce((said, [from, to]) => said.replace(from, to), text)
    .replace(PATH, (_, rest) => term(rest.replace(/^point\./, "") || "This one"))
    .replace(/(?<!mean )`(?:gains\.)?(\w+)`/g, (_, name) => term(name));
}

/** A refusal that begins with its `field`, which people know by `label`. */
export function labelled(text, field, label) {
  const prefix = [`\`${field}\` `, `${field} `].find((each) => text.startsWith(each));
  return prefix ? `${label} ${forPeople(text.slice(prefix.length).replace(/^\(.*?\) /, ""))}` : forPeople(text);
}
