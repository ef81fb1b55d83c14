// The least that a walk and a bulk edit must do: fetch, and parse each reply. No checks, credentials, redaction or log.
const jobs = {
  async listRows(api, { _pages }) {
    let sum = 0;
    for (let page = 1; page <= _pages; page++) {
      const { rows } = await (await fetch(`${api}/rows?page=${page}`)).json();
      for (const { id } of rows) sum += id;
    }
    return { body: sum };
  },
  async editRow(api, { body, _each }) {
    const waiting = _each.values();
    const work = async () => {
      for (const { id } of waiting) {
        await (await fetch(`${api}/rows/${id}`, { method: "PATCH", body: JSON.stringify(body) })).json();
      }
    };
    await Promise.all(Array.from({ length: 5 }, work));
    return { succeeded: _each.length };
  },
};

export default {
  async fetch(request) {
    const { id, params } = await request.json();
    const structuredContent = await jobs[params.name](
      new URL(request.url).searchParams.get("base_url"),
      params.arguments,
    );
    return Response.json({ jsonrpc: "2.0", id, result: { content: [], structuredContent } });
  },
};
