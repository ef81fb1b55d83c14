// The least that any bridge must do: read the request, fetch, parse the reply, answer. No protocol, checks or redaction.
export default {
  async fetch(request) {
    const { id, method } = await request.json();
    const options = new URL(request.url).searchParams;
    const parsed = await (await fetch(options.get(method === "tools/call" ? "base_url" : "spec")))
      .text()
      .then(JSON.parse);
    const text = method === "tools/call" ? JSON.stringify(parsed).slice(0, 50_000) : "";
    return Response.json({ jsonrpc: "2.0", id, result: { content: [{ type: "text", text }] } });
  },
};
