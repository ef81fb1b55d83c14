// The shape of an Arazzo 1.0 or 1.1 document, as far as running it goes.
import * as z from "zod";
import { BridgeError, messageOf } from "../../base/error.ts";
import { objectIn } from "../../base/json.ts";
import { suggestion } from "../../base/near-names.ts";
import { toPointer } from "../../base/pointer.ts";
import { shorten } from "../../base/text.ts";
import type { Schema } from "../../openapi/model.ts";

/** Extensions, and notes for readers. No author expects these to change what is sent. */
const INERT = /^(?:x-.*|\$schema|\$comment|info|title|name|summary|description|tags|externalDocs)$/s;
const ASYNC_MEMBERS = ["channelPath", "action", "correlationId"];

/** An object with no other members, since one that is misspelt would be a rule that is not kept. */
const closed = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.preprocess((value, context) => {
    const key = Object.keys(objectIn(value)).find((name) => !Object.hasOwn(shape, name) && !INERT.test(name));
    if (key === undefined) return value;
    const message =
      "operationId" in shape && ASYNC_MEMBERS.includes(key)
        ? `${key} is for AsyncAPI steps, which cannot run here. Call an OpenAPI operation instead.`
        : `${shorten(key, 80)} is not a member of this object.${suggestion(key, Object.keys(shape))} Start the name of an extension with x-.`;
    context.addIssue({ code: "custom", path: [key], message });
    return value;
  }, z.object(shape));

const listOf = <Item extends z.ZodType>(item: Item) => z.array(item).max(200).default([]);

const Value = z.unknown().refine((value) => value !== undefined, "a value is needed");

const ExpressionType = z.union([z.string(), closed({ type: z.string(), version: z.string().optional() })]);

const Criterion = closed({
  condition: z.string(),
  context: z.string().optional(),
  type: ExpressionType.default("simple"),
  // Some documents write the version beside the type, and not within it.
  version: z.string().optional(),
});

const StepParameter = closed({
  name: z.string(),
  in: z.enum(["path", "query", "querystring", "header", "cookie"]).optional(),
  value: Value,
});

const FlowAction = closed({
  name: z.string().optional(),
  type: z.enum(["end", "goto", "retry"]),
  stepId: z.string().optional(),
  workflowId: z.string().optional(),
  retryAfter: z.number().nonnegative().optional(),
  retryLimit: z.int().nonnegative().optional(),
  criteria: listOf(Criterion),
  parameters: listOf(StepParameter),
  // Arazzo gives the target of an `end` no meaning.
}).transform((action) => (action.type === "end" ? { ...action, stepId: undefined, workflowId: undefined } : action));

const Replacement = closed({ target: z.string(), targetSelectorType: ExpressionType.optional(), value: Value });

const RequestBody = closed({
  contentType: z.string().optional(),
  payload: z.unknown().optional(),
  replacements: listOf(Replacement),
});

const Outputs = z.record(z.string(), z.unknown()).default({});

const Step = closed({
  stepId: z.string().regex(/^[\w-]+$/),
  operationId: z.string().optional(),
  operationPath: z.string().optional(),
  workflowId: z.string().optional(),
  dependsOn: listOf(z.string()),
  timeout: z.int().positive().optional(),
  parameters: listOf(StepParameter),
  requestBody: RequestBody.optional(),
  successCriteria: listOf(Criterion),
  onSuccess: listOf(FlowAction),
  onFailure: listOf(FlowAction),
  outputs: Outputs,
});

export const WorkflowShape = closed({
  workflowId: z.string().min(1),
  summary: z.string().optional(),
  description: z.string().optional(),
  inputs: z.unknown().optional(),
  dependsOn: listOf(z.string()),
  parameters: listOf(StepParameter),
  steps: z.array(Step).min(1).max(200),
  successActions: listOf(FlowAction),
  failureActions: listOf(FlowAction),
  outputs: Outputs,
});

export const DocumentShape = closed({
  arazzo: z.coerce.string().regex(/^1\./, 'expected a version such as "1.0.1"'),
  $self: z
    .string()
    .regex(/^[^#]*$/, "expected a URI without a fragment")
    .optional(),
  sourceDescriptions: listOf(closed({ name: z.string(), url: z.string(), type: z.string().optional() })),
  workflows: z.array(z.unknown()).min(1).max(200),
  components: z.unknown().optional(),
});

export type Criterion = z.infer<typeof Criterion>;
export type StepParameter = z.infer<typeof StepParameter>;
export type FlowAction = z.infer<typeof FlowAction>;
export type Replacement = z.infer<typeof Replacement>;
export type RequestBody = z.infer<typeof RequestBody>;
export type Step = z.infer<typeof Step>;
export type Workflow = z.infer<typeof WorkflowShape> & { inputs: Schema };
export type Arazzo = z.infer<typeof DocumentShape>;

export function invalidAt(location: string, fault: string, code: BridgeError["code"] = "spec_invalid") {
  const sentence = /[.?]$/.test(fault) ? fault : `${fault}.`;
  return new BridgeError(code, `The workflows document is not valid at ${location || "its top"}: ${sentence}`, {
    location,
  });
}

/** Gives a location to the plain error of something that is compiled. */
export function locating<T>(location: string, compile: () => T): T {
  try {
    return compile();
  } catch (error) {
    throw invalidAt(location, messageOf(error));
  }
}

export function parseAt<T>(shape: z.ZodType<T>, value: unknown, location: string): T {
  const { data, error } = shape.safeParse(value);
  const [issue] = error?.issues ?? [];
  if (issue) throw invalidAt(location + toPointer(issue.path.map(String)), issue.message);
  return data as T;
}
