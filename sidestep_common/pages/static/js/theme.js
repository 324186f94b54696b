// Light or dark: the system's choice, until the reader makes another.

import { thisBrowser } from "./memory.js";

export function followTheme(toggle) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const preferred = () => (system.matches ? "dark" : "light");
  const other = () => ((thisBrowser.get("theme") ?? preferred()) === "dark" ? "light" : "dark");

  function apply() {
    document.documentElement.dataset.theme = thisBrowser.get("theme") ?? "system";
    toggle.textContent = other() === "dark" ? "Dark" : "Light";
    toggle.setAttribute("aria-label", `${toggle.textContent} theme`);
  }

  toggle.onclick = () => {
    thisBrowser.set("theme", other() === preferred() ? null : other());
    apply();
  };
  system.onchange = apply;
  apply();
}
