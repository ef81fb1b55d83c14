// What the body of a poll says of its job. Only the words for an end are listed, since those for "not yet" have no end.

import { isObject, type JsonObject } from "../../base/json.ts";
import { isComplaint } from "./reported-error.ts";

/** `open` is any state that is not known to be final, and `unstated` is a body without one. */
export type JobState = "succeeded" | "failed" | "open" | "unstated";

const SUCCEEDED = /^(?:succeeded|success(?:ful)?|completed?|done|finished|ready)$/;
const FAILED = /^(?:fail(?:ed|ure)?|error(?:ed)?|cancell?ed|aborted|timedout|timeout|expired|dead|rejected)$/;
/** As in `JOB_STATE_DONE` and `JobComplete`. `UploadComplete` is only a stage. */
const PREFIX = /^(?:job|task|operation)?(?:state|status)?/;

const STATE_NAME = /^(?:status|state|phase)$/i;
/** `provisioningState`, `job_status` */
const QUALIFIED_NAME = /(?:status|state)$/i;
const END_FLAG = /^(?:is_?)?(?:done|finished|completed?)$/i;
/** A job that is over may say apart from its state how it went: `conclusion`, `result_state`. */
const OUTCOME_NAME = /^(?:conclusion|outcome|result)(?:_?(?:status|state))?$/i;
/** `error`, `errorResult`, `error_message`. A list of `errors` may be about single rows of a job that succeeded. */
const ERROR_NAME = /^error(?:_?(?:result|message))?$/i;

/** The states nearest the top decide. The items of a list are steps or results, and can only put an envelope in doubt. */
export function jobStateIn(body: unknown): JobState {
  if (!isObject(body)) return "unstated";
  // An envelope says this of the poll itself, so any other state overrules it.
  const { status, ...rest } = body;
  const isEnvelope = typeof status === "string" && /^(?:ok|success)$/i.test(status);
  for (let level = [isEnvelope ? rest : body]; level.length > 0; level = level.flatMap(objectsIn)) {
    const states = level.map(ownState).filter((state) => state !== "unstated");
    // Where neighbours disagree, it is not known which of them is the job.
    if (states[0]) return states.every((state) => state === states[0]) ? states[0] : "open";
  }
  if (!isEnvelope || !/success/i.test(status)) return "unstated";
  const ofItems = Object.values(rest).flat().filter(isObject).map(ownState);
  if (ofItems.includes("open")) return "open";
  return ofItems.length > 0 && ofItems.every((state) => state === "failed") ? "failed" : "succeeded";
}

const objectsIn = (object: JsonObject) => Object.values(object).filter(isObject);

function ownState(object: JsonObject): JobState {
  const valuesOf = (pattern: RegExp) =>
    Object.entries(object).flatMap(([name, value]) => (pattern.test(name) ? [value] : []));
  const flag = valuesOf(END_FLAG).find((value) => typeof value === "boolean");
  if (flag === false) return "open";
  const plain = valuesOf(STATE_NAME).flatMap(stateNamed);
  const states = plain.length > 0 ? plain : valuesOf(QUALIFIED_NAME).flatMap(stateNamed);
  const hasFailed =
    [...states, ...valuesOf(OUTCOME_NAME).flatMap(stateNamed)].includes("failed") ||
    valuesOf(ERROR_NAME).some(isComplaint);
  if (flag) return object.error || hasFailed ? "failed" : "succeeded";
  if (states.length === 0) return "unstated";
  if (states.includes("open")) return "open";
  return hasFailed ? "failed" : "succeeded";
}

function stateNamed(value: unknown): JobState[] {
  // A number from 100 up repeats the HTTP status. A smaller one is a state in the API's own code.
  if (typeof value === "number") return value < 100 ? ["open"] : [];
  if (isObject(value)) return stateNamed(value.code ?? value.name ?? value.value);
  if (typeof value !== "string" || value === "") return [];
  const word = value
    .toLowerCase()
    .replace(/[\s_-]/g, "")
    .replace(PREFIX, "");
  return [SUCCEEDED.test(word) ? "succeeded" : FAILED.test(word) ? "failed" : "open"];
}
