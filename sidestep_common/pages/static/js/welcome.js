// What an empty server shows: the ways to begin.

import { serverUrl, token } from "./api.js";
import { createStudy } from "./settings/create.js";
import { h } from "./dom.js";
import { copy } from "./saving.js";
import { button, toast } from "./widgets.js";

export function welcome() {
  const url = serverUrl();
  return h(
    "section.stack.welcome",
    h("h1", "No studies yet"),
    h(
      "p.muted",
      "Sidestep proposes settings, you measure them, and it walks towards the best. ",
      "Begin in any of these ways, and the study will appear here.",
      token.get() ? [" Set ", h("code", "SIDESTEP_TOKEN"), " wherever you run these."] : null,
    ),
    way("Watch a demo", "It tunes a simulated production line.", [
      command(`sidestep demo --url ${url}`),
    ]),
    way("Tune a program", "List name, start, min and max in a sheet. The program prints a number.", [
      command(`sidestep run first --params params.csv --budget 400 --url ${url} -- ./sim {gain}`),
    ]),
    way("Tune a Python function", "It stays in your process: only points and readings travel.", [
      command(python(url)),
    ]),
    way("Measure by hand", "Name the parameters here, then type in each reading.", [
      button("New study", createStudy, ".primary"),
    ]),
  );
}

const python = (url) => `from client import Client

with Client("${url}") as client:
    study = client.study("bowl", x0=[1.0, 1.0], budget=200)
    study.optimize(lambda x: (x[0] - 2) ** 2 + x[1] ** 2)`;

const way = (title, text, content) =>
  h("section.card.stack", h("div", h("h2", title), h("p.muted", text)), content);

function command(text) {
  const take = () => copy(text).then(() => toast("Copied."));
  return h("div.command", h("pre", text), button("Copy", take, ".quiet"));
}
