import { readFileSync } from "node:fs";
import { parse } from "dotenv";
import express from "express";
import session from "express-session";
import lusca from "lusca";
import { expect, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { listen } from "../support/servers.js";

const RECIPE = /### With a CSRF token.*?```sh\n(.*?)```/s.exec(readFileSync("docs/signing-in.md", "utf8"))[1];
const PASSWORD = "pa&ss word-123";

async function signingIn(change = (recipe) => recipe) {
  const logins = [];
  const app = express()
    .use(express.urlencoded(), session({ secret: "test", resave: false, saveUninitialized: true }))
    .use(lusca.csrf({ cookie: "csrftoken", header: "X-CSRFToken" }))
    .get("/login/", (_request, response) => response.send('<input type="password">'))
    .post("/login/", (request, response) => {
      logins.push(request.body);
      if (request.body.password !== PASSWORD) return response.send('<input type="password">');
      request.session.user = request.body.username;
      response.redirect("/");
    })
    .post("/notes", ({ session, headers }, response) =>
      response.status(session.user ? 201 : 401).json({ by: session.user, token: headers["x-csrftoken"] }),
    )
    .use((error, _request, response, _next) => response.status(403).send(error.message));
  const { origin } = await listen(app);
  const settings = parse(change(RECIPE.replaceAll("https://app.example", origin).replace("…", PASSWORD)));
  const client = await (await startBridge(settings, { loopback: true })).open();
  return { logins, write: () => client.call("http-post", { url: `${origin}/notes`, body: {} }) };
}

test("the manual's recipe signs in to a framework that wants a CSRF token, and writes", async () => {
  const { logins, write } = await signingIn();
  expect([await write(), await write()]).toMatchObject(Array(2).fill({ body: { by: "robot", token: "[REDACTED]" } }));
  expect(logins).toEqual([{ username: "robot", password: PASSWORD }]);
});

test("a wrong password is a refusal, although cookies were set", async () => {
  const { write } = await signingIn((recipe) => recipe.replace(PASSWORD, "wrong-password"));
  expect((await write()).error.sign_in).toBe("refused");
});

test("the password is not sent if the first page sets no such cookie", async () => {
  const { logins, write } = await signingIn((recipe) => recipe.replaceAll("cookie.csrftoken", "cookie.xsrf"));
  expect([(await write()).error.message, logins]).toEqual([expect.stringContaining("no cookie xsrf"), []]);
});

test("a write that lacks the token is told how to send it", async () => {
  const { write } = await signingIn((recipe) => recipe.replace(/, "send": .*/, "}"));
  expect((await write()).hint).toContain("CSRF");
});
