// Asking for the token.

import { token } from "./api.js";
import { field } from "./dialogs/dialog.js";
import { h } from "./dom.js";

export function tokenPrompt(refusal, retry) {
  const input = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const complaint =
    refusal.status === 401 ? "That token is wrong, or was revoked." : refusal.message;

  function onsubmit(event) {
    event.preventDefault();
    token.set(input.value.trim());
    retry();
  }

  return h(
    "form.card.stack.welcome",
    { onsubmit },
    h("h1", "This server needs a token"),
    h(
      "p.muted",
      ["Enter the server’s ", h("code", "SIDESTEP_TOKEN"), ", or a study’s worker token. "],
      "It is kept until you close this tab.",
    ),
    token.get() ? h("p.notice.error", { role: "alert" }, complaint) : null,
    field("Token", input),
    h("button.primary", "Continue"),
  );
}
