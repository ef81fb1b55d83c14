// The two tools that come with stored files.
import { BridgeError } from "../../base/error.ts";
import { logLine } from "../../call/log.ts";
import { integer, optional, text } from "./fields.ts";
import { builtIn, type Invocation, LOOKS_ONLY } from "./tool.ts";

function storing({ context: { egress, files } }: Invocation) {
  if (files) return { egress, files };
  throw new BridgeError("invalid_option", "This connection has no stored files.");
}

const readFileTool = builtIn({
  name: "read_file",
  description:
    'Read a result\'s text or JSON file without calling the API again. Any call takes _save: "name.ext" to store its body instead of showing it; a list under .csv becomes a table.',
  input: {
    id: text(),
    _select: optional(text("JMESPath. Text is a list of lines: [?contains(@, 'word')]")),
    offset: optional(integer("In bytes", { minimum: 0 })),
  },
  annotations: LOOKS_ONLY,
  async run({ id, _select, offset = 0 }, invocation) {
    const { readFile } = await import("../../call/files/read-file.ts");
    const { connection, context } = invocation;
    const data = await readFile(storing(invocation), { id, select: _select || undefined, offset }, connection.maxChars);
    logLine(
      context.egress,
      "call",
      { operation: "read_file", role: connection.setup.sources[0]?.role },
      { status: 200 },
    );
    return { data };
  },
});

const requestUpload = builtIn({
  name: "request_upload",
  description:
    'Get a link at which the person uploads a file. Give them the url (or PUT the bytes to it), then pass {"file": id} wherever an operation takes a file. The id of a result\'s file goes the same way.',
  input: {},
  annotations: LOOKS_ONLY,
  async run(_args, invocation) {
    const { connection, context } = invocation;
    const data = await (await storing(invocation).files()).expect();
    logLine(
      context.egress,
      "call",
      { operation: "request_upload", role: connection.setup.sources[0]?.role },
      { status: 200 },
    );
    return { data: { ...data, hint: `Give the person the url. In a shell: curl -T <file> ${data.url}/` } };
  },
});

export const FILE_TOOLS = [readFileTool, requestUpload];
