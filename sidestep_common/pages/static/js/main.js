// Shows the page that the address names, and what stands in its way.

import { token } from "./api.js";
import { h } from "./dom.js";
import { listPage } from "./list.js";
import { poll } from "./poll.js";
import { studyIn } from "./routes.js";
import { studyPage } from "./study/page.js";
import { followTheme } from "./theme.js";
import { tokenPrompt } from "./token.js";

const main = document.querySelector("main");
const trouble = document.getElementById("trouble");
const forget = document.getElementById("forget-token");
let visit;

function open() {
  visit?.abort();
  visit = new AbortController();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  main.replaceChildren();
  trouble.hidden = true;
  forget.hidden = !token.get();

  const name = studyIn(location.hash);
  document.title = name === null ? "Sidestep" : `${name} · Sidestep`;
  const context = { refresh: () => refresh(), stop: visit.signal };
  const page = name === null ? listPage(context) : studyPage(name, context);
  const refresh = poll({
    stop: visit.signal,
    load: page.load,
    show(data) {
      trouble.hidden = true;
      if (!page.root.isConnected) main.replaceChildren(page.root);
      page.show(data);
    },
    fail: (error) => explain(error, name),
  });
}

function explain(error, name) {
  trouble.hidden = error.wantsToken || error.status === 404;
  if (error.wantsToken) {
    visit.abort();
    main.replaceChildren(tokenPrompt(error, open));
    main.querySelector("input").focus();
  } else if (error.status === 404) {
    if (!main.querySelector(".missing")) main.replaceChildren(missing(name));
  } else {
    const message = `${error.message} What you see may be out of date. Trying again…`;
    if (trouble.textContent !== message) trouble.textContent = message;
  }
}

const missing = (name) =>
  h(
    "div.stack.welcome.missing",
    h("h1", "No such study"),
    h("p", "Nothing here is named “", h("span.name", name), "”. It will appear once it is created."),
    h("p", h("a", { href: "#/" }, "See all studies")),
  );

forget.onclick = () => {
  token.set(null);
  open();
};
addEventListener("hashchange", () => {
  open();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
followTheme(document.getElementById("theme"));
open();
