import Ajv from "ajv/dist/2020.js";

const ajv = new Ajv({ strict: false });

/** Why some client or model API would refuse a tool. Empty for a good one. */
export function toolFaults({ name, description, inputSchema }) {
  const faults = [];
  if (!/^[a-zA-Z_][\w-]{0,47}$/.test(name)) faults.push(`the name ${name}`);
  if (!description || description.length > 2048) faults.push("the description's length");
  if (JSON.stringify(inputSchema).length > 32_000) faults.push("the schema's length");
  if (!ajv.validateSchema(inputSchema)) faults.push(ajv.errorsText());
  if (inputSchema.type !== "object" || inputSchema.anyOf) faults.push("a root that is no plain object");
  faults.push(...Object.keys(inputSchema.properties).filter((key) => !/^[\w.-]{1,64}$/.test(key)));
  const pending = [inputSchema];
  for (const schema of pending) {
    faults.push(...["$ref", "nullable", "allOf", "oneOf", "discriminator"].filter((keyword) => keyword in schema));
    if ([schema.type].flat().includes("array") && !schema.items) faults.push("an array without items");
    if (/\(\?[^:]|\\p\{/i.test(schema.pattern ?? "")) faults.push(`the pattern ${schema.pattern}`);
    const children = [
      schema.items,
      schema.additionalProperties,
      schema.anyOf,
      schema.prefixItems,
      Object.values(schema.properties ?? {}),
    ];
    pending.push(...children.flat().filter((child) => typeof child === "object"));
  }
  return faults;
}
