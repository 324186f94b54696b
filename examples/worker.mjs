// A worker for Node 18 or later, with no packages:  node worker.mjs [STUDY]
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";

const { SIDESTEP_URL = "http://127.0.0.1:8000", SIDESTEP_TOKEN = "" } = process.env;
const study = `${SIDESTEP_URL}/v1/studies/${process.argv[2] ?? "from-node"}`;
const worker = `${hostname()}-${process.pid}`;

// Put your own measurement here.
function measure([gain, offset], seed) {
  const luck = seed / 2 ** 31 - 0.5;
  return (gain - 3 - luck) ** 2 + (offset + 1) ** 2;
}

// Any request can be repeated safely, so it is retried through a restart of the server.
async function call(method, path, body) {
  const headers = { authorization: `Bearer ${SIDESTEP_TOKEN}` };
  for (let attempt = 0; attempt < 8; attempt++) {
    const response = await fetch(study + path, { method, headers, body: JSON.stringify(body) })
      .catch((error) => console.error(`${error.cause ?? error}`));
    if (response?.ok) return response.json();
    if (response?.status < 500) throw new Error(await response.text());
    await sleep(1000 * 2 ** attempt);
  }
  throw new Error(`${study} is out of reach`);
}

await call("PUT", "", { x0: [1, 1], min: -5, max: 5, budget: 30, seed: 1 });

let reply = await call("POST", "/ask", { worker });
while (reply.status === "running" || reply.status === "waiting") {
  if (reply.status === "waiting") await sleep(1000 * reply.retry_after);
  const results = reply.trials.map(({ id, points, seed }) => ({
    trial: id,
    y: points.map((point) => measure(point, seed)),
  }));
  reply = await call("POST", "/tell", { results, ask: 1, worker });
}

const { status, recommendation } = await call("GET", "");
console.log(JSON.stringify({ status, recommendation }));
