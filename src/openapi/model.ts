// The one model of an API. Nothing in it tells Swagger 2.0 from OpenAPI 3.2.

import type { MediaKind } from "../base/media-type.ts";
import type { Ref } from "./refs.ts";
import type { Security, SecurityScheme } from "./security.ts";

export interface ApiInfo {
  title: string;
  version: string;
  description: string;
  /** The version of the format, such as `2.0` or `3.1.0`. */
  format: string;
  /** Where the document was found, without its query, which may hold a key. */
  url: string;
  /** Absolute URLs, the preferred one first. Never empty. */
  servers: string[];
  /** The same with each listed value of their variables, if they have any. */
  serverVariants: string[];
  schemes: SecurityScheme[];
  /** Faults that cost a part of the API. */
  warnings: string[];
  /** The overlay's actions that were skipped. */
  overlayFaults: Fault[];
}

export interface Fault {
  /** A JSON Pointer, after the file's URL if that is not the document itself. */
  location: string;
  message: string;
}

/** What is known of an operation without reading its record: enough to filter, find and list it. */
export interface OperationEntry {
  /** Its place in `Api.entries`. */
  index: number;
  /** A legal tool name, unique in the API. */
  name: string;
  operationId?: string;
  method: string;
  /** The key under `paths`, as written. */
  path: string;
  summary: string;
  tags: string[];
  deprecated?: true;
  hidden?: true;
  /** Set for a key under `x-ms-paths`, where Swagger 2 keeps the paths that have a query. */
  isExtension?: true;
}

/** More words about an operation, read only to build a search index. */
export interface SearchNotes {
  description: string;
  /** The names of its parameters, and of the fields that it takes and returns. */
  fields: string;
}

export interface Operation extends OperationEntry {
  description: string;
  /** From `x-mcp-description`, `x-mcp-hint` and `x-mcp-annotations`. */
  curated: { description?: string; hint?: string; annotations: Record<string, unknown> };
  /** The preferred one first. */
  servers: string[];
  serverVariants: string[];
  /** The path to request, with any fixed query, and `{name}` for each path parameter. */
  template: string;
  parameters: Parameter[];
  /** One for each media type, the preferred one first. */
  bodies: Body[];
  /** Set where the spec gives GET or HEAD a body, which `fetch` cannot send. */
  unsendableBody?: "required" | "optional";
  responses: ApiResponse[];
  security: Security;
  /** The spec asks for an `Authorization` header as a parameter rather than through a scheme. */
  wantsAuthorization: boolean;
  /** False for one that is said not to page. */
  paging?: PagingRule | false;
}

/** From `x-mcp-pagination` or `x-ms-pageable`. */
export interface PagingRule {
  /** The steps to the list in a reply. */
  items?: string[];
  /** The member that holds the next page's address. */
  link?: string;
  /** A parameter's name, or `body.<field>`. */
  parameter?: string;
  /** JMESPath for its next value, or else what it counts. */
  next?: string;
  by?: "offset" | "page";
}

export type Place = "path" | "query" | "querystring" | "header" | "cookie";

export type Style =
  | "simple"
  | "label"
  | "matrix"
  | "form"
  | "cookie"
  | "spaceDelimited"
  | "pipeDelimited"
  | "tabDelimited"
  | "deepObject";

export interface Serialization {
  style: Style;
  explode: boolean;
  allowReserved?: boolean;
  /** Set where the value is written in a media type instead of a style. */
  mediaType?: string;
}

export interface Parameter extends Serialization {
  name: string;
  /** The tool argument that carries it: its name, unless that clashes or is illegal. */
  argument: string;
  in: Place;
  /** Another name that it answers to. */
  alias?: string;
  /**
   * For a path parameter, which values keep their slashes: all, those whose first segment is among `starts`, or
   * resource names with a collection that begins with `collection`.
   */
  spans?: "always" | { starts: string[]; collection?: string };
  required: boolean;
  /** A security scheme describes it too, so it is not demanded. */
  carriesCredential?: true;
  /** The Worker knows its value. It is still accepted. */
  unlisted?: true;
  /** A header that picks the API's version. Its default is sent, since the server's own may not be the spec's. */
  isVersion?: true;
  /** Set where the value is an object, and each member goes as a header whose name starts so. In lower case. */
  headerPrefix?: string;
  /** Holds the parameter's description, examples and deprecation too. */
  schema: Schema;
}

export interface Body {
  mediaType: string;
  kind: MediaKind;
  required: boolean;
  schema: Schema;
  /** For the fields of a form or the parts of a multipart body. */
  encoding: Record<string, Serialization>;
  /** For a body that is given whole, as text or a file: the schema of the object that may be given instead. */
  structure?: Schema;
  /** Set where the spec names a range of types, such as `image/*`, and `mediaType` is a guess. */
  isGuess?: true;
  /** The parts of a multipart body that are files. */
  fileFields?: string[];
}

export interface ApiResponse {
  /** `200`, `4XX` or `default`. */
  status: string;
  description: string;
  /** Names in lower case. One that ends in `*` stands for all that start so. */
  headers: string[];
  mediaTypes: string[];
  /** Of the JSON media type if there is one, else of the first. */
  schema?: Schema;
}

export type JsonType = "string" | "number" | "integer" | "boolean" | "object" | "array" | "null";

/**
 * JSON Schema as its author meant it. `const` is an `enum` of one, `oneOf` is `anyOf`, a file has
 * `format: "binary"`, and every keyword has the type that is declared here, whatever the spec said.
 */
export interface Schema {
  $ref?: Ref;
  type?: JsonType[];
  /** Null is admitted, whatever else the schema says. */
  nullable?: boolean;
  enum?: unknown[];
  format?: string;

  title?: string;
  description?: string;
  default?: unknown;
  examples?: unknown[];
  deprecated?: boolean;
  /** `bySpec` where the spec says so, and true where the Worker gives the value, as for a fixed argument. */
  readOnly?: "bySpec" | true;
  writeOnly?: boolean;
  xml?: { name?: string; namespace?: string; prefix?: string; node?: "attribute" | "text" | "element" | "none" };

  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  multipleOf?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;

  items?: Schema;
  prefixItems?: Schema[];
  contains?: Schema;
  minItems?: number;
  maxItems?: number;
  uniqueItems?: boolean;

  properties?: Record<string, Schema>;
  patternProperties?: Record<string, Schema>;
  additionalProperties?: Schema | false;
  propertyNames?: Schema;
  required?: string[];
  dependentRequired?: Record<string, string[]>;
  minProperties?: number;
  maxProperties?: number;

  allOf?: Schema[];
  anyOf?: Schema[];
  not?: Schema;
  /** From `if`, `then` and `else`, and from `dependentSchemas`. */
  conditions?: { when: Schema; holds: Schema; otherwise?: Schema }[];
  /** `mapping` holds every subtype by the value of `property` that selects it. */
  discriminator?: { property: string; mapping: Record<string, Ref> };
}

/** Whatever can look a schema up. A reference that leads nowhere gives the open schema. */
export interface SchemaSource {
  schema(ref: Ref): Promise<Schema>;
}

export const routeOf = ({ method, path }: Pick<OperationEntry, "method" | "path">): string => `${method} ${path}`;

/** The steps to an operation's path item. */
export const itemPathOf = ({ path, isExtension }: OperationEntry): string[] => [
  isExtension ? "x-ms-paths" : "paths",
  path,
];

export const groupsOf = ({ tags }: OperationEntry): string[] => (tags.length > 0 ? tags : ["untagged"]);

/** The keywords whose value is a limit. */
export const BOUNDS = [
  "minimum",
  "maximum",
  "exclusiveMinimum",
  "exclusiveMaximum",
  "multipleOf",
  "minLength",
  "maxLength",
  "minItems",
  "maxItems",
  "minProperties",
  "maxProperties",
] as const;
