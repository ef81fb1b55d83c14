// The connections that a client is given, and the call that it must make on each.
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { serveDemo } from "../lib/demo.mjs";
import { directoryFolder } from "../lib/packages.mjs";
import { hasAllRows, hasImage, resultsApi } from "./results-api.mjs";

/** Stripe's writes have deep form bodies with unions, which is what a schema conversion trips over. */
const STRIPE_FILTER = "operations=GetCustomers,PostCustomers,GetCustomersCustomer,PostPaymentIntents,PostRefunds";

export async function listen(handler) {
  const server = createServer(handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

/** It gives the customer's id only for the right request, so the id in a result proves the whole call. */
async function mockStripe(request, response) {
  const form = new URLSearchParams(await text(request));
  const sent = `${request.method} ${request.url} ${[...form].map((pair) => pair.join("=")).sort()}`;
  const isRight = sent === "POST /v1/customers address[city]=Oslo,email=ada@example.test";
  response.writeHead(isRight ? 200 : 400, { "content-type": "application/json" });
  response.end(JSON.stringify(isRight ? { id: "cus_mock41", object: "customer" } : { error: { message: sent } }));
}

async function toolsAt(url) {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" });
  const response = await fetch(url, { method: "POST", headers: { "content-type": "application/json" }, body });
  const { result, error } = await response.json();
  if (error) throw new Error(error.message);
  return result.tools;
}

/** `cwd` is an empty folder, so that no settings file of the checkout is read. */
export async function startTargets(cli, cwd) {
  const spec = join(directoryFolder(), "stripe.com.json");
  const serveArgs = [spec, "--base-url", await listen(mockStripe), "--options", STRIPE_FILTER];
  const [demo, stripe] = await Promise.all([serveDemo(cli, { cwd }), serveDemo(cli, { cwd, args: serveArgs })]);
  const resultsArgs = [`${await listen(resultsApi)}/openapi.json`];
  const url = await serveDemo(cli, { cwd, args: resultsArgs });
  const results = { url, serveArgs: resultsArgs, tools: await toolsAt(url), args: {} };
  const customer = { email: "ada@example.test", address: { city: "Oslo" } };
  return [
    { name: "demo", url: demo, tools: await toolsAt(demo), tool: "getPlant", args: { id: 2 }, proof: "Monstera" },
    {
      name: "stripe",
      url: stripe,
      serveArgs,
      tools: await toolsAt(stripe),
      tool: "PostCustomers",
      args: { body: customer },
      proof: "cus_mock41",
    },
    { ...results, name: "image", tool: "getPicture", isIntact: hasImage },
    { ...results, name: "full", tool: "listRows", isIntact: hasAllRows },
  ];
}
