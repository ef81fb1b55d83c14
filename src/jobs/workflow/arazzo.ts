// The shape of an Arazzo 1.x document, as far as running it goes.
import * as z from "zod";
import { BridgeError } from "../../base/error.ts";
import { toPointer } from "../../base/pointer.ts";

const Criterion = z.object({
  condition: z.string(),
  context: z.string().optional(),
  type: z.preprocess(
    (type) => (typeof type === "object" && type !== null && "type" in type ? type.type : type),
    z.enum(["simple", "regex", "jsonpath"]).default("simple"),
  ),
});

const Parameter = z.object({
  name: z.string(),
  in: z.enum(["path", "query", "querystring", "header", "cookie"]).optional(),
  value: z.unknown().refine((value) => value !== undefined, "a parameter needs a value"),
});

const Action = z.object({
  name: z.string().optional(),
  type: z.enum(["end", "goto", "retry"]),
  stepId: z.string().optional(),
  workflowId: z.string().optional(),
  retryAfter: z.number().nonnegative().optional(),
  retryLimit: z.int().nonnegative().optional(),
  criteria: z.array(Criterion).default([]),
  parameters: z.array(Parameter).default([]),
});

const Outputs = z.record(z.string(), z.unknown()).default({});

const Step = z.object({
  stepId: z.string().regex(/^[\w-]+$/),
  operationId: z.string().optional(),
  operationPath: z.string().optional(),
  workflowId: z.string().optional(),
  parameters: z.array(Parameter).default([]),
  requestBody: z
    .object({
      contentType: z.string().optional(),
      payload: z.unknown().optional(),
      replacements: z.array(z.object({ target: z.string().startsWith("/"), value: z.unknown() })).default([]),
    })
    .optional(),
  successCriteria: z.array(Criterion).default([]),
  onSuccess: z.array(Action).default([]),
  onFailure: z.array(Action).default([]),
  outputs: Outputs,
});

export const WorkflowShape = z.object({
  workflowId: z.string().min(1),
  summary: z.string().optional(),
  description: z.string().optional(),
  inputs: z.unknown().optional(),
  dependsOn: z.array(z.string()).default([]),
  parameters: z.array(Parameter).default([]),
  steps: z.array(Step).min(1).max(200),
  successActions: z.array(Action).default([]),
  failureActions: z.array(Action).default([]),
  outputs: Outputs,
});

export const DocumentShape = z.object({
  arazzo: z.coerce.string().regex(/^1\./, 'expected a version such as "1.0.1"'),
  sourceDescriptions: z.array(z.object({ name: z.string(), url: z.string() })).default([]),
  workflows: z.array(z.unknown()).min(1).max(200),
  components: z.unknown().optional(),
});

export type Criterion = z.infer<typeof Criterion>;
export type Parameter = z.infer<typeof Parameter>;
export type Action = z.infer<typeof Action>;
export type Step = z.infer<typeof Step>;
export type Workflow = z.infer<typeof WorkflowShape>;
export type Arazzo = z.infer<typeof DocumentShape>;

export const invalidAt = (location: string, fault: string) =>
  new BridgeError("spec_invalid", `The workflows document is not valid at ${location || "its top"}: ${fault}`, {
    location,
  });

export function parseAt<T>(shape: z.ZodType<T>, value: unknown, location: string): T {
  const { data, error } = shape.safeParse(value);
  const [issue] = error?.issues ?? [];
  if (issue) throw invalidAt(location + toPointer(issue.path.map(String)), `${issue.message}.`);
  return data as T;
}
