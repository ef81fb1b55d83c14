import { expect, test } from "vitest";
import { requestTokens } from "../../src/http/token-client.ts";

const GOOD = [200, { access_token: "good-0123456789" }];
const [CODE, PASSWORD] = [{ code: "code-1" }, { username: "robot", password: "wrong" }];

/** A client whose server gives `replies` in turn, and then a token. `kinds` has how each request held the secret. */
function clientWith(replies, more) {
  const [kinds, hidden] = [[], []];
  const post = async (_url, headers, body) => {
    const [status, reply] = replies[kinds.length] ?? GOOD;
    kinds.push(
      headers.authorization
        ? "basic"
        : body.includes("client_secret=s3")
          ? "form"
          : JSON.parse(body).client_secret && "json",
    );
    return { status, text: typeof reply === "string" ? reply : JSON.stringify(reply) };
  };
  const client = {
    id: "id",
    secret: "s3",
    memory: { first: "basic" },
    post,
    hide: (value) => hidden.push(value),
    ...more,
  };
  return { kinds, hidden, ask: (fields = CODE) => requestTokens(client, new URL("https://id.test/token"), fields) };
}

test.for([
  ["a refusal in the server's own words", CODE, [400, { status: "BAD_CLIENT_ID" }], 2],
  ["a page that forbids", CODE, [403, "<h1>No</h1>"], 2],
  ["an error with the status 200", CODE, [200, { error: "incorrect_client_credentials" }], 2],
  ["invalid_grant", CODE, [401, { error: "invalid_grant" }], 1],
  ["authorization_pending", CODE, [400, { error: "authorization_pending" }], 1],
  ["a success with its token elsewhere", CODE, [200, { data: { key: "k" } }], 1],
  ["an error beside a token", CODE, [200, { error: "none", user: { token: "good-0123456789" } }], 1],
  ["a server's failure", CODE, [502, ""], 1],
  ["a rate limit", CODE, [429, ""], 1],
  ["a password with invalid_client", PASSWORD, [401, { error: "invalid_client" }], 2],
  ["a password with a missing client_id", PASSWORD, [400, { error: "invalid_request", message: "No client_id" }], 2],
  ["a password with a vague refusal", PASSWORD, [401, { message: "Bad credentials" }], 1],
  ["a password with invalid_request", PASSWORD, [400, { error: "invalid_request" }], 1],
  ["a password that invalid_client blames", PASSWORD, [400, { error: "invalid_client", message: "Wrong password" }], 1],
])(
  "the other kind of client authentication is tried only where it is safe: %s",
  async ([, fields, reply, requests]) => {
    const { ask, kinds } = clientWith([reply]);
    await ask(fields);
    expect(kinds).toEqual(["basic", "form"].slice(0, requests));
  },
);

test("the kind that worked goes first from then on, and one that failed too does not", async () => {
  const refused = [401, { error: "invalid_client" }];
  const { ask, kinds } = clientWith([refused, refused, refused]);
  for (const _ of [1, 2, 3]) await ask();
  expect(kinds).toEqual(["basic", "form", "basic", "form", "form"]);
});

test.for(["basic", "form", "json"])("%s is the only kind tried where it is named", async (auth) => {
  const { ask, kinds } = clientWith([[401, {}]], { auth });
  await ask();
  expect(kinds).toEqual([auth]);
});

test("of two refusals, the one that got past the client is told", async () => {
  const both = [
    [400, { error: "invalid_scope" }],
    [401, { error: "invalid_client" }],
  ];
  for (const replies of [both, both.toReversed()])
    expect((await clientWith(replies).ask()).reply.error).toBe("invalid_scope");
});

test.for([
  [{ access_token: "a", refresh_token: null, scope: ["x"], expires_in: null, token_type: 7 }, {}],
  [{ access_token: "a", refresh_token: "", expires_in: "60" }, { expiresIn: 60 }],
  [{ access_token: "a", expires_in: 0 }, {}],
  ["access_token=a&refresh_token=r&expires_in=5", { refreshToken: "r", expiresIn: 5 }],
])("a token is taken from %j", async ([reply, rest]) => {
  expect((await clientWith([[200, reply]]).ask()).tokens).toEqual({ accessToken: "a", ...rest });
});

test("a nested token is never renewed with another party's refresh token", async () => {
  const reply = { access_token: "bot", refresh_token: "bots", expires_in: 5, user: { access_token: "mine" } };
  expect((await clientWith([[200, reply]], { find: async () => "mine" }).ask()).tokens).toEqual({
    accessToken: "mine",
  });
});

test("every token of a refusal is hidden, and its type is not", async () => {
  const reply = {
    error: "invalid_grant",
    token_type: "bearer-like",
    id_token: "id-0123456",
    bots: [{ botToken: "bot-0123456" }],
  };
  const { ask, hidden } = clientWith([[400, reply]], { auth: "form" });
  await ask();
  expect(hidden).toEqual(["id-0123456", "bot-0123456"]);
});
