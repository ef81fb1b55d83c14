import { BridgeError } from "../base/error.ts";
import { withoutHtml } from "../base/html.ts";
import { objectIn, textIn } from "../base/json.ts";
import { oneLine, shorten } from "../base/text.ts";
import type { Document } from "./document.ts";
import type { ApiInfo } from "./model.ts";
import { ENTRY } from "./refs.ts";
import { readSchemes } from "./security.ts";
import { serversIn, swaggerServers } from "./servers.ts";

const LOOKALIKES: [ref: string, name: string][] = [
  ["#/info/_postman_id", "a Postman collection"],
  ["#/asyncapi", "an AsyncAPI document"],
  ["#/swaggerVersion", "a Swagger 1.2 document"],
  ["#/discoveryVersion", "a Google discovery document"],
  ["#/overlay", "an overlay, which belongs in the overlay option"],
  ["#/arazzo", "an Arazzo document, which belongs in the workflows option"],
];

/** The version of OpenAPI that the document claims. Throws for anything that is not OpenAPI. */
export async function readFormat(document: Document): Promise<string> {
  const claimed = textIn((await document.get("#/openapi")) ?? (await document.get("#/swagger")))?.trim();
  if (claimed && /^[23](?:\.|$)/.test(claimed)) return claimed.includes(".") ? claimed : `${claimed}.0`;
  let found = claimed ? `It claims version ${shorten(claimed, 10)}` : 'It has no "openapi" or "swagger" member';
  for (const [ref, name] of LOOKALIKES) if ((await document.get(ref)) !== undefined) found = `It looks like ${name}`;
  throw new BridgeError(
    "spec_invalid",
    `It is not an OpenAPI document. ${found}. Give the URL of a Swagger 2.0 or OpenAPI 3 document.`,
  );
}

export const isSwagger = ({ format }: Pick<ApiInfo, "format">): boolean => format.startsWith("2");

export async function readInfo(
  document: Document,
  format: string,
  url: string,
): Promise<Omit<ApiInfo, "warnings" | "overlayFaults">> {
  const info = objectIn((await document.follow(await document.get("#/info"), ENTRY))?.value);
  const declared = isSwagger({ format })
    ? await swaggerServers(
        await topLevel(document, "host", "basePath", "schemes", "x-ms-parameterized-host"),
        document,
        url,
      )
    : serversIn(await document.get("#/servers"), url);
  const [server = new URL(url).origin, ...others] = declared.servers;
  return {
    title: oneLine(textIn(info.title) ?? new URL(url).hostname, 100),
    version: shorten(textIn(info.version) ?? "", 50),
    description: shorten(withoutHtml(textIn(info.description) ?? ""), 2000),
    format,
    url,
    servers: [server, ...others],
    serverVariants: declared.serverVariants,
    schemes: await readSchemes(document, server),
  };
}

export async function topLevel(document: Document, ...keys: string[]) {
  return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await document.get(`#/${key}`)] as const)));
}
