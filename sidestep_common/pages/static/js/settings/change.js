// Changing a study in mid-run. Only what was edited is sent, so that others' changes stand.

import { send } from "../api.js";
import { standsFor, within } from "../dialogs/complaints.js";
import { field, input, openDialog, optional, required, select } from "../dialogs/dialog.js";
import { h } from "../dom.js";
import { typed, written } from "../values.js";
import { heads, toast } from "../widgets.js";
import { DECLARED } from "./declared.js";
import { definitions } from "./definitions.js";
import { spentText } from "./extend.js";
import { parseSetting, wholeStudy } from "./parameters.js";

const GAINS = { a: "Gain a", c: "Gain c", A: "A", alpha: "α", gamma: "γ" };
const isEdited = (box) => box.value.trim() !== box.defaultValue;

export async function changeSettings(overview, refresh) {
  const study = await wholeStudy(overview.name);
  const plain = DECLARED.filter(({ changes }) => changes).map((each) => plainEditor(each, study));
  const gains = gainsEditor(study);
  const table = parameterEditor(study, new Set(overview.parameters.rows.map(({ name }) => name)));
  const added = definitions(0, study.parameters);

  async function submit() {
    const change = { ...gains.read(), ...table.read() };
    for (const { write } of plain) write(change);
    const add = await added.read((index) => [`add[${index}]`, `parameters[${study.parameters.length + index}]`]);
    if (add.length) change.add = add;
    if (Object.keys(change).length) {
      await send("PATCH", study.name, change);
      toast("The settings are changed.");
    }
    dialog.close();
    refresh();
  }

  const dialog = openDialog({
    title: "Settings",
    wide: true,
    confirm: "Change",
    submit,
    body: [
      h("div.fields", plain.map(({ root }) => root), field("Gains", gains.mode)),
      [gains.root, table.root, added.root],
      h("p.muted", "What was learnt is kept. Earlier readings count as taken at an added parameter's start."),
    ],
  });
}

function plainEditor({ name, answers, hint, meaning, removable }, study) {
  const { settings } = study;
  const [label, now] = [name[0].toUpperCase() + name.slice(1).replaceAll("_", " "), String(settings[name] ?? "")];
  const box = standsFor(answers ? select(answers) : input(hint), name);
  box.value = now;

  function write(change) {
    if (box.value.trim() === now) return;
    if (!box.value.trim() && removable) change.unset = [...(change.unset ?? []), name];
    else change[name] = answers ? box.value : required(box, label);
  }

  return { write, root: field(label, box, name === "budget" ? `${spentText(study)}.` : meaning) };
}

/** Explicit gains begin as those in force. One that differs between parameters stays unless it is typed over. */
function gainsEditor({ settings, gains: inForce }) {
  const automatic = settings.gains === "auto";
  const known = (automatic ? inForce : settings.gains) ?? {};
  const isShared = (key) => typeof known[key] !== "object" || known[key] === null;
  const boxes = Object.keys(GAINS).map((key) => [key, isShared(key) ? input(null, known[key]) : input("as they are")]);
  for (const [key, box] of boxes) standsFor(box, `gains.${key}`);
  const mode = standsFor(select({ auto: "Automatic", explicit: "Explicit" }), "gains");
  const root = h("div.fields.narrow", boxes.map(([key, box]) => field(GAINS[key], box)));
  mode.value = automatic ? "auto" : "explicit";
  mode.onchange = () => (root.hidden = mode.value === "auto");
  mode.onchange();

  function read() {
    if (mode.value === "auto") return automatic ? {} : { gains: "auto" };
    if (!automatic && !boxes.some(([, box]) => isEdited(box))) return {};
    const value = ([key, box]) => [key, optional(box, GAINS[key]) ?? (isShared(key) ? undefined : known[key])];
    return { gains: Object.fromEntries(boxes.map(value)) };
  }

  return { mode, root, read };
}

function parameterEditor({ parameters, named }, shown) {
  const rows = parameters.flatMap((parameter, index) => {
    if (!shown.has(parameter.name)) return [];
    const { name, min, max, fixed, start, choices, type } = parameter;
    function box(label, placeholder, value) {
      const key = label.split(" ")[0].toLowerCase();
      const paths = [`${key}.${name}`, `${key}[${index}]`, `parameters[${index}].${key}`];
      return standsFor(input(placeholder, value, `${label} of ${name}`), ...paths, ...(key === "fixed" ? [] : [`parameters[${index}]`]));
    }
    const bounds = choices || type === "bool" ? {} : { min: box("Min", "none", min), max: box("Max", "none", max) };
    return [{ parameter, index, ...bounds, fixed: box("Fixed value", "free", fixed ? typed(parameter, start) : null) }];
  });

  function value({ parameter, ...boxes }, key) {
    const [box, label] = [boxes[key], boxes[key].ariaLabel];
    if (!box.value.trim()) return null;
    // A null would free it, so that choice goes as text.
    return within(box, () => parseSetting(parameter, box.value, label, () => optional(box, label))) ?? "null";
  }

  function read() {
    const change = {};
    for (const key of ["min", "max", "fixed"]) {
      const edited = rows.filter((row) => row[key] && isEdited(row[key]));
      if (!edited.length) continue;
      if (named || key === "fixed") {
        change[key] = Object.fromEntries(edited.map((row) => [row.parameter.name, value(row, key)]));
      } else {
        change[key] = parameters.map((each) => each[key]);
        for (const row of edited) change[key][row.index] = value(row, key);
      }
    }
    return change;
  }

  const line = ({ parameter: { name, choices }, min, max, fixed }) =>
    h(
      "tr",
      h("th.name", { scope: "row" }, name),
      min ? [h("td", { "data-label": "Min" }, min), h("td", { "data-label": "Max" }, max)] : h("td.muted.name", { colspan: 2 }, choices?.map(written).join(" | ") ?? "true | false"),
      h("td", { "data-label": "Fixed at" }, fixed),
    );
  const root = [
    h("div.scrolling", h("table.entries.cards", heads(["Parameter", "Min", "Max", "Fixed at"], 4), h("tbody", rows.map(line)))),
    rows.length < parameters.length &&
      h("p.muted", "These are the parameters on the page. For others, turn it or search it first."),
  ];
  return { root, read };
}
