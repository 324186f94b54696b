// Keeping a page fresh without weighing on the server.

const EVERY_MS = 1000;
const LONGEST_MS = 15_000;
const PATIENCE_MS = 30_000;
// Rest this many times as long as fetching and drawing took: workers may share the machine.
const REST = 20;

/**
 * Call `load(signal)` again and again, one call at a time, and `show` what it returns. It rests
 * while the tab is hidden, and for good once `stop` aborts. Returns a function that loads now.
 */
export function poll({ load, show, fail, stop }) {
  let timer, current;
  let tookBefore = 0;

  async function refresh() {
    clearTimeout(timer);
    current?.abort();
    if (stop.aborted) return;
    const own = (current = new AbortController());
    const signal = AbortSignal.any([own.signal, stop, AbortSignal.timeout(PATIENCE_MS)]);
    const isStale = () => own.signal.aborted || stop.aborted;
    const started = performance.now();
    let rest = 2 * EVERY_MS;
    try {
      const data = await load(signal);
      if (isStale()) return;
      show(data);
      // One slow answer, as from a server that has just started, must not freeze the page.
      const took = performance.now() - started;
      rest = Math.min(Math.max(EVERY_MS, REST * Math.min(took, tookBefore)), LONGEST_MS);
      tookBefore = took;
    } catch (error) {
      if (isStale()) return;
      fail(error);
    }
    timer = setTimeout(() => document.hidden || refresh(), rest);
  }

  document.addEventListener("visibilitychange", () => document.hidden || refresh(), {
    signal: stop,
  });
  refresh();
  return refresh;
}
