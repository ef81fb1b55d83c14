import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf, Failure } from "./failure.ts";

export const LOOPBACK = "127.0.0.1";

/** Serves on loopback alone. Port 0 is any free one. */
export async function listen(listener: RequestListener, port = 0) {
  const server = createServer(listener);
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    const cause = codeOf(error) === "EADDRINUSE" ? "is in use. Stop what uses it, or" : "cannot be opened, so";
    throw new Failure(`Port ${port} ${cause} choose another with --port.`);
  }
  const close = async () => {
    server.closeAllConnections();
    await once(server.close(), "close");
  };
  return { origin: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`, close };
}
