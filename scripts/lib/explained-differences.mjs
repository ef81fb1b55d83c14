// Where specspan and swagger-client differ, and specspan is right or both are. Each rule is about OpenAPI, not a spec.
import { isDeepStrictEqual as same } from "node:util";

const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+$/;

const isPair = ({ aspect }) => aspect === "query" || aspect === "field";

/** What the spec says of the parameter or form field that differs, and the value that it was given. */
function subjectOf({ aspect, name, operation, parameters, args, mediaType }) {
  const isNamed = (other) => other.toLowerCase() === name.toLowerCase() || name.startsWith(`${other}[`);
  if (aspect === "field") {
    const field = typeof args.body === "object" ? Object.keys(args.body).find(isNamed) : undefined;
    return { how: operation.content[mediaType]?.encoding?.[field] ?? {}, value: field && args.body[field] };
  }
  const [argument, how = {}] = [...parameters].find(([, p]) => p.in === aspect && isNamed(p.name)) ?? [];
  return { how, value: args[argument] };
}

const pathParameters = ({ aspect, parameters }) =>
  aspect === "path" ? [...parameters.values()].filter((parameter) => parameter.in === "path") : [];

const isObject = (value) => typeof value === "object" && value !== null;

const isNested = (value) => typeof value === "object" && Object.values(value).some((item) => typeof item === "object");

/** `covers` gets a difference and its subject. */
const RULES = [
  {
    name: "a client's own header",
    reason: "Accept, User-Agent and those that pass caches by go with every request, whether or not they are declared.",
    covers: ({ aspect, name }, { value }) =>
      aspect === "header" && ["accept", "user-agent", "cache-control", "pragma"].includes(name) && value === undefined,
  },
  {
    name: "a required parameter with one value",
    reason: "The Worker fills it in, so it is no argument, and swagger-client was not given it.",
    covers: ({ aspect, name, ours, theirs, operation }) =>
      theirs === undefined &&
      operation.parameters.some(
        ({ in: place, name: other, required, schema }) =>
          place === aspect &&
          other.toLowerCase() === name.toLowerCase() &&
          required &&
          schema?.enum?.length === 1 &&
          String(schema.enum) === String(ours),
      ),
  },
  {
    name: "a version header's default",
    reason: "It is sent, since the spec describes that version. swagger-client leaves an optional header out.",
    covers: ({ aspect, name, ours, theirs, operation }) =>
      aspect === "header" &&
      /version/i.test(name) &&
      theirs === undefined &&
      operation.parameters.some((p) => p.name.toLowerCase() === name && String(p.schema?.default) === ours),
  },
  {
    name: "a list of objects in a query",
    reason: "OpenAPI leaves it undefined. specspan sends the list as one JSON value, and swagger-client each object.",
    covers: ({ aspect, ours, theirs }, { how, value }) =>
      aspect === "query" &&
      how.explode === undefined &&
      Array.isArray(value) &&
      value.every(isObject) &&
      same(ours, [theirs]),
  },
  {
    name: "a template written as :id",
    reason: "It is filled in. swagger-client sends the word itself.",
    covers: ({ aspect, ours, theirs }) =>
      aspect === "path" &&
      ours.length === theirs.length &&
      theirs.every((segment, at) => segment === ours[at] || segment.startsWith(":")),
  },
  {
    name: "an object for XML",
    reason: "It is written as XML. swagger-client sends JSON under the XML media type.",
    covers: ({ aspect, ours, theirs, mediaType, args }) =>
      aspect === "body" && /xml/.test(mediaType) && String(ours).startsWith("<?xml") && same(theirs, args.body),
  },
  {
    name: "an object for a media type that cannot hold one",
    reason: "Both send JSON. specspan says so in Content-Type, and swagger-client keeps the declared type.",
    covers: ({ aspect, ours, theirs, args }) =>
      aspect === "content type" && ours === "application/json" && !/json|xml|form/.test(theirs) && isObject(args.body),
  },
  {
    name: "a credential's default",
    reason: "A parameter that carries a credential is the Worker's to fill, and its default is only a sample.",
    covers: ({ aspect, name, ours, operation }, { value }) =>
      (ours ?? value) === undefined &&
      operation.schemes.some((scheme) => scheme?.in === aspect && scheme.name.toLowerCase() === name.toLowerCase()),
  },
  {
    name: "a list in a form",
    reason: "A field with no style repeats for each item. swagger-client joins the items, or writes them as JSON.",
    covers: ({ aspect, ours = [], theirs }, { how, value }) =>
      aspect === "field" &&
      Array.isArray(value) &&
      (how.style ?? how.explode) === undefined &&
      (same(theirs, [ours]) || same(theirs, [ours.join(",")])),
  },
  {
    name: "a list or nesting in deepObject",
    reason: "OpenAPI leaves it undefined. specspan goes on with brackets, as servers that use this style read it.",
    covers: (difference, { how, value }) =>
      isPair(difference) && how.style === "deepObject" && (Array.isArray(value) || isNested(value)),
  },
  {
    name: "a name that two values share",
    reason: "Exploded objects may have members of the same name. swagger-client keeps only the last.",
    covers: ({ aspect, name, ours = [], theirs = [], args }) =>
      aspect === "query" &&
      Object.values(args).some((value) => value?.[name] !== undefined) &&
      theirs.length > 0 &&
      same(ours.slice(-theirs.length), theirs),
  },
  {
    name: "an empty value",
    reason: "An empty string is sent as `name=` (RFC 6570). swagger-client leaves it out.",
    covers: ({ aspect, ours, theirs }, { value }) => aspect === "query" && value === "" && same(ours, [""]) && !theirs,
  },
  {
    name: "allowReserved and a query's own delimiters",
    reason: "& + and # are still escaped, or the value would not arrive whole.",
    covers: (difference, { how, value }) =>
      isPair(difference) && how.allowReserved && /[&+#]/.test(value) && same(difference.ours, [value].flat()),
  },
  {
    name: "the rest of such a value",
    reason: "What follows an unescaped & reads as a pair of its own in swagger-client's request.",
    covers: ({ aspect, name, ours, parameters, args }) =>
      aspect === "query" &&
      ours === undefined &&
      [...parameters].some(([argument, p]) => p.allowReserved && String(args[argument]).includes(`&${name}=`)),
  },
  {
    name: "allowReserved in a path",
    reason: "Its slashes are kept, as OpenAPI 3.2 says and the author meant. swagger-client escapes them.",
    covers: (difference) =>
      pathParameters(difference).some(({ allowReserved }) => allowReserved) &&
      difference.ours.join("/") === difference.theirs.join("/"),
  },
  {
    name: "a media type that is none",
    reason:
      "A Content-Type must be one real type. swagger-client sends a range such as */*, or a misspelling, as it is.",
    covers: ({ aspect, ours, theirs, operation }) =>
      aspect === "content type" &&
      MEDIA_TYPE.test(ours) &&
      !MEDIA_TYPE.test(theirs) &&
      Object.keys(operation.content).some((declared) => declared.split(";")[0].toLowerCase() === theirs),
  },
  {
    name: "text that looks like JSON in a form",
    reason: 'It is sent as given. swagger-client parses it first, and so turns "1.50" into 1.5.',
    covers: ({ aspect, ours, theirs }, { value }) =>
      aspect === "field" && same(ours, [value]) && theirs?.length === 1 && Number(value) === Number(theirs[0]),
  },
  {
    name: "JSON text for a body of any type",
    reason: "It is sent as the object or list that it spells, and not as one string.",
    covers: ({ aspect, ours, theirs, args }) =>
      aspect === "body" &&
      typeof ours === "object" &&
      /^\s*[{[]/.test(theirs) &&
      theirs === args.body &&
      same(ours, JSON.parse(theirs)),
  },
  {
    name: "a string in a parameter whose content is JSON",
    reason: "It is written as JSON, in quotes, as OpenAPI says. swagger-client takes it for JSON text already.",
    covers: (difference, { how, value }) =>
      [how, ...pathParameters(difference)].some(({ content = {} }) => "application/json" in content) &&
      (difference.aspect === "path" || typeof value === "string") &&
      String(difference.ours).replace(/"|%22/g, "") === String(difference.theirs).replace(/"|%22/g, ""),
  },
  {
    name: "a form given as text",
    reason: "Where the schema of a form is a string, that string is the body. swagger-client splits it up or drops it.",
    covers: ({ aspect, args, request }) => aspect === "field" && String(request.body) === args.body,
  },
];

export const EXPLAINED = RULES.map((rule) => ({
  ...rule,
  covers: (difference) => difference.aspect !== "refusal" && rule.covers(difference, subjectOf(difference)),
}));
