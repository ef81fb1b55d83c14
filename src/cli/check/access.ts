// Whether the Worker refuses a request without a token, and lets the token in.
import { isLoopbackHost } from "../../http/addresses.ts";
import { Pong, ResourceMetadata, ServerMetadata } from "./answers.ts";
import { GIVE_TOKEN, refusalIn, unexpected } from "./explain.ts";
import { type Finding, failed, Obstacle, ok, warning } from "./finding.ts";
import { type RemoteWorker, read } from "./remote-worker.ts";

const wrongToken = () =>
  new Obstacle("The Worker does not accept the token.", `${GIVE_TOKEN} A new secret can take a moment to apply.`);

export async function* checkAccess(worker: RemoteWorker): AsyncGenerator<Finding> {
  const anonymous = await worker.rpc("ping");
  if (anonymous.status !== 401) {
    read(anonymous, Pong);
    return yield* checkOpenWorker(worker);
  }
  const refusal = refusalIn(anonymous);
  if (!refusal) throw unexpected(anonymous);
  if (refusal.message.includes("no access token yet")) {
    throw new Obstacle(
      "ACCESS_TOKENS is not set, so the Worker serves nobody.",
      "Set it to a long random value with: npx wrangler secret put ACCESS_TOKENS",
    );
  }
  yield ok("A request without a token is refused.");
  const metadataUrl = /resource_metadata="([^"]*)"/.exec(anonymous.headers.get("www-authenticate") ?? "")?.[1];
  if (metadataUrl !== undefined) yield await checkOAuth(worker, metadataUrl);

  const { token } = worker.address;
  if (!token) throw new Obstacle("The Worker needs an access token, and none was given.", GIVE_TOKEN);
  worker.headers.authorization = `Bearer ${token}`;
  const reply = await worker.rpc("ping");
  if (reply.status === 401) throw wrongToken();
  read(reply, Pong);
  yield ok("The token is accepted.");
}

async function* checkOpenWorker(worker: RemoteWorker): AsyncGenerator<Finding> {
  const { origin, token } = worker.address;
  yield isLoopbackHost(new URL(origin).hostname)
    ? ok("No token is needed, and the Worker is on loopback.")
    : warning(
        "The Worker is open to all: it serves a request without a token.",
        "Unless that is meant, remove ACCESS=public.",
      );
  if (!token) return;
  // An open Worker takes an Authorization header that it does not know for the API's, and would pass it on.
  worker.headers["x-api-key"] = token;
  // It also serves a wrong token as it serves a stranger. Only asking for a named API tells the two apart.
  const reply = await worker.inspect("/specspan-check");
  if (refusalIn(reply)?.message.includes("need an access token")) throw wrongToken();
  if (reply.status !== 422 && reply.status !== 200) throw unexpected(reply);
  yield ok("With the token, the Worker's secrets and named APIs may be used.");
}

/** Plain tokens work whatever the metadata says, so the other checks go on after a fault here. */
async function checkOAuth(worker: RemoteWorker, metadataUrl: string): Promise<Finding> {
  const { origin } = worker.address;
  const isOwn = (url: string) => url === origin || url.startsWith(`${origin}/`);
  const fault = (cause: string) =>
    failed(
      `OAuth clients cannot sign in. ${cause}`,
      "Let /.well-known/, /authorize and /oauth/ reach the Worker, with the host and scheme that the client used.",
    );
  if (!isOwn(metadataUrl)) return fault("The challenge names metadata at another origin.");
  try {
    const { resource, authorization_servers } = read(
      await worker.get(metadataUrl.slice(origin.length)),
      ResourceMetadata,
    );
    const server = read(await worker.get("/.well-known/oauth-authorization-server"), ServerMetadata);
    const urls = [
      resource,
      server.issuer,
      server.authorization_endpoint,
      server.token_endpoint,
      server.registration_endpoint,
    ];
    if (!urls.every(isOwn) || !authorization_servers.includes(server.issuer)) {
      return fault("The metadata names another origin.");
    }
    if (!server.code_challenge_methods_supported.includes("S256")) return fault("The metadata does not offer PKCE.");
    return ok("The OAuth metadata names this Worker, with client registration and PKCE.");
  } catch (error) {
    if (error instanceof Obstacle) return fault(`The metadata cannot be read. ${error.message}`);
    throw error;
  }
}
