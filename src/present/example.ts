import { isObject, type JsonObject } from "../base/json.ts";
import { inHeader, inPath, inQuery } from "../call/request/serialize-parameter.ts";
import type { Operation, Parameter, SchemaSource } from "../openapi/model.ts";
import { Sampler } from "./example-sampler.ts";

/** The least arguments that make a call, from the spec's examples where it has them. `fromSpec` says if it had any. */
export async function exampleOf({ parameters, bodies: [body] }: Operation, source: SchemaSource) {
  const args: JsonObject = {};
  const ofParameters = new Sampler(source, false);
  for (const parameter of parameters.filter(({ required }) => required)) {
    args[parameter.argument] = await ofParameters.argument(parameter.schema, (value) => canSend(value, parameter));
  }
  if (!body) return { args, fromSpec: ofParameters.examplesUsed > 0 };

  const ofBody = new Sampler(source, body.kind !== "json" && body.kind !== "form");
  args.body = await ofBody.argument(body.schema, (value) => body.kind !== "multipart" || isObject(value));
  return { args, fromSpec: ofParameters.examplesUsed + ofBody.examplesUsed > 0 };
}

/** A value that its schema allows may still have no place in a request, or leave no trace in it. */
function canSend(value: unknown, parameter: Parameter): boolean {
  const { name, in: place } = parameter;
  if (value === null) return false;
  if (place === "header") return /^[ -~]+$/.test(inHeader(value, parameter));
  if (place !== "path") return inQuery(name, value, parameter).length > 0;
  const text = inPath(name, value, parameter);
  return text !== "" && !/(?:^|\/)(?:\.|%2e){1,2}(?:\/|$)/i.test(text);
}
