// Runs in workerd: the app behind a mounted bridge. The last step of a path names its answer, and any other is echoed.

const bytes = (text) => new TextEncoder().encode(text);
const typed = (type, body, more) => new Response(body, { headers: { "content-type": type, ...more } });
const json = (body, more) => typed("application/json", body, more);
const packed = (text) => new Response(text).body.pipeThrough(new CompressionStream("gzip"));
const PRIVATE = "password of the database";
const MIB = new Uint8Array(2 ** 20).fill(97);

/** Gives `chunks`, and then does what `end` does. */
const streamOf = (chunks, end, seen) =>
  new ReadableStream({
    pull: (controller) => (chunks.length > 0 ? controller.enqueue(chunks.shift()) : end(controller)),
    cancel: () => void seen?.ended.push("stream"),
  });
const never = () => new Promise(() => {});
const close = (controller) => controller.close();
const fail = () => {
  throw new Error(PRIVATE);
};

const ANSWERS = {
  stream: () => json(streamOf([bytes('{"a":'), new Uint8Array(), bytes("1}").buffer], close)),
  endless: ({ seen }) => typed("text/event-stream", streamOf([bytes("data: 1\n\n")], never, seen)),
  stalled: ({ seen }) => json(streamOf([bytes('{\n "a": {}\n')], never, seen)),
  huge: ({ seen }) =>
    typed(
      "text/plain",
      streamOf([], (controller) => controller.enqueue(MIB), seen),
      { "content-length": "5" },
    ),
  hang({ request, seen }) {
    request.signal.addEventListener("abort", () => seen.ended.push("request"));
    return never();
  },
  listens({ request, seen }) {
    request.signal.addEventListener("abort", () => seen.ended.push("answered request"));
    return json("{}");
  },
  empty: () => new Response(null, { status: 204 }),
  same: () => new Response(null, { status: 304, headers: { etag: '"v1"' } }),
  short: () => json('{"a":1}', { "content-length": "2" }),
  long: () => json('{"a":1}', { "content-length": "99999999" }),
  packed: () => json(packed('{"a":1}'), { "content-encoding": "gzip" }),
  "to-pack": () => json('{"a":1}', { "content-encoding": "gzip" }),
  throws: fail,
  "throws-credential"({ request }) {
    throw new Error(`Refused ${request.headers.get("authorization")}`);
  },
  breaks: () => json(streamOf([bytes("{")], fail)),
  "no-bytes": () => json(streamOf([{ PRIVATE }], close)),
  nothing: () => undefined,
  "network-error": () => Response.error(),
  async used() {
    const response = json("{}");
    await response.text();
    return response;
  },
  moved: ({ url }) => new Response(null, { status: 302, headers: { location: url.searchParams.get("to") } }),
  start: () => new Response(null, { status: 202, headers: { location: "/v1/job" } }),
  job: () => Response.json({ status: "succeeded", total: 3 }),
  list({ url }) {
    const page = Number(url.searchParams.get("page") ?? 1);
    const next = url.searchParams.get("next") ?? `/v1/list?page=${page + 1}`;
    return json(`[{"id":${page}}]`, page < 3 ? { link: `<${next}>; rel="next"` } : {});
  },
  json: async ({ request }) => Response.json(await request.json()),
  async form({ request }) {
    const read = async ([name, value]) => [name, typeof value === "string" ? value : { file: await value.text() }];
    return Response.json(Object.fromEntries(await Promise.all([...(await request.formData())].map(read))));
  },
  orders: () => Response.json({ id: 7, iban: "DE02120300000000202051" }),
  token: ({ seen }) => Response.json({ access_token: `minted-Zk7Qw2Lm9Xv4-${seen.id}`, expires_in: 3600 }),
  file: ({ url, files }) => Response.json(files[url.searchParams.get("name")]),
  handed({ env, ctx, seen }) {
    ctx.waitUntil(scheduler.wait(1).then(() => seen.ended.push("background")));
    return Response.json({ region: env.REGION });
  },
};

export const appOf = (seen, files) => (request, env, ctx) => {
  const url = new URL(request.url);
  const headers = Object.fromEntries(request.headers);
  seen.calls.push({ method: request.method, url: request.url, headers });
  const answer = ANSWERS[url.pathname.split("/").at(-1)] ?? (() => Response.json({ headers }));
  return answer({ request, url, env, ctx, seen, files });
};
