// An operation and its arguments, to the request that the spec describes.

import type { JsonObject } from "../../base/json.ts";
import { addCookie } from "../../http/cookies.ts";
import { allOf, type HeaderMap, type Outgoing, setHeader, withQuery } from "../../http/outgoing.ts";
import { withFixed } from "../../policy/fixed.ts";
import { assertBodyKeepsFixed, guardFixed } from "../../policy/guard-fixed.ts";
import { guardMask, Mask } from "../../policy/mask.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import { guardReach, readerOf } from "../../policy/reach.ts";
import { guardWrites, uncheckedIn, type WriteRules } from "../../policy/writes.ts";
import { isConfined } from "../../settings/caller.ts";
import { type CallContext, type Plan, sealed } from "../context.ts";
import { logRefusal } from "../log.ts";
import { OperationPager } from "../pages/pagers.ts";
import { hintsOnFailure } from "../reply/failure-hints.ts";
import { checkSelect } from "../reply/select.ts";
import { checkArguments, type GivenParameter } from "./arguments.ts";
import { attachBody } from "./attach-body.ts";
import { addCallerHeaders, addDefaultHeaders } from "./caller-headers.ts";
import type { LatestBody } from "./check-body.ts";
import { assertConfined, assertNoneForged } from "./confine.ts";
import { extentOf, nextPairs } from "./extent.ts";
import { filesOfOperation } from "./given-files/files-in.ts";
import { urlOf } from "./operation-url.ts";
import { withPlaceholders } from "./placeholder-text.ts";
import { type Prepared, prepare } from "./prepare.ts";
import { inCookie, inHeader } from "./serialize-parameter.ts";
import { allowedServer } from "./server.ts";

export const planOperation = (context: CallContext, target: ServedOperation, given: JsonObject): Promise<Plan> =>
  new Planner(target).plan(context, given);

/** Plans the requests that one tool call makes to one operation. Its pages and items share what is prepared. */
export class Planner {
  readonly #about: Plan["about"];
  readonly #latestBody: LatestBody = {};
  #prepared: Prepared | undefined;
  /** The latest `_select` that was found valid. */
  #select: string | undefined;

  constructor(readonly target: ServedOperation) {
    const { api, source, entry } = target;
    this.#about = { api: source.name ?? api.info.title, operation: entry.name, role: source.role };
  }

  async plan(context: CallContext, given: JsonObject): Promise<Plan> {
    try {
      // A workflow's step has no way to say `_unchecked`, so no error may advise it.
      const isStrict = this.target.source.isStrict === true || context.isWorkflowStep === true;
      const unchecked = uncheckedIn(given._unchecked, isStrict);
      return await withPlaceholders(context, unchecked, (writing) => this.#planned(writing, given, unchecked));
    } catch (error) {
      throw logRefusal(context.egress, this.#about, error);
    }
  }

  async #planned(context: CallContext, given: JsonObject, unchecked: WriteRules["unchecked"]): Promise<Plan> {
    const { target } = this;
    const { api, source, served } = target;
    this.#prepared ??= await prepare(context, target);
    const prepared = this.#prepared;
    const { written, operation, fixed, fixedSlots, assumed, base, template } = prepared;
    const confined = isConfined(context.egress.caller);
    const files = await filesOfOperation(context, operation, given, { source: api, fixed });
    const args = await checkArguments(
      files ? { ...operation, bodies: files.bodies } : operation,
      withFixed(files ? { ...given, body: files.body } : given, fixed),
      api,
      { unchecked, isFile: files?.isStandIn, latest: this.#latestBody },
    );
    if (args.select !== this.#select) checkSelect(args.select);
    this.#select = args.select;

    const parameters = args.parameters.map((one) => ({
      ...one,
      value: one.byDefault
        ? context.egress.placeholders.restored(one.value, api.manifest.held, "value")
        : sealed(context, one.value),
    }));
    const positionsOnly = confined || unchecked === "unavailable";
    const pairs = nextPairs(args.next, operation, positionsOnly);
    const url = withQuery(urlOf(base, template, parameters), pairs);
    const keepsFixed = guardFixed(fixed, url);
    const request: Outgoing = {
      method: operation.method,
      url,
      firstUrl: confined ? url : undefined,
      headers: new Map<string, string>().set("accept", prepared.accept),
      ownHeaders: parameterHeaders(parameters),
      body: undefined,
      security: prepared.security,
      keySlot: prepared.keySlot,
      namespace: source.namespace,
      isAtSpecServer: !source.baseUrl,
      // In this order, the person is not asked about a request that could never go.
      guard: allOf(
        prepared.staysInReach,
        keepsFixed,
        source.mask && guardMask(unchecked),
        guardWrites({ policy: source.writes, confirmed: context.confirmed, unchecked }, target.toolName),
      ),
    };
    addCallerHeaders(request, context, args.headers);
    assertNoneForged(context, target, request, fixedSlots);
    addDefaultHeaders(request, context, parameters);
    const notes = args.body ? await attachBody(request, args.body, context, api) : [];
    assertBodyKeepsFixed(fixed, request, args.body?.value);
    if (confined) {
      await assertConfined(context, target, request, { operation, base, nextPairs: pairs, fixed: fixedSlots });
    }
    const fetchFiles = files?.fetcher(request, (body) => this.plan(context, { ...given, body }));
    const rules = files && source.isStrict && args.body ? { ...args.body, fixed, source: api } : undefined;
    if (files && !fetchFiles) notes.push(...(await files.attachTo(request, rules)));

    const { save, pages, waitMs } = extentOf(args.extent, context);
    return {
      request,
      about: this.#about,
      fetchFiles,
      mask: source.mask && new Mask(source.mask),
      select: args.select,
      save,
      pages,
      waitMs,
      deadline: Infinity,
      pager:
        context.isWorkflowStep || operation.paging === false
          ? undefined
          : new OperationPager(target, prepared, { given, args, positionsOnly }),
      with: ({ tool, args: changes }) => {
        const other = tool === undefined || tool === target.toolName ? undefined : served.selection.named(tool);
        if (!other) return this.plan(context, { ...given, ...changes });
        const { _select, _headers } = given;
        return planOperation(context, { ...target, ...other }, { _select, _headers, ...changes });
      },
      allowedServer: () => allowedServer(context, served, written),
      pollGuard: (poll) => allOf(guardReach(served, base), keepsFixed)(poll),
      readerOf: (job) => readerOf(served, base, job)?.toolName,
      responses: operation.responses,
      declaredHeaders: prepared.declaredHeaders,
      notes: args.notes.concat(notes),
      onFailure: (status) =>
        hintsOnFailure(status, { served, operation, args, assumed, hasFiles: context.files !== undefined }),
    };
  }
}

/** The headers and cookies that the caller gave as parameters. */
function parameterHeaders(parameters: GivenParameter[]): HeaderMap {
  const headers: HeaderMap = new Map();
  for (const { parameter, value, byDefault } of parameters) {
    if (parameter.in === "header" && !byDefault) setHeader(headers, parameter.name, inHeader(value, parameter));
    if (parameter.in !== "cookie") continue;
    for (const cookie of inCookie(parameter.name, value, parameter)) addCookie(headers, cookie);
  }
  return headers;
}
