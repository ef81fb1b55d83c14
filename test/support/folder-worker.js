// Runs in workerd. GET opens a path of the local folder, and PUT stores a file.
import { chunksOf, collect } from "../../src/base/streams.ts";
import { FileStore } from "../../src/files/file-store.ts";

export { StoredFile } from "../../src/files/file-object.ts";

export default {
  async fetch(request, env) {
    const { origin, searchParams } = new URL(request.url);
    const { path, start = 0, end = Infinity, name, isSaved } = Object.fromEntries(searchParams);
    const store = new FileStore(env.FILES, "caller", origin, env);
    try {
      if (name) return Response.json(await store.put({ name, type: "text/csv", isSaved }, chunksOf(request.body)));
      const file = await store.openPath(path);
      const bytes = await collect(file.chunks(Number(start), Number(end)), file.bytes);
      return new Response(bytes, { headers: { file: JSON.stringify(file) } });
    } catch (error) {
      return Response.json(error, { status: 400 });
    }
  },
};
