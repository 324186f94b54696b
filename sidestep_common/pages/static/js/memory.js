// Web storage, which a browser may forbid. Values then last until the page is closed.

function memory(kind) {
  const fallback = new Map();
  return {
    get(key) {
      try {
        return window[kind].getItem(`sidestep.${key}`);
      } catch {
        return fallback.get(key) ?? null;
      }
    },
    set(key, value) {
      fallback.set(key, value);
      try {
        if (value === null) window[kind].removeItem(`sidestep.${key}`);
        else window[kind].setItem(`sidestep.${key}`, value);
      } catch {
        // The fallback has it.
      }
    },
  };
}

export const thisTab = memory("sessionStorage");
export const thisBrowser = memory("localStorage");
